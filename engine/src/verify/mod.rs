//! The dearer tests of a finished run, and verify.json, which holds their results.

mod monte_carlo;
mod searches;
mod shuffle;
mod stress;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use chandler_backtest::{Instrument, Period, Points, Statistics, Team};
use chandler_shared::config::{Config, MarketConfig};
use serde::{Deserialize, Serialize};

use self::monte_carlo::{MonteCarlo, Outcomes};
use self::searches::{Permutation, Searches, Window};
use self::stress::Scenario;
use crate::console::{Stop, text};
use crate::files::read_json;
use crate::forex::Forex;
use crate::run::stored::StoredRun;
use crate::run::summary::{RunSettings, STATISTICS_HEADINGS, Summary, statistics_cells};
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

#[derive(Serialize, Deserialize)]
struct OtherSymbol {
    symbol: String,
    currency: String,
    period: Period,
    statistics: Statistics,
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
        let other = |path: &PathBuf| other_symbol(path, team, &run.record.config, &summary.settings);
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

    /// The same for people.
    pub fn describe(&self) -> String {
        let permutation = self.permutation.iter().map(|Permutation { p, shuffled_scores, as_good, .. }| {
            let runs = shuffled_scores.len();
            format!("Permutation test: p = {p:.3}. Of {runs} searches on shuffled prices, {as_good} did as well as the real one.")
        });
        let forward =
            self.walk_forward.iter().map(|window| (window.forward_period.to_string(), &window.forward));
        let stress = self.stress.iter().map(|Scenario { name, statistics }| (name.clone(), statistics));
        let others = self.other_symbols.iter().map(|OtherSymbol { symbol, currency, period, statistics }| {
            (format!("{symbol}, {period}, in {currency}"), statistics)
        });
        let tables = [
            statistics_table("Walk-forward", forward),
            Some(self.monte_carlo_table()),
            statistics_table(&format!("Stress, on the {}", self.period), stress),
            statistics_table("Other symbols", others),
        ];
        let stopped =
            self.stopped.then(|| "Stopped early: these are the tests that had finished.".to_owned());
        stopped
            .into_iter()
            .chain(permutation)
            .chain(tables.into_iter().flatten())
            .collect::<Vec<_>>()
            .join("\n\n")
    }

    fn monte_carlo_table(&self) -> String {
        let MonteCarlo { reordered_drawdown, skipped_share, skipped_profit, .. } = &self.monte_carlo;
        let row = |name: String, Outcomes { actual, percentile_5, median, percentile_95 }: &Outcomes| {
            [name]
                .into_iter()
                .chain([actual, percentile_5, median, percentile_95].map(ToString::to_string))
                .collect()
        };
        let rows = [
            [&format!("Monte Carlo, on the {}", self.period), "actual", "5%", "median", "95%"]
                .map(String::from)
                .to_vec(),
            row("Drawdown, trades reordered".into(), reordered_drawdown),
            row(format!("Profit, {:.0}% of trades skipped", 100.0 * skipped_share), skipped_profit),
        ];
        text::table(&rows, 1).join("\n")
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

/// Tests a team on all of another history, with the run's account and timeframes and that symbol's own contract.
fn other_symbol(path: &Path, team: &Team, run: &Config, settings: &RunSettings) -> Result<OtherSymbol> {
    let mut config = run.clone();
    config.market = MarketConfig::default();
    config.market.history = vec![path.to_owned()];
    config.market.timeframes = Some(settings.conditions.timeframes);
    let known = config.market.named_symbol().and_then(|symbol| Instrument::known(&symbol));
    let Instrument { symbol, base, quote, .. } = known.with_context(|| {
        format!(
            "{}: the file's name holds no symbol that Chandler knows\n  Rename it, as in GBPUSD_M15.csv, \
             or test it with `backtest --ea best.mq5`, which takes any contract.",
            path.display()
        )
    })?;
    // A cross has no rate to convert by, so it is counted in its own currency.
    let deposit_currency = &settings.conditions.account.currency;
    let currency = if base == *deposit_currency { base } else { quote };
    config.account.currency = Some(currency.clone());
    let market = Prices::load(&config)?.market;
    let period = market.tradable_period();
    Ok(OtherSymbol { symbol, currency, period, statistics: market.tester(period).test(team) })
}

/// A table with a title in its corner; `None` without rows.
fn statistics_table<'a>(title: &str, rows: impl Iterator<Item = (String, &'a Statistics)>) -> Option<String> {
    let headings = [title].into_iter().chain(STATISTICS_HEADINGS).map(String::from).collect();
    let rows = rows.map(|(name, statistics)| [vec![name], statistics_cells(statistics)].concat());
    let all: Vec<_> = [headings].into_iter().chain(rows).collect();
    (all.len() > 1).then(|| text::table(&all, 1).join("\n"))
}
