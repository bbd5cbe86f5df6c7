//! A run as its folder holds it, for the commands that look at one: finished, still going, or cut short.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use chandler_backtest::{Period, Statistics, Team};
use chandler_gp::EvaluationError;

use super::backtester::{Backtester, Builtin};
use super::checkpoint::Checkpoint;
use super::evolution::Evolution;
use super::finish;
use super::plan::Plan;
use super::record::{self, Record};
use super::summary::{self, Summary, Timing};
use crate::files::read_json;
use crate::setup::Prices;

/// Which run, and where its prices are now.
#[derive(clap::Args)]
pub struct RunFlags {
    /// The run's folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The run's history files, if they have moved or it had none [default: where the run read them]
    #[arg(long, value_name = "FILE", num_args = 1..)]
    history: Option<Vec<PathBuf>>,
}

/// A run's folder and its terms.
pub struct StoredRun {
    pub folder: PathBuf,
    /// With the history files that the flags name.
    pub record: Record,
}

impl StoredRun {
    pub fn open(flags: &RunFlags) -> Result<Self> {
        let folder = flags.folder.clone();
        ensure!(
            folder.join(record::FILE_NAME).exists(),
            "{}: there is no run here\n  Give the folder that `run` wrote, such as runs/2025-01-31_09-30-00.",
            folder.display()
        );
        let mut record = Record::load(&folder)?;
        crate::flags::set(&mut record.config.market.history, &flags.history);
        Ok(Self { folder, record })
    }

    /// Its summary; `None` if it has yet to write one, or has been resumed since.
    pub fn summary(&self) -> Result<Option<Summary>> {
        let summary: Option<Summary> =
            read_json(&self.folder.join(summary::FILE_NAME), summary::FORMAT_VERSION)?;
        // A finished run does not need its checkpoint, so a damaged one is no obstacle.
        let checkpoint = Checkpoint::load(&self.folder, &self.record).ok().flatten();
        let tested = checkpoint.map_or(0, |checkpoint| checkpoint.state.evaluations());
        Ok(summary.filter(|summary| summary.evaluations >= tested))
    }

    /// Its plan without the holdout, and the summary that it would have by that plan if it ended at its checkpoint.
    pub fn so_far(&self) -> Result<(Plan, Summary)> {
        let mut plan = Plan::new(self.record.config.clone())?;
        ensure!(
            Record::new(&plan, self.record.choices.clone())?.stamp() == self.record.stamp(),
            "{}: the history or the template is not the one that the run started with\n  \
             Give the history with --history FILE, and work in the folder where the run was started.",
            self.folder.display()
        );
        plan.periods.holdout = None;
        let problem = plan.problem();
        let evolution = Evolution::of(&plan, &problem, Checkpoint::load(&self.folder, &self.record)?)?;
        let mut tester: Box<dyn Backtester> = match plan.market() {
            Some(market) => Box::new(Builtin::new(market)),
            None => Box::new(NoTester),
        };
        let summary = finish::summarise(&plan, &evolution, tester.as_mut(), Timing::default())?;
        Ok((plan, summary))
    }

    /// The prices that it ran on; `None` for a run on the drivers' own.
    pub fn prices(&self, summary: &Summary) -> Result<Option<Prices>> {
        let (mut config, conditions) = (self.record.config.clone(), &summary.settings.conditions);
        if config.market.history.is_empty() && self.record.history_hash().is_none() {
            return Ok(None);
        }
        let cure = "Give the files that the run read with --history FILE.";
        if let Some(path) = config.market.history.iter().find(|path| !path.exists()) {
            bail!("{}: the run's history is not there\n  {cure}", path.display());
        }
        config.market.symbol = Some(conditions.instrument.symbol.clone());
        config.market.timeframes = Some(conditions.timeframes);
        let prices = Prices::load(&config)?;
        ensure!(
            self.record.history_hash().is_none_or(|hash| hash == prices.market.history().content_hash()),
            "{}: these are not the prices that the run was made on\n  {cure}",
            prices.source
        );
        Ok(Some(prices))
    }
}

/// Leaves the drivers to the run that is using them.
struct NoTester;

impl Backtester for NoTester {
    fn test(&mut self, teams: &[Team], _: Period) -> Result<Vec<Option<Statistics>>, EvaluationError> {
        Ok(vec![None; teams.len()])
    }
}
