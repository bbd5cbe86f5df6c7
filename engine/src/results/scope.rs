//! How the user has steered a search of the full vocabulary.

use chandler_backtest::strategy::Strategy;
use chandler_shared::config::Sides;
use serde::{Deserialize, Serialize};

/// What a search may try.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Scope {
    pub sides: Sides,
    /// The only terms that bred conditions may have, sorted; `None` for all.
    pub terms: Option<Vec<String>>,
    /// Whether a screen of short rules starts it.
    pub screen: bool,
    /// Whether its strategies pause over the rollover.
    pub pause: bool,
    pub start: Option<Start>,
}

/// The user's own strategy, and what of it may change.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Start {
    pub strategy: Strategy,
    /// Sorted.
    pub improve: Vec<Part>,
}

/// A part of a strategy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Part {
    /// The periods, factors, thresholds and hours of its rules.
    Numbers,
    /// Conditions that are added to its rules.
    Filters,
    Exits,
}

impl Scope {
    /// Whether it is that of a search of candles, which cannot be steered.
    pub(super) fn is_unused(&self) -> bool {
        *self == Self::default()
    }
}
