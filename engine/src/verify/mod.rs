//! The dearer tests of a finished run, and verify.json, which holds their results.

mod monte_carlo;
mod other_symbol;
mod searches;
mod shuffle;
mod stress;
mod wording;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use chandler_backtest::{Points, Team};
use serde::{Deserialize, Serialize};

use self::monte_carlo::MonteCarlo;
use self::other_symbol::OtherSymbol;
use self::searches::{Permutation, Searches, Window};
use self::stress::Scenario;
use crate::console::Stop;
use crate::files::read_json;
use crate::forex::Forex;
use crate::run::stored::StoredRun;
use crate::run::summary::{RunSettings, Summary};
use crate::setup::Prices;

const FILE_NAME: &str = "verify.json";
const FORMAT_VERSION: u32 = 1;

/// Which tests to make.
#[derive(clap::Args)]
pub struct Options {
    /// Searches on shuffled prices; the smallest p is 1 ÷ (N + 1). 0 skips them
    #[arg(long, value_name = "N", default_value_t = 19)]
    permutations: u16,
    /// Windows of the walk forward, each with a search of its own. 0 skips it
    #[arg(long, value_name = "N", default_value_t = 4)]
    windows: u8,
    /// Generations in each of those searches [default: as in the run]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    generations: Option<u32>,
    /// Points lost on each entry and exit in the stress test [default: half the spread, at least 5]
    #[arg(long, value_name = "POINTS")]
    slippage: Option<u16>,
    /// Histories of other symbols to try the chosen team on, one file each, named for its symbol
    #[arg(long, value_name = "FILE", num_args = 1..)]
    other: Vec<PathBuf>,
}

/// The results.
#[derive(Serialize, Deserialize)]
pub struct Verification {
    format_version: u32,
    /// With `evaluations`, ties the results to one end of a run.
    team: Team,
    evaluations: u64,
    synthetic: bool,
    /// Whether the user ended the tests early.
    stopped: bool,
    /// The period of the Monte Carlo and stress tests: the run's last.
    period: String,
    permutation: Option<Permutation>,
    walk_forward: Vec<Window>,
    monte_carlo: MonteCarlo,
    stress: Vec<Scenario>,
    other_symbols: Vec<OtherSymbol>,
}

impl Verification {
    /// Makes the tests, the quick ones first.
    pub fn new(
        run: &StoredRun,
        summary: &Summary,
        prices: &Prices,
        options: &Options,
        stop: &Stop,
    ) -> Result<Self> {
        let team =
            &summary.best.as_ref().context("the run tested no team, so there is nothing to verify")?.team;
        let (market, periods) = (&prices.market, &summary.periods);
        let other = |path: &PathBuf| OtherSymbol::test(path, team, &run.record.config, &summary.settings);
        let other_symbols = options.other.iter().map(other).collect::<Result<_>>()?;
        let windows = searches::windows(prices, periods, options.windows.into())?;
        let (name, &period) = periods.named().last().unwrap_or(("training", &periods.training));
        let deposit = market.conditions().account.deposit;
        let monte_carlo = MonteCarlo::new(deposit, &market.tester(period).trades(team), summary.seed);
        let stress =
            stress::scenarios(market, team, period, options.slippage.map(|points| Points(points.into())))?;

        let (settings, runs) = (search_settings(summary, options), usize::from(options.permutations));
        let problem = Forex::new(settings.max_terms);
        let planned = windows.len() + runs + usize::from(runs > 0);
        let mut searches = Searches::new(&settings, &problem, summary.seed, stop, planned);
        let walk_forward = searches.walk_forward(market, &windows)?;
        let permutation = if runs > 0 { searches.permutation(market, periods.training, runs)? } else { None };
        Ok(Self {
            format_version: FORMAT_VERSION,
            team: team.clone(),
            evaluations: summary.evaluations,
            synthetic: summary.synthetic,
            stopped: stop.is_requested(),
            period: name.into(),
            permutation,
            walk_forward,
            monte_carlo,
            stress,
            other_symbols,
        })
    }

    /// The results in a run's folder, unless the run has gone on since.
    pub fn load(folder: &Path, summary: &Summary) -> Result<Option<Self>> {
        let is_current = |found: &Self| {
            found.evaluations == summary.evaluations
                && summary.best.as_ref().is_some_and(|best| best.team == found.team)
        };
        Ok(read_json(&folder.join(FILE_NAME), FORMAT_VERSION)?.filter(is_current))
    }

    /// Keeps an `earlier` result wherever this one skipped a test, or was stopped with less of it done.
    pub fn fill_from(&mut self, earlier: Self) {
        let runs = |test: &Option<Permutation>| test.as_ref().map_or(0, |test| test.shuffled_scores.len());
        let is_less = |own: usize, earlier: usize| own == 0 || (self.stopped && own < earlier);
        if is_less(runs(&self.permutation), runs(&earlier.permutation)) {
            self.permutation = earlier.permutation;
        }
        if is_less(self.walk_forward.len(), earlier.walk_forward.len()) {
            self.walk_forward = earlier.walk_forward;
        }
        if self.other_symbols.is_empty() {
            self.other_symbols = earlier.other_symbols;
        }
    }

    /// Writes them into a run's folder, and gives the file's text.
    pub fn save(&self, folder: &Path) -> Result<String> {
        let json = serde_json::to_string_pretty(self)? + "\n";
        chandler_files::write_atomic(folder.join(FILE_NAME), json.as_bytes())?;
        Ok(json)
    }
}

/// The run's settings, for searches that go as far as its own did.
fn search_settings(summary: &Summary, options: &Options) -> RunSettings {
    let mut settings = summary.settings.clone();
    match options.generations {
        Some(generations) => settings.search.generations = generations,
        None if summary.stopped => settings.search.evaluations = Some(summary.evaluations),
        None => {}
    }
    settings
}
