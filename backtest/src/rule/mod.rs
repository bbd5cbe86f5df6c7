//! Rules over candles alone. These types, and their simplifier, are released and frozen: the whole language is in
//! [`strategy`](crate::strategy), which also parses them.

mod digest;
mod error;
mod facts;
mod form;
mod print;
mod random;
mod simplify;
mod term;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

pub use error::RuleError;
pub(crate) use form::Form;
pub(crate) use print::write_joined;
pub(crate) use term::Candle;
pub use term::{Field, Pattern, Price, Shape};

/// A condition on the latest bars. It reads, prints and serialises as an MQL5 expression.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Rule {
    /// `true` or `false`.
    Constant(bool),
    /// A candle pattern.
    Pattern(Pattern),
    /// `left < right`.
    Less(Sum, Sum),
    /// Rules joined by `&&`.
    All(Vec<Rule>),
    /// Rules joined by `||`.
    Any(Vec<Rule>),
}

impl Rule {
    /// The most terms and constants that [`parse`](Self::parse) takes.
    pub const MOST_TERMS: usize = 10_000;
    /// The deepest brackets that [`parse`](Self::parse) takes.
    pub const DEEPEST_NESTING: usize = 200;

    /// How many prices and patterns it prints; a constant has none.
    pub fn terms(&self) -> usize {
        match self {
            Self::Constant(_) => 0,
            Self::Pattern(_) => 1,
            Self::Less(left, right) => left.0.len() + right.0.len(),
            Self::All(rules) | Self::Any(rules) => rules.iter().map(Self::terms).sum(),
        }
    }
}

serde_as_text!(Rule);

/// A candidate EA: when to buy and when to sell.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Team {
    /// Opens a long when flat, and closes a short.
    pub buy: Rule,
    /// Opens a short when flat, unless the buy rule holds too, and closes a long.
    pub sell: Rule,
}

impl Team {
    /// Both rules in canonical form.
    pub fn simplified(&self) -> Self {
        Self { buy: self.buy.simplified(), sell: self.sell.simplified() }
    }

    /// The terms of both rules.
    pub fn terms(&self) -> usize {
        self.buy.terms() + self.sell.terms()
    }
}

/// Whether a price is added or taken away.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Sign {
    Plus,
    Minus,
}

/// One side of a comparison: a price, with others added to it or taken from it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sum(SmallVec<[(Sign, Price); 8]>);

impl Sum {
    /// The prices in order. There is at least one, and the first is added.
    pub fn prices(&self) -> &[(Sign, Price)] {
        &self.0
    }
}

impl From<Price> for Sum {
    fn from(price: Price) -> Self {
        Self(SmallVec::from_slice(&[(Sign::Plus, price)]))
    }
}

impl std::ops::Add for Sum {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.0.extend_from_slice(&other.0);
        self
    }
}

impl std::ops::Sub for Sum {
    type Output = Self;

    fn sub(mut self, other: Self) -> Self {
        let flipped = |sign| if sign == Sign::Plus { Sign::Minus } else { Sign::Plus };
        self.0.extend(other.0.iter().map(|&(sign, price)| (flipped(sign), price)));
        self
    }
}
