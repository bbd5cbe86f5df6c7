//! The `[search]` section.

use serde::{Deserialize, Serialize};

/// What a search rewards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FitnessKind {
    /// Profit against drawdown, over enough trades to mean something.
    #[default]
    Steady,
    /// Profit alone.
    Profit,
    /// Profit less drawdown.
    ProfitDrawdown,
    /// Vita's formula, which rewards a few lucky trades.
    Vita,
}

/// How a search organises its population.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum StrategyKind {
    /// In layers by age.
    Alps,
    /// As one.
    Tournament,
    /// Without breeding, as a baseline.
    Random,
}

/// What a search builds its strategies from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Vocabulary {
    /// The prices and patterns of the last three candles, with the default exits. A run that names none had this.
    #[default]
    Candles,
    /// Indicators, clocks, numbers and exits too.
    Full,
}

/// The sides that a strategy may trade.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Sides {
    /// Either, or both.
    #[default]
    Both,
    /// It only buys.
    Long,
    /// It only sells.
    Short,
}

/// The search. The engine fills what is left unset with defaults that suit the tester.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the undocumented fields are those of `chandler_gp::Settings`")]
pub struct SearchConfig {
    /// What the search rewards.
    pub fitness: FitnessKind,
    /// Fixes the whole search. Unset, each run draws its own.
    pub seed: Option<u64>,
    /// The most prices and patterns that a simplified rule may print.
    pub max_terms: Option<usize>,
    /// What it builds strategies from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vocabulary: Option<Vocabulary>,
    /// The sides that they may trade.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sides: Option<Sides>,
    /// The only terms that their rules may have, by name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub terms: Option<Vec<String>>,
    /// Whether a screen of short rules starts the search.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub screen: Option<bool>,
    /// Whether strategies pause over the rollover.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pause: Option<bool>,
    pub strategy: Option<StrategyKind>,
    pub runs: Option<u32>,
    pub generations: Option<u32>,
    pub evaluations: Option<u64>,
    pub layers: Option<usize>,
    pub individuals: Option<usize>,
    pub min_individuals: Option<usize>,
    pub age_gap: Option<u32>,
    pub same_layer: Option<f64>,
    pub code_length: Option<usize>,
    pub initial_depth: Option<u32>,
    pub mutation: Option<f64>,
    pub crossover: Option<f64>,
    pub tournament: Option<usize>,
    pub elitism: Option<bool>,
    pub cache: Option<usize>,
}
