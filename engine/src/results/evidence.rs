//! The verdict on luck, and its grounds.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::stats::{DeflatedSharpe, Overfitting, RandomEntries};

/// The three answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Edge,
    NoEvidence,
    TooFewTrades,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Edge => "edge",
            Self::NoEvidence => "no-evidence",
            Self::TooFewTrades => "too-few-trades",
        })
    }
}

/// The verdict, and the figures that go with it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Evidence {
    #[serde(flatten)]
    pub judgement: Judgement,
    /// Of the chosen team, on the searched days.
    pub deflated_sharpe: Option<DeflatedSharpe>,
    /// Of the choice among the candidates, on the period that it was made on.
    pub overfitting: Option<Overfitting>,
}

/// A verdict with its grounds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Judgement {
    pub verdict: Verdict,
    /// One sentence.
    #[serde(rename = "verdict_reason")]
    pub reason: String,
    /// Absent without a holdout, a local history or enough trades.
    pub holdout_tests: Option<HoldoutTests>,
}

/// The two tests of the holdout.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HoldoutTests {
    /// The p-value of the daily results, after costs.
    pub profit_p: f64,
    pub random_entries: RandomEntries,
    /// Runs of the first release lack it.
    #[serde(default)]
    pub cautious: Option<CautiousTests>,
    pub thresholds: Thresholds,
}

/// The p-values of the same two tests at cautious fills.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct CautiousTests {
    pub profit_p: f64,
    pub random_entries_p: f64,
}

/// What an edge takes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Thresholds {
    pub trades: u32,
    pub profit_p: f64,
    /// The stricter of the two, since in a drifting market it alone keeps luck from getting `edge`.
    pub random_entries_p: f64,
}
