//! The `[periods]` section.

use chandler_backtest::Day;
use serde::{Deserialize, Serialize};

use super::spelling;
use crate::bad_value::BadValue;

/// How the days are divided. Training gets those that validation and holdout leave.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PeriodsConfig {
    /// The share of the days that picks the finalists and the best; 0 turns it off.
    pub validation: f64,
    /// The share that is scored once, after the choice; 0 turns it off.
    pub holdout: f64,
    /// The first day of validation, in place of its share.
    #[serde(deserialize_with = "spelling::day")]
    pub validation_from: Option<Day>,
    /// The first day of the holdout, in place of its share.
    #[serde(deserialize_with = "spelling::day")]
    pub holdout_from: Option<Day>,
}

impl Default for PeriodsConfig {
    fn default() -> Self {
        Self { validation: 0.2, holdout: 0.2, validation_from: None, holdout_from: None }
    }
}

impl PeriodsConfig {
    /// Says which share is out of range.
    pub fn check(&self) -> Result<(), String> {
        self.check_values().map_err(|error| error.to_string())
    }

    pub(super) fn check_values(&self) -> Result<(), BadValue> {
        for (key, share) in [("validation", self.validation), ("holdout", self.holdout)] {
            if !(0.0..1.0).contains(&share) {
                let cause = format!("`{key}` is {share}, but must be a share from 0 to below 1, such as 0.2");
                return Err(BadValue::new(key, cause));
            }
        }
        if self.validation + self.holdout >= 1.0 {
            let cause = "`validation` and `holdout` together leave no days for training";
            return Err(BadValue::new("validation", cause));
        }
        Ok(())
    }
}
