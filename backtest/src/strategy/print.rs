//! Conditions as MQL5 text.

use std::fmt;

use super::condition::{Comparison, Condition, Operand};
use super::term::Term;
use crate::rule::write_joined;

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_junction = |rule: &Self| matches!(rule, Self::All(_) | Self::Any(_));
        match self {
            Self::Constant(value) => write!(f, "{value}"),
            Self::Hours(hours) => write!(f, "hour_in({},{})", hours.from(), hours.to()),
            Self::Weekday(day) => write!(f, "weekday_is({})", *day as u8),
            Self::Pattern(pattern) => write!(f, "{pattern}"),
            Self::Compare(Comparison { left, relation, right }) => {
                write!(f, "{left} {} {right}", relation.sign())
            }
            Self::Not(rule) if is_junction(rule) || matches!(**rule, Self::Compare(_)) => {
                write!(f, "!({rule})")
            }
            Self::Not(rule) => write!(f, "!{rule}"),
            Self::All(rules) => write_joined(f, rules, true, is_junction),
            Self::Any(rules) => write_joined(f, rules, false, is_junction),
        }
    }
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let part = |Part { is_first, is_negative, size, term }| {
            let sign = [[" + ", " - "], ["", "-"]][usize::from(is_first)][usize::from(is_negative)];
            match term {
                Some(term) if size == 1.0 => write!(f, "{sign}{term}"),
                Some(term) => write!(f, "{sign}{size} * {term}"),
                None => write!(f, "{sign}{size}"),
            }
        };
        self.parts().try_for_each(part)
    }
}

/// A scaled term, or the number, as it is written.
pub(super) struct Part {
    pub(super) is_first: bool,
    pub(super) is_negative: bool,
    pub(super) size: f64,
    pub(super) term: Option<Term>,
}

impl Operand {
    /// The terms, and then the number, unless that is a needless zero.
    pub(super) fn parts(&self) -> impl Iterator<Item = Part> {
        let terms = self.terms.iter().map(|&(term, factor)| (i64::from(factor) * Self::QUARTER, Some(term)));
        let number = (self.hundredths != 0 || self.terms.is_empty()).then_some((self.hundredths, None));
        terms.chain(number).enumerate().map(|(index, (hundredths, term))| Part {
            is_first: index == 0,
            is_negative: hundredths < 0,
            size: hundredths.abs() as f64 / 100.0,
            term,
        })
    }
}
