//! The `[driver]` section.

use chandler_backtest::{ConditionsError, check_ranges};
use serde::{Deserialize, Serialize};

use crate::TesterKind;

/// How a driver serves jobs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DriverConfig {
    /// What it tests on.
    pub tester: TesterKind,
    /// How many times it tries a job that meets a temporary fault, before it tells the engine.
    pub attempts: u32,
}

impl Default for DriverConfig {
    fn default() -> Self {
        Self { tester: TesterKind::Mt5, attempts: 3 }
    }
}

impl DriverConfig {
    /// Says which value is out of range.
    pub fn check(&self) -> Result<(), String> {
        self.check_values().map_err(|error| error.to_string())
    }

    pub(super) fn check_values(&self) -> Result<(), ConditionsError> {
        check_ranges(&[("attempts", self.attempts.into(), 1.0, 100.0)])
    }
}
