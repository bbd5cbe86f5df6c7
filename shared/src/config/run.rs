//! The `[run]` section.

use std::path::PathBuf;

use chandler_backtest::{ConditionsError, check_ranges};
use serde::{Deserialize, Serialize};

/// Where an engine's back-tests are made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RunTester {
    /// In the engine itself.
    #[default]
    Builtin,
    /// All on drivers.
    Drivers,
    /// In the engine, and then the finalists again on drivers.
    Hybrid,
}

/// How an engine goes about a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RunConfig {
    /// Where back-tests are made.
    pub tester: RunTester,
    /// The EA template. Unset, it is template.mq5 in the current folder, else the shipped one.
    pub template: Option<PathBuf>,
    /// Threads to work on. Unset, there is one for each core.
    pub threads: Option<usize>,
    /// The least time between two checkpoints.
    pub checkpoint_seconds: f64,
}

impl Default for RunConfig {
    fn default() -> Self {
        Self { tester: RunTester::default(), template: None, threads: None, checkpoint_seconds: 2.0 }
    }
}

impl RunConfig {
    /// Says which value is out of range.
    pub fn check(&self) -> Result<(), String> {
        self.check_values().map_err(|error| error.to_string())
    }

    pub(super) fn check_values(&self) -> Result<(), ConditionsError> {
        check_ranges(&[
            ("threads", self.threads.unwrap_or(1) as f64, 1.0, 1024.0),
            ("checkpoint_seconds", self.checkpoint_seconds, 0.0, 86_400.0),
        ])
    }
}
