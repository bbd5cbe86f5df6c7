//! The three periods of a run.

use chandler_backtest::Period;
use serde::{Deserialize, Serialize};

/// Something for each period. Validation and holdout can be turned off.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ByPeriod<T> {
    /// Breeds.
    pub training: T,
    /// Picks the finalists and the best. The full vocabulary breeds and picks on both together.
    pub validation: Option<T>,
    /// Is scored once, after the choice, and influences nothing.
    pub holdout: Option<T>,
}

/// Whole days that adjoin, in time order.
pub type Periods = ByPeriod<Period>;

impl<T> ByPeriod<T> {
    /// Those that there are, in time order, with their names.
    pub fn named(&self) -> impl Iterator<Item = (&'static str, &T)> {
        let all = [
            ("training", Some(&self.training)),
            ("validation", self.validation.as_ref()),
            ("holdout", self.holdout.as_ref()),
        ];
        all.into_iter().filter_map(|(name, value)| Some((name, value?)))
    }

    pub fn map<U>(&self, convert: impl Fn(&T) -> U) -> ByPeriod<U> {
        let (validation, holdout) =
            (self.validation.as_ref().map(&convert), self.holdout.as_ref().map(&convert));
        ByPeriod { training: convert(&self.training), validation, holdout }
    }

    /// The one with this name, if it is there.
    pub fn get(&self, name: &str) -> Option<&T> {
        self.named().find_map(|(other, value)| (other == name).then_some(value))
    }
}

impl Periods {
    /// All their days.
    pub fn whole(&self) -> Period {
        Period { to: self.holdout.or(self.validation).unwrap_or(self.training).to, ..self.training }
    }

    /// Training and validation together: the days on which finalists are compared with each other.
    pub fn seen(&self) -> Period {
        Period { to: self.validation.unwrap_or(self.training).to, ..self.training }
    }
}
