//! A run: evolve, with checkpoints and progress, then choose, judge and write the results.

pub mod backtester;
pub mod checkpoint;
pub mod choices;
mod drivers;
pub mod evolution;
pub mod finish;
pub mod folder;
pub mod hybrid;
mod logs;
pub mod plan;
pub mod record;
mod standing;
pub mod stored;
pub mod summary;
pub mod tuning;
pub mod wording;

use std::borrow::Cow;
use std::cell::RefCell;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use chandler_gp::EvaluationError;
use chandler_shared::config::RunTester;

use self::backtester::{Backtester, Builtin};
use self::checkpoint::{Checkpoint, Saver};
use self::drivers::Remote;
use self::evolution::Evolution;
use self::folder::RunFolder;
use self::logs::Logs;
use self::plan::Plan;
use self::record::Record;
use self::standing::ProgressLine;
use self::summary::{Summary, Timing};
use crate::console::{self, Stop};
use crate::flags::name_of;
use crate::forex::Forex;
use crate::remote::Interrupted;

/// Checkpoints are spaced to take no more than one part in this many of the time.
const CHECKPOINT_THRIFT: u32 = 50;

/// Carries out a plan in its folder, from the checkpoint there if there is one.
pub fn run(plan: &Plan, folder: &RunFolder, record: &Record, stop: &Stop) -> Result<Summary> {
    let folder = folder.path();
    let problem = plan.problem();
    let mut run = Run::open(plan, &problem, folder, record)?;
    run.announce();
    // A hybrid run connects now too, so that a wrong address does not show only at its end.
    let tester = plan.config.run.tester;
    let mut remote = if tester == RunTester::Builtin { None } else { Remote::open(plan, folder, stop)? };
    let line = RefCell::new(ProgressLine::new(&run.evolution.search));

    let mut summary = match (&mut remote, plan.market()) {
        (Some(remote), _) if tester == RunTester::Drivers => {
            let timing = run.evolve(&mut remote.for_search(&line), &line, stop)?;
            drop(line);
            // What follows may end in a quiet stop, which must not hide a failed write.
            run.saver.finish()?;
            let mut summary = finish::summarise(plan, &run.evolution, remote, timing)?;
            remote.sign(&mut summary);
            summary
        }
        (_, Some(market)) if tester != RunTester::Drivers => {
            let mut builtin = Builtin::new(market);
            let timing = run.evolve(&mut builtin, &line, stop)?;
            drop(line);
            finish::summarise(plan, &run.evolution, &mut builtin, timing)?
        }
        _ => return Err(Interrupted.into()),
    };
    run.saver.finish()?;
    if summary.has_no_accepted_team() {
        console::warn(finish::NO_ACCEPTED_TEAM);
    }
    finish::write(plan, &summary, folder)?;
    // Whatever happens on the drivers, the results are safe by now.
    if let (RunTester::Hybrid, Some(remote)) = (tester, &mut remote) {
        hybrid::confirm(&mut summary, remote).with_context(|| {
            format!("the results are in {}, but drivers could not confirm them", folder.display())
        })?;
        finish::write(plan, &summary, folder)?;
    }
    Ok(summary)
}

/// An evolution, and its files.
struct Run<'a> {
    plan: &'a Plan,
    folder: &'a Path,
    record: &'a Record,
    evolution: Evolution<'a>,
    logs: Logs,
    saver: Saver,
}

impl<'a> Run<'a> {
    fn open(plan: &'a Plan, problem: &'a Forex, folder: &'a Path, record: &'a Record) -> Result<Self> {
        let checkpoint = Checkpoint::load(folder, record)?;
        let logged = checkpoint.as_ref().map(|checkpoint| checkpoint.logged).unwrap_or_default();
        let evolution = Evolution::of(plan, problem, checkpoint)?;
        Ok(Self {
            plan,
            folder,
            record,
            evolution,
            logs: Logs::open(folder, logged)?,
            saver: Saver::default(),
        })
    }

    fn announce(&self) {
        let Plan { prices, periods, seed, config, .. } = self.plan;
        prices.iter().for_each(|prices| console::note(prices.describe()));
        let periods: Vec<_> = periods.named().map(|(name, period)| format!("{name} {period}")).collect();
        console::note(format_args!("Periods: {}", periods.join(", ")));
        let state = self.evolution.search.state();
        let doing = match (state.run(), state.generation()) {
            (_, 0) => "Evolving".to_owned(),
            (0, generation) => format!("Resuming after generation {generation}"),
            (run, generation) => format!("Resuming after generation {generation} of run {}", run + 1),
        };
        let (folder, fitness) = (self.folder.display(), name_of(config.search.fitness));
        console::note(format_args!(
            "{doing} in {folder}, with seed {seed} and fitness {fitness}. Press . to stop."
        ));
    }

    /// Breeds until the search ends or is stopped. However it ends, the last whole generation goes into a checkpoint.
    fn evolve(
        &mut self,
        tester: &mut dyn Backtester,
        line: &RefCell<ProgressLine>,
        stop: &Stop,
    ) -> Result<Timing> {
        let tested_before = self.evolution.search.state().evaluations();
        let interval = Duration::from_secs_f64(self.plan.config.run.checkpoint_seconds);
        let mut next_checkpoint = Instant::now();
        let (mut testing, mut failure) = (Duration::ZERO, None);
        while !self.evolution.search.is_finished() {
            // Even an immediate stop waits for a first generation, so that there is something to show.
            if stop.is_requested() && self.evolution.search.state().best().is_some() {
                break;
            }
            match self.evolution.step(tester) {
                Ok(time) => testing += time,
                Err(EvaluationError::Interrupted) => break,
                Err(EvaluationError::Failed(error)) => {
                    failure = Some(anyhow!(error));
                    break;
                }
            }
            self.logs.record(self.evolution.search.state())?;
            self.saver.check()?;
            if Instant::now() >= next_checkpoint {
                let started = Instant::now();
                self.save()?;
                let thrift =
                    if interval.is_zero() { Duration::ZERO } else { started.elapsed() * CHECKPOINT_THRIFT };
                next_checkpoint = Instant::now() + interval.max(thrift);
            }
            line.borrow_mut().show_generation(&self.evolution.search);
        }
        self.save()?;
        let evaluations = self.evolution.search.state().evaluations() - tested_before;
        failure.map_or(Ok(Timing::new(evaluations, line.borrow().elapsed(), testing)), Err)
    }

    fn save(&mut self) -> Result<()> {
        let Evolution { search, archive, .. } = &self.evolution;
        let logged = self.logs.flush()?;
        let checkpoint =
            Checkpoint { state: Cow::Borrowed(search.state()), archive: Cow::Borrowed(archive), logged };
        self.saver.start(&checkpoint, self.folder, self.record)
    }
}
