//! Two rules and their exits.

use serde::{Deserialize, Deserializer, Serialize};

use super::condition::Condition;
use super::exits::Exits;
use super::term::Term;
use crate::{Rule, Team};

/// All that an EA does. It serialises as `{"buy": …, "sell": …, "exits": {…}}`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Strategy {
    /// Opens a long, and is the opposite rule of a short.
    pub buy: Condition,
    /// Opens a short, unless the buy rule holds too, and is the opposite rule of a long.
    pub sell: Condition,
    /// How positions end.
    #[serde(default, deserialize_with = "exits_or_null")]
    pub exits: Exits,
}

fn exits_or_null<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Exits, D::Error> {
    Option::deserialize(deserializer).map(Option::unwrap_or_default)
}

impl Strategy {
    /// These rules, with the default exits.
    pub fn new(buy: Condition, sell: Condition) -> Self {
        Self { buy, sell, exits: Exits::DEFAULT }
    }

    /// Both rules in canonical form. Where that drops a term, the warm-up may be shorter.
    pub fn simplified(&self) -> Self {
        Self { buy: self.buy.simplified(), sell: self.sell.simplified(), exits: self.exits }
    }

    /// How many terms its rules print.
    pub fn terms(&self) -> usize {
        self.buy.terms() + self.sell.terms()
    }

    /// Calls `visit` with each price and indicator of its rules, in order.
    pub fn each_term(&self, mut visit: impl FnMut(Term)) {
        self.buy.each_term(&mut visit);
        self.sell.each_term(&mut visit);
    }
}

/// A [`Strategy`] or a [`Team`], borrowed. A team is a strategy with the default exits.
#[derive(Clone, Copy)]
pub struct StrategyRef<'a> {
    pub(crate) rules: Rules<'a>,
    pub(crate) exits: &'a Exits,
}

/// The buy rule and the sell rule.
#[derive(Clone, Copy)]
pub(crate) enum Rules<'a> {
    Candles([&'a Rule; 2]),
    Any([&'a Condition; 2]),
}

impl<'a> From<&'a Strategy> for StrategyRef<'a> {
    fn from(strategy: &'a Strategy) -> Self {
        Self { rules: Rules::Any([&strategy.buy, &strategy.sell]), exits: &strategy.exits }
    }
}

impl<'a> From<&'a Team> for StrategyRef<'a> {
    fn from(team: &'a Team) -> Self {
        Self { rules: Rules::Candles([&team.buy, &team.sell]), exits: &Exits::DEFAULT }
    }
}
