//! The search for teams. It touches no file.
//!
//! [`Search::run`] is the only way to breed: `run` and the repeats of `verify` both call it, and neither sees its
//! steps. So a stage that is added there is repeated on shuffled prices and in every window of a walk forward.

mod archive;
mod backtester;
mod fitness;
mod problem;

use std::time::{Duration, Instant};

pub use archive::{Archive, Entry};
pub use backtester::{Backtester, Builtin};
use chandler_backtest::{Period, Team};
use chandler_gp::{EvaluationError, Fitness, Problem, SettingsError, State};
pub use fitness::fitness;
use rayon::prelude::*;

use self::archive::Trial;
use self::problem::Forex;
use crate::events::{SearchProgress, Stop};
use crate::results::{Figures, RunSettings, Timing};
use crate::setup::Plan;
use crate::store::Checkpoint;

/// What to search for, and where.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub settings: &'a RunSettings,
    pub seed: u64,
    /// The only period that breeding sees.
    pub training: Period,
}

/// What a search has found when it ends, or is stopped.
pub struct Found {
    /// The teams that may become finalists.
    pub archive: Archive,
    pub progress: SearchProgress,
    /// The highest score in training.
    pub best_score: Option<f64>,
    /// Whether it went to its end.
    pub is_finished: bool,
    pub timing: Timing,
}

/// A search between two generations, for whoever shows or saves it.
pub struct Snapshot<'a> {
    pub moment: Moment,
    pub state: &'a State,
    pub archive: &'a Archive,
    pub progress: SearchProgress,
}

/// When a [`Snapshot`] is taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    Start,
    Generation,
    /// Also after a stop, or a failure of the tester.
    End,
}

#[derive(Debug, thiserror::Error)]
pub enum SearchError {
    #[error(transparent)]
    Settings(#[from] SettingsError),
    #[error(transparent)]
    Tester(#[from] EvaluationError),
}

impl<'a> Search<'a> {
    /// The search of a run.
    pub fn of(plan: &'a Plan) -> Self {
        Self { settings: plan.settings(), seed: plan.seed(), training: plan.periods().training }
    }

    /// Searches from the beginning or from a checkpoint, until the end or a stop. An error from `observe` ends it.
    pub fn run<E: From<SearchError>>(
        self,
        from: Option<Checkpoint>,
        tester: &mut dyn Backtester,
        stop: &Stop,
        mut observe: impl FnMut(Snapshot) -> Result<(), E>,
    ) -> Result<Found, E> {
        let problem = self.problem();
        let mut evolution = Evolution::new(self, &problem, from)?;
        let (started, tested_before) = (Instant::now(), evolution.gp.state().evaluations());
        let (mut testing, mut failure) = (Duration::ZERO, None);
        observe(evolution.snapshot(Moment::Start))?;
        // Even an immediate stop waits for a first generation, so that there is something to show.
        while !(evolution.gp.is_finished() || stop.is_requested() && evolution.gp.state().best().is_some()) {
            match evolution.step(tester) {
                Ok(time) => testing += time,
                Err(error) => {
                    failure = Some(error).filter(|error| !matches!(error, EvaluationError::Interrupted));
                    break;
                }
            }
            observe(evolution.snapshot(Moment::Generation))?;
        }
        observe(evolution.snapshot(Moment::End))?;
        let timing = Timing {
            evaluations: evolution.gp.state().evaluations() - tested_before,
            seconds: started.elapsed().as_secs_f64(),
            tester_seconds: testing.as_secs_f64(),
        };
        failure.map_or_else(|| Ok(evolution.found(timing)), |error| Err(SearchError::from(error).into()))
    }

    /// What it had found by a checkpoint.
    pub fn found_by(self, checkpoint: Option<Checkpoint>) -> Result<Found, SearchError> {
        Ok(Evolution::new(self, &self.problem(), checkpoint)?.found(Timing::default()))
    }

    /// The names of what it builds rules from, in the order that a checkpoint depends on.
    pub fn symbols(self) -> Vec<String> {
        self.problem().symbols().symbols().iter().map(|symbol| symbol.name().to_owned()).collect()
    }

    fn problem(self) -> Forex {
        Forex::new(self.settings.max_terms)
    }
}

/// A population, and the archive that it feeds.
struct Evolution<'a> {
    search: Search<'a>,
    gp: chandler_gp::Search<'a, Forex>,
    archive: Archive,
}

impl<'a> Evolution<'a> {
    fn new(search: Search<'a>, problem: &'a Forex, from: Option<Checkpoint>) -> Result<Self, SearchError> {
        let settings = search.settings.search.clone();
        let (gp, archive) = match from {
            Some(Checkpoint { state, archive, .. }) => {
                (chandler_gp::Search::resume(problem, settings, state.into_owned())?, archive.into())
            }
            None => (chandler_gp::Search::new(problem, settings, search.seed)?, Archive::default()),
        };
        Ok(Self { search, gp, archive })
    }

    /// Breeds one generation, and gives the time that the tester took. After an error, nothing has changed.
    fn step(&mut self, tester: &mut dyn Backtester) -> Result<Duration, EvaluationError> {
        let Search { settings, training, .. } = self.search;
        let mut testing = Duration::ZERO;
        self.gp.step(&mut |teams: &[Team]| {
            let started = Instant::now();
            let results = tester.test(teams, training)?;
            testing = started.elapsed();
            let trial = |(team, result): (_, Option<_>)| {
                let statistics = result?;
                Some(Trial::new(team, statistics, fitness(settings.fitness, &statistics, training)))
            };
            let trials: Vec<_> = teams.par_iter().zip(results).map(trial).collect();
            trials.iter().flatten().for_each(|trial| self.archive.offer(trial, &settings.finalists));
            Ok(trials
                .into_iter()
                .map(|trial| trial.map_or_else(Fitness::worst, |trial| trial.fitness))
                .collect())
        })?;
        Ok(testing)
    }

    fn snapshot(&self, moment: Moment) -> Snapshot<'_> {
        Snapshot { moment, state: self.gp.state(), archive: &self.archive, progress: self.progress() }
    }

    fn found(self, timing: Timing) -> Found {
        let best_score = self.gp.state().best().map(|best| best.fitness.score());
        Found {
            progress: self.progress(),
            best_score,
            is_finished: self.gp.is_finished(),
            archive: self.archive,
            timing,
        }
    }

    fn progress(&self) -> SearchProgress {
        let (state, settings) = (self.gp.state(), self.gp.settings());
        SearchProgress {
            run: state.run() + 1,
            runs: settings.runs,
            generation: state.generation(),
            generations: settings.generations,
            best: state.best().and_then(|best| Figures::of(&best.fitness)),
            evaluations: state.evaluations(),
            done: self.gp.progress(),
        }
    }
}
