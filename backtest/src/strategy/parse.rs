//! MQL5 text into a condition, with C's precedence and a check of types.

mod calls;
mod reader;

use std::str::FromStr;

use self::calls::{Call, call};
pub(super) use self::reader::Language;
use self::reader::Reader;
use super::condition::{Comparison, Condition, Operand, Relation};
use super::term::Term;
use crate::{Rule, RuleError};

type Result<T> = std::result::Result<T, RuleError>;
type Check<'a> = &'a dyn Fn(Term) -> std::result::Result<(), String>;

impl Condition {
    /// Reads an expression such as `rsi(0,1,14) < 30 && hour_in(8,17)`, within the limits of a [`Rule`].
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_checked(text, |_| Ok(()))
    }

    /// The same, but a term for which `check` gives a cause is a fault, at its place in the text.
    pub fn parse_checked(
        text: &str,
        check: impl Fn(Term) -> std::result::Result<(), String>,
    ) -> Result<Self> {
        parse(text, Language::Whole, &check)
    }
}

impl FromStr for Condition {
    type Err = RuleError;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

pub(super) fn parse(text: &str, language: Language, check: Check) -> Result<Condition> {
    let mut parser = Parser { reader: Reader::new(text, language), check, terms: 0, depth: 0 };
    let whole = parser.any()?;
    let rule = parser.logic(whole)?;
    match parser.reader.rest() {
        "" => Ok(rule),
        _ => Err(parser.reader.unexpected("`&&`, `||` or the end of the rule")),
    }
}

/// A parsed expression of any type, and the byte at which it starts.
struct Expression {
    start: usize,
    value: Value,
}

enum Value {
    Logic(Condition),
    /// A level, an amount of money, or a bare number, which can be compared with either.
    Number(Operand),
}

struct Parser<'a> {
    reader: Reader<'a>,
    check: Check<'a>,
    terms: usize,
    depth: usize,
}

impl Parser<'_> {
    fn any(&mut self) -> Result<Expression> {
        self.junction("||", Self::all, Condition::Any)
    }

    fn all(&mut self) -> Result<Expression> {
        self.junction("&&", Self::comparison, Condition::All)
    }

    fn junction(
        &mut self,
        operator: &str,
        operand: fn(&mut Self) -> Result<Expression>,
        join: fn(Vec<Condition>) -> Condition,
    ) -> Result<Expression> {
        let first = operand(self)?;
        if !self.reader.rest().starts_with(operator) {
            return Ok(first);
        }
        let (start, mut rules) = (first.start, vec![self.logic(first)?]);
        while self.reader.eat(operator) {
            let next = operand(self)?;
            rules.push(self.logic(next)?);
        }
        Ok(Expression { start, value: Value::Logic(join(rules)) })
    }

    fn comparison(&mut self) -> Result<Expression> {
        let first = self.sum()?;
        let Some(relation) = self.relation()? else { return Ok(first) };
        let second = self.sum()?;
        self.compare(first, relation, second)
    }

    fn relation(&mut self) -> Result<Option<Relation>> {
        let found =
            Relation::ALL.into_iter().find(|relation| self.reader.rest().starts_with(relation.sign()));
        if found.is_some_and(|relation| relation != Relation::Below)
            && self.reader.language == Language::Candles
        {
            return Err(self.reader.unexpected("`<`"));
        }
        Ok(found.filter(|relation| self.reader.eat(relation.sign())))
    }

    fn compare(&mut self, first: Expression, relation: Relation, second: Expression) -> Result<Expression> {
        let (start, starts) = (first.start, [first.start, second.start]);
        let sides = [self.number(first)?, self.number(second)?];
        for (side, other) in [(0, 1), (1, 0)] {
            if sides[side].is_level() && !sides[other].is_level() && !sides[other].terms.is_empty() {
                return Err(self.misplaced_level(starts[side], &sides[side], "compared with a price"));
            }
            if !sides[other].terms.is_empty() && !sides[other].is_level() {
                self.check_quarters(starts[side], &sides[side])?;
            }
        }
        if Relation::ALL.iter().any(|relation| self.reader.rest().starts_with(relation.sign())) {
            return Err(self
                .reader
                .error(start, "this is a condition, and comparisons do not chain; join two with `&&`"));
        }
        let [left, right] = sides;
        // Two bare numbers need not be whole quarters, so they are compared here.
        let rule = match left.terms.len() + right.terms.len() {
            0 => Condition::Constant(match relation {
                Relation::Below => left.hundredths < right.hundredths,
                Relation::AtMost => left.hundredths <= right.hundredths,
                Relation::Above => left.hundredths > right.hundredths,
                Relation::AtLeast => left.hundredths >= right.hundredths,
            }),
            _ => Condition::Compare(Comparison { left, relation, right }),
        };
        Ok(Expression { start, value: Value::Logic(rule) })
    }

    fn sum(&mut self) -> Result<Expression> {
        let first = self.product()?;
        if !self.reader.rest().starts_with(['+', '-']) {
            return Ok(first);
        }
        let (start, mut sum) = (first.start, self.money(first)?);
        while let Some(sign) = self.reader.sign()? {
            let next = self.product()?;
            let Operand { terms, hundredths } = self.money(next)?;
            sum.terms.extend(terms.into_iter().map(|(term, factor)| (term, sign * factor)));
            sum.hundredths += i64::from(sign) * hundredths;
        }
        self.amount(start, Some(sum))
    }

    fn product(&mut self) -> Result<Expression> {
        let mut first = self.unary()?;
        while self.reader.language == Language::Whole && self.reader.eat("*") {
            let second = self.unary()?;
            first = self.multiply(first, second)?;
        }
        Ok(first)
    }

    fn multiply(&self, first: Expression, second: Expression) -> Result<Expression> {
        let start = first.start;
        let (factor, amount) = match (self.money(first)?, self.money(second)?) {
            (factor, amount) | (amount, factor) if factor.terms.is_empty() => (factor.hundredths, amount),
            _ => {
                return Err(self
                    .reader
                    .error(start, "`*` takes a number and a term, as in `2.5 * atr(0,1,14)`"));
            }
        };
        self.amount(start, scaled(amount, factor))
    }

    fn unary(&mut self) -> Result<Expression> {
        let start = self.reader.position();
        let is_whole = self.reader.language == Language::Whole;
        let value = if is_whole && self.reader.eat("!") {
            match self.nested(start, Self::unary)?.value {
                Value::Logic(rule) => Value::Logic(Condition::Not(Box::new(rule))),
                Value::Number(_) => {
                    return Err(self.reader.error(
                        start,
                        "`!` takes a condition; put a comparison in brackets, as in `!(a < b)`",
                    ));
                }
            }
        } else if is_whole && self.reader.rest().starts_with('-') {
            self.reader.sign()?;
            let inner = self.nested(start, Self::unary)?;
            let mut operand = match inner.value {
                Value::Number(number) if number.terms.is_empty() => number,
                _ => self.money(inner)?,
            };
            operand.terms.iter_mut().for_each(|(_, factor)| *factor = -*factor);
            Value::Number(Operand { hundredths: -operand.hundredths, ..operand })
        } else if self.reader.eat("(") {
            let inner = self.nested(start, Self::any)?;
            self.reader.expect(")")?;
            inner.value
        } else {
            self.term()?
        };
        Ok(Expression { start, value })
    }

    fn nested(&mut self, start: usize, inner: fn(&mut Self) -> Result<Expression>) -> Result<Expression> {
        self.depth += 1;
        if self.depth > Rule::DEEPEST_NESTING {
            return Err(self
                .reader
                .error(start, format!("brackets nest more than {} deep", Rule::DEEPEST_NESTING)));
        }
        inner(self).inspect(|_| self.depth -= 1)
    }

    fn term(&mut self) -> Result<Value> {
        let start = self.reader.position();
        self.terms += 1;
        if self.terms > Rule::MOST_TERMS {
            return Err(self
                .reader
                .error(start, format!("the rule has more than {} terms", Rule::MOST_TERMS)));
        }
        if let Some(hundredths) = self.reader.decimal(Operand::LARGEST_NUMBER)? {
            return Ok(Value::Number(Operand::number(hundredths)));
        }
        match call(&mut self.reader)? {
            Call::Logic(rule) => Ok(Value::Logic(rule)),
            Call::Term(term) => (self.check)(term)
                .map(|()| Value::Number(term.into()))
                .map_err(|cause| self.reader.error(start, cause)),
        }
    }

    fn logic(&self, expression: Expression) -> Result<Condition> {
        let what = match expression.value {
            Value::Logic(rule) => return Ok(rule),
            Value::Number(_)
                if self.reader.rest().starts_with(['>', '=', '!', '≤', '≥', '≠', '*', '/', '%']) =>
            {
                return Err(self.reader.unexpected("`<`"));
            }
            Value::Number(operand) if operand.is_level() => "a level",
            Value::Number(operand) if operand.terms.is_empty() => "a number",
            Value::Number(_) => "a price",
        };
        Err(self.reader.error(
            expression.start,
            format!("this is {what}, but a condition is needed: compare it with `<`"),
        ))
    }

    fn number(&self, expression: Expression) -> Result<Operand> {
        match expression.value {
            Value::Number(operand) => Ok(operand),
            Value::Logic(_) => Err(self
                .reader
                .error(expression.start, "this is a condition, but `<`, `+` and `-` take prices")),
        }
    }

    /// What may be added and scaled.
    fn money(&self, expression: Expression) -> Result<Operand> {
        let (start, operand) = (expression.start, self.number(expression)?);
        if operand.is_level() {
            return Err(self.misplaced_level(start, &operand, "added, subtracted or scaled"));
        }
        self.check_quarters(start, &operand).map(|()| operand)
    }

    /// The result of arithmetic; `None` if that left the whole quarters.
    fn amount(&self, start: usize, operand: Option<Operand>) -> Result<Expression> {
        let cause = match operand {
            Some(operand) if operand.is_within_limits() => {
                return Ok(Expression { start, value: Value::Number(operand) });
            }
            Some(_) => format!(
                "this is too large: its factors may add up to {}, and its numbers to {}",
                Operand::MOST_FACTORS,
                Operand::LARGEST_NUMBER
            ),
            None => "this product is not a multiple of 0.25".into(),
        };
        Err(self.reader.error(start, cause))
    }

    fn check_quarters(&self, start: usize, operand: &Operand) -> Result<()> {
        match operand.hundredths % Operand::QUARTER {
            0 => Ok(()),
            _ => Err(self.reader.error(
                start,
                "a factor, or a number among prices, must be a multiple of 0.25; such a number is in points",
            )),
        }
    }

    fn misplaced_level(&self, start: usize, level: &Operand, how: &str) -> RuleError {
        let cause = format!(
            "`{level}` is a level, and cannot be {how}; compare it, alone, with another level or with a number"
        );
        self.reader.error(start, cause)
    }
}

/// `None` if a part of the product is not whole quarters. What is too large to hold stays too large.
fn scaled(amount: Operand, hundredths: i64) -> Option<Operand> {
    let times = |quarters: i64, most: i64| {
        let product = i128::from(quarters) * i128::from(hundredths);
        (product % 100 == 0).then(|| (product / 100).clamp((-most).into(), most.into()) as i64)
    };
    let term = |&(term, factor): &(Term, i32)| Some((term, times(factor.into(), i32::MAX.into())? as i32));
    let terms = amount.terms.iter().map(term).collect::<Option<_>>()?;
    Some(Operand {
        terms,
        hundredths: times(amount.hundredths / Operand::QUARTER, 1 << 50)? * Operand::QUARTER,
    })
}
