//! What drivers are asked to test.

use std::borrow::Cow;

use chandler_backtest::strategy::Strategy;
use chandler_backtest::{Period, Team};
use chandler_shared::JobVersion;

use crate::store::Key;

/// A strategy that is no more than a team is usually held as one, so that it goes to any driver.
pub(super) enum Candidate<'a> {
    Team(Cow<'a, Team>),
    Strategy(&'a Strategy),
}

impl Candidate<'_> {
    pub(super) fn key(&self, period: Period) -> Key {
        match self {
            Self::Team(team) => Key::of(team, period),
            Self::Strategy(strategy) => Key::of_strategy(strategy, period),
        }
    }

    /// The lowest version of a job that can hold it.
    pub(super) fn job_version(&self) -> JobVersion {
        match self {
            Self::Team(_) => JobVersion::TEAMS,
            Self::Strategy(_) => JobVersion::STRATEGIES,
        }
    }

    pub(super) fn to_team(&self) -> Option<Team> {
        match self {
            Self::Team(team) => Some(team.as_ref().clone()),
            Self::Strategy(_) => None,
        }
    }

    pub(super) fn to_strategy(&self) -> Strategy {
        match self {
            Self::Team(team) => team.as_ref().into(),
            Self::Strategy(strategy) => (*strategy).clone(),
        }
    }
}

impl<'a> From<&'a Team> for Candidate<'a> {
    fn from(team: &'a Team) -> Self {
        Self::Team(Cow::Borrowed(team))
    }
}

impl<'a> From<&'a Strategy> for Candidate<'a> {
    fn from(strategy: &'a Strategy) -> Self {
        strategy.to_team().map_or(Self::Strategy(strategy), |team| Self::Team(Cow::Owned(team)))
    }
}
