//! The `[finalists]` section.

use chandler_backtest::{ConditionsError, check_ranges};
use serde::{Deserialize, Serialize};

/// Which teams a run keeps. The three acceptance limits apply to the training period.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FinalistsConfig {
    /// The most finalists.
    pub count: usize,
    /// How many of the best accepted teams go on to the validation period.
    pub candidates: usize,
    /// The highest correlation between the daily results of two finalists.
    pub max_correlation: f64,
    /// The fewest trades. Unset, it depends on the fitness.
    pub min_trades: Option<u32>,
    /// The deepest drawdown, as a percentage of the balance.
    pub max_drawdown_percent: f64,
    /// The lowest ratio of gains to losses.
    pub min_profit_factor: f64,
}

impl Default for FinalistsConfig {
    fn default() -> Self {
        Self {
            count: 10,
            candidates: 100,
            max_correlation: 0.7,
            min_trades: None,
            max_drawdown_percent: 50.0,
            min_profit_factor: 1.0,
        }
    }
}

impl FinalistsConfig {
    /// Says which value is out of range.
    pub fn check(&self) -> Result<(), String> {
        self.check_values().map_err(|error| error.to_string())
    }

    pub(super) fn check_values(&self) -> Result<(), ConditionsError> {
        check_ranges(&[
            ("count", self.count as f64, 1.0, 50.0),
            ("candidates", self.candidates as f64, 1.0, 1000.0),
            ("max_correlation", self.max_correlation, 0.0, 1.0),
            ("max_drawdown_percent", self.max_drawdown_percent, 0.0, 1e6),
            ("min_profit_factor", self.min_profit_factor, 0.0, 1e6),
        ])
    }
}
