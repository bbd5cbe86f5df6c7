//! The canonical form of a condition, so that rules which differ only in wording are tested once.

use super::condition::{Comparison, Condition, Operand, Relation};
use super::linear::Linear;
use super::term::Term;
use crate::Pattern;
use crate::rule::Form;

/// Each atom is held against every other, so a far longer rule would take seconds.
const MOST_TERMS: usize = 200;

impl Condition {
    /// A rule that gives the same signal wherever this one has all its windows, with no more terms.
    ///
    /// A `!` moves inward; comparisons are cancelled and sorted; `&&` and `||` are flattened and sorted; whatever is
    /// constant, repeated, implied or contradicted by its context is dropped. A rule of over 200 terms is returned as it is.
    pub fn simplified(&self) -> Self {
        if self.terms() > MOST_TERMS {
            return self.clone();
        }
        let mut rule = normal(self, false);
        loop {
            let reduced = reduce(&rule, &mut Vec::new());
            if reduced == rule {
                return rule;
            }
            rule = reduced;
        }
    }
}

/// The rule, or its opposite if `negate`, with `!` only before patterns and weekdays.
fn normal(rule: &Condition, negate: bool) -> Condition {
    match rule {
        Condition::Constant(value) => Condition::Constant(*value != negate),
        Condition::Hours(hours) => Condition::Hours(if negate { hours.others() } else { *hours }),
        Condition::Pattern(_) | Condition::Weekday(_) if negate => Condition::Not(Box::new(rule.clone())),
        Condition::Pattern(_) | Condition::Weekday(_) => rule.clone(),
        Condition::Compare(comparison) => {
            let linear = Linear::from(comparison);
            let linear = if negate { linear.negated() } else { linear };
            match (settled(&linear), settled(&linear.negated())) {
                (Some(settled), _) => settled,
                (None, Some(opposite)) => normal(&opposite, true),
                (None, None) => {
                    written(&linear).map_or_else(|| as_given(comparison, negate), Condition::Compare)
                }
            }
        }
        Condition::Not(rule) => normal(rule, !negate),
        Condition::All(rules) | Condition::Any(rules) => joined(
            matches!(rule, Condition::All(_)) != negate,
            rules.iter().map(|rule| normal(rule, negate)).collect(),
        ),
    }
}

/// The constant or the pattern that a comparison comes to, if any.
fn settled(linear: &Linear) -> Option<Condition> {
    match linear.terms[..] {
        [] => return Some(Condition::Constant(linear.constant < 0)),
        [(Term::Indicator(reading), weight)] if reading.indicator().is_percentage() => {
            let least = linear.constant + i64::from(weight.min(0)) * 10_000;
            return (least >= 0).then_some(Condition::Constant(false));
        }
        _ => {}
    }
    let price = |&(term, weight): &(Term, i32)| {
        if let Term::Price(price) = term { Some((price, weight)) } else { None }
    };
    let form =
        Form::of(linear.terms.iter().map(price).collect::<Option<_>>().filter(|_| linear.constant == 0)?);
    form.constant().map(Condition::Constant).or_else(|| form.pattern().map(Condition::Pattern))
}

/// With no negative factor, the first term on the left and the number on the right; `None` if that is out of limits.
fn written(linear: &Linear) -> Option<Comparison> {
    let first = linear.terms[0];
    let (mut left, mut right) = (Operand::default(), Operand::default());
    // Whole factors would hide that `close < sma + 2.5 * atr` is about the close, so the smallest is made 1 if it can be.
    let smallest = linear.terms.iter().map(|(_, weight)| weight.abs()).min().unwrap_or(1);
    let quarters = if [2, 4].contains(&smallest) { Operand::ONE / smallest } else { Operand::ONE };
    for &(term, weight) in &linear.terms {
        let side = if weight.signum() == first.1.signum() { &mut left } else { &mut right };
        side.terms.push((term, weight.abs() * quarters));
    }
    let (is_below, or_equal) = (first.1 > 0, linear.constant.rem_euclid(10) == 9);
    // Of `< 31` and `<= 30`, the rounder is chosen.
    let units = (linear.constant + i64::from(or_equal)) * if is_below { -1 } else { 1 };
    right.hundredths = if left.is_level() { units } else { units * i64::from(quarters) * Operand::QUARTER };
    let relation = [[Relation::Above, Relation::AtLeast], [Relation::Below, Relation::AtMost]]
        [usize::from(is_below)][usize::from(or_equal)];
    let is_typed = !left.is_level() || (right.terms.is_empty() || right.hundredths == 0);
    (is_typed && left.is_within_limits() && right.is_within_limits()).then_some(Comparison {
        left,
        relation,
        right,
    })
}

fn as_given(comparison: &Comparison, negate: bool) -> Condition {
    let relation = match (comparison.relation, negate) {
        (relation, false) => relation,
        (Relation::Below, true) => Relation::AtLeast,
        (Relation::AtMost, true) => Relation::Above,
        (Relation::Above, true) => Relation::AtMost,
        (Relation::AtLeast, true) => Relation::Below,
    };
    Condition::Compare(Comparison { relation, ..comparison.clone() })
}

/// The operands joined by `&&` if `all`, else by `||`: flat, sorted, and without constants or repeats.
fn joined(all: bool, operands: Vec<Condition>) -> Condition {
    let mut rules = Vec::with_capacity(operands.len());
    for operand in operands {
        match operand {
            Condition::Constant(value) if value == all => {}
            Condition::Constant(value) => return Condition::Constant(value),
            Condition::All(inner) if all => rules.extend(inner),
            Condition::Any(inner) if !all => rules.extend(inner),
            other => rules.push(other),
        }
    }
    rules.sort();
    rules.dedup();
    match rules.len() {
        0 => Condition::Constant(all),
        1 => rules.swap_remove(0),
        _ if all => Condition::All(rules),
        _ => Condition::Any(rules),
    }
}

/// Drops what the `known` facts settle. An operand of `&&` matters only where the others hold, and one of `||` only
/// where they fail.
fn reduce(rule: &Condition, known: &mut Vec<Fact>) -> Condition {
    let (Condition::All(rules) | Condition::Any(rules)) = rule else {
        let value = Fact::of(rule).and_then(|fact| {
            let opposite = fact.negated();
            known.iter().find_map(|known| {
                known.implies(&fact).then_some(true).or(known.implies(&opposite).then_some(false))
            })
        });
        return value.map_or_else(|| rule.clone(), Condition::Constant);
    };
    let (all, outer, mut rules) = (matches!(rule, Condition::All(_)), known.len(), rules.clone());
    for index in 0..rules.len() {
        let others = rules
            .iter()
            .enumerate()
            .filter(|(other, _)| *other != index)
            .filter_map(|(_, rule)| Fact::of(rule));
        known.extend(others.map(|fact| if all { fact } else { fact.negated() }));
        rules[index] = reduce(&rules[index], known);
        known.truncate(outer);
    }
    joined(all, rules)
}

/// An atom, in a form that shows what it implies.
enum Fact {
    /// A bit for each hour, or each weekday, at which it holds.
    Hours(u32),
    Weekdays(u8),
    Pattern(Pattern, bool),
    Compare(Linear),
}

impl Fact {
    fn of(rule: &Condition) -> Option<Self> {
        Some(match rule {
            Condition::Hours(hours) => Self::Hours(hours.mask()),
            Condition::Weekday(day) => Self::Weekdays(1 << *day as u8),
            Condition::Pattern(pattern) => Self::Pattern(*pattern, true),
            Condition::Compare(comparison) => Self::Compare(comparison.into()),
            Condition::Not(rule) => Self::of(rule)?.negated(),
            Condition::Constant(_) | Condition::All(_) | Condition::Any(_) => return None,
        })
    }

    fn negated(&self) -> Self {
        match self {
            Self::Hours(hours) => Self::Hours(!hours & 0xFF_FFFF),
            Self::Weekdays(days) => Self::Weekdays(!days & 0x7F),
            Self::Pattern(pattern, holds) => Self::Pattern(*pattern, !holds),
            Self::Compare(linear) => Self::Compare(linear.negated()),
        }
    }

    fn implies(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Hours(these), Self::Hours(those)) => these & !those == 0,
            (Self::Weekdays(these), Self::Weekdays(those)) => these & !those == 0,
            (Self::Pattern(this, true), Self::Pattern(that, true))
            | (Self::Pattern(that, false), Self::Pattern(this, false)) => {
                with_implied(*this).any(|implied| implied == *that)
            }
            (Self::Pattern(this, true), Self::Pattern(that, false)) => {
                use crate::Shape::{Black, White};
                let clash = |a: Pattern, b: Pattern| {
                    (a.timeframe(), a.bar()) == (b.timeframe(), b.bar())
                        && matches!((a.shape(), b.shape()), (White, Black) | (Black, White))
                };
                with_implied(*this).any(|a| with_implied(*that).any(|b| clash(a, b)))
            }
            (Self::Compare(this), Self::Compare(that)) => {
                this.terms == that.terms && this.constant >= that.constant
            }
            _ => false,
        }
    }
}

/// A pattern, and those that always come with it.
fn with_implied(pattern: Pattern) -> impl Iterator<Item = Pattern> {
    let implied = pattern.shape().implies().iter();
    implied
        .filter_map(move |&(shape, back)| Pattern::new(shape, pattern.timeframe(), pattern.bar() + back))
        .chain([pattern])
}
