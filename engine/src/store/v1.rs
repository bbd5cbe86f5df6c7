//! Version 1 of run.json and checkpoint.bin. Users have such files, so **these types never change**: a format that
//! needs more gets a new module beside this one, with conversions from these.
//!
//! The library types that appear here serialise in ways that are released too. The files in testbed/tests/released
//! hold all of them to that.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::PathBuf;

use chandler_backtest::{Statistics, Team};
use chandler_gp::{Fitness, State};
use chandler_shared::config::Config;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// run.json.
#[derive(Serialize, Deserialize)]
pub(super) struct Record {
    pub format_version: u32,
    pub seed: u64,
    pub choices: Choices,
    /// In the keys of the configuration file.
    pub config: Config,
    pub fingerprint: BTreeMap<String, Value>,
}

/// What the user asked for, by the names of the flags.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Choices {
    tester: Option<String>,
    template: Option<PathBuf>,
    seed: Option<u64>,
    generations: Option<u32>,
    evaluations: Option<u64>,
    runs: Option<u32>,
    fitness: Option<String>,
    strategy: Option<String>,
    validation: Option<f64>,
    holdout: Option<f64>,
    history: Option<Vec<PathBuf>>,
    symbol: Option<String>,
    timeframes: Option<[String; 3]>,
    from: Option<String>,
    to: Option<String>,
    spread: Option<i32>,
    digits: Option<u32>,
    date_order: Option<String>,
    bar_time: Option<String>,
    time_zone: Option<String>,
    broker_time_zone: Option<String>,
    queue: Option<String>,
    pool: Option<String>,
    driver_tester: Option<String>,
    config: Option<PathBuf>,
}

/// The body of checkpoint.bin, in postcard, which goes by the order of fields. It borrows to save, and owns once loaded.
#[derive(Serialize, Deserialize)]
pub(super) struct Checkpoint<'a> {
    /// Ties it to its run.
    pub(super) stamp: u128,
    /// The search, with its fitness cache.
    pub state: Cow<'a, State>,
    pub archive: Archive,
    /// The bytes of each statistics file that belong to the generations so far.
    pub(super) logged: [u64; 3],
}

/// The first fields of a [`Checkpoint`], which can be read without the rest.
#[derive(Deserialize)]
pub(super) struct CheckpointStart {
    pub stamp: u128,
    _seed: u64,
    _run: u32,
    _generation: u32,
    pub evaluations: u64,
}

/// The teams that may become finalists, and an account of all the others.
#[derive(Serialize, Deserialize)]
pub struct Archive<T = Team> {
    /// By kind: its classes of trades, of the share of shorts, and of terms.
    pub kinds: Vec<([u32; 3], Entry<T>)>,
    pub fittest: Option<Entry<T>>,
    pub sample: Vec<T>,
    pub thinnings: u32,
    pub tested: u64,
    pub too_few_trades: u64,
    pub too_deep_drawdown: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Entry<T = Team> {
    pub team: T,
    pub statistics: Statistics,
    pub fitness: Fitness,
}
