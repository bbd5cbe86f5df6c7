//! summary.json.

use std::time::Duration;

use anyhow::Result;
use chandler_backtest::{Conditions, Statistics, Team};
use chandler_gp::{Fitness, Settings};
use chandler_shared::Route;
use chandler_shared::config::{FinalistsConfig, FitnessKind, RunTester};
use serde::{Deserialize, Serialize};

use super::hybrid::Comparison;
use crate::finalists::Selection;
use crate::periods::{ByPeriod, Periods};
use crate::verdict::Evidence;

/// Its name in a run's folder.
pub const FILE_NAME: &str = "summary.json";
/// The version of its format.
pub const FORMAT_VERSION: u32 = 1;
/// The folder of the finalists' EAs, within a run's.
pub const EXPERTS: &str = "experts";

/// What a run found, and how.
#[derive(Serialize, Deserialize)]
pub struct Summary {
    /// See [`FORMAT_VERSION`].
    pub format_version: u32,
    /// The release that wrote it.
    pub chandler: String,
    /// Where the prices came from.
    pub source: String,
    /// Whether they were generated.
    pub synthetic: bool,
    /// How the run was set up.
    pub settings: RunSettings,
    /// Repeats the run, with those settings.
    pub seed: u64,
    /// Generations bred, in all its searches.
    pub generations: u64,
    /// Back-tests made on the training period.
    pub evaluations: u64,
    /// Whether the user ended it early.
    pub stopped: bool,
    /// How fast it went, since it was last started.
    pub timing: Timing,
    /// The tester and pool of its drivers, if it had any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub drivers: Option<Route>,
    /// In a hybrid run: whether the drivers gave every finalist the built-in tester's figures, if that is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub testers_agree: Option<bool>,
    /// The three periods.
    pub periods: Periods,
    /// The verdict on the best team.
    #[serde(flatten)]
    pub evidence: Evidence,
    /// How the finalists were arrived at.
    pub selection: Selection,
    /// The team that was chosen, if any was tested.
    pub best: Option<Finalist>,
    /// The best, and then the others.
    pub finalists: Vec<Finalist>,
}

/// The settings that a run's results depend on.
#[derive(Clone, Serialize, Deserialize)]
pub struct RunSettings {
    /// Where back-tests were made.
    pub tester: RunTester,
    /// What was rewarded.
    pub fitness: FitnessKind,
    /// The terms of trading.
    #[serde(flatten)]
    pub conditions: Conditions,
    /// The search.
    pub search: Settings,
    /// The most terms in a rule.
    pub max_terms: usize,
    /// Which teams are kept.
    pub finalists: FinalistsConfig,
    /// Whether the template's code is not the shipped one's.
    pub edited_template: bool,
}

/// The speed of a search.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Timing {
    /// Back-tests made in `seconds`.
    pub evaluations: u64,
    /// The search's time, with breeding and checkpoints.
    pub seconds: f64,
    /// The part of that spent in the tester.
    pub tester_seconds: f64,
}

impl Timing {
    /// So many back-tests in so much time.
    pub fn new(evaluations: u64, whole: Duration, testing: Duration) -> Self {
        Self { evaluations, seconds: whole.as_secs_f64(), tester_seconds: testing.as_secs_f64() }
    }
}

/// A team that a run keeps.
#[derive(Clone, Serialize, Deserialize)]
pub struct Finalist {
    /// Its EA, within the run's folder.
    pub file: String,
    /// Its rules.
    #[serde(flatten)]
    pub team: Team,
    /// Its fitness on the training period.
    pub fitness: Fitness,
    /// Its figures in each period, tested on its own.
    #[serde(flatten)]
    pub results: ByPeriod<Statistics>,
    /// In a hybrid run: those figures beside the drivers'.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub confirmation: Vec<Comparison>,
}

impl Summary {
    /// Whether the best team stands in for want of any that the acceptance limits let through.
    pub fn has_no_accepted_team(&self) -> bool {
        self.best.is_some() && self.selection.candidates == 0
    }

    /// The text of the file.
    pub fn to_json(&self) -> Result<String> {
        Ok(serde_json::to_string_pretty(self)? + "\n")
    }
}
