//! A search on the training period, with the archive that it feeds. It touches no file.

use std::time::{Duration, Instant};

use anyhow::Result;
use chandler_backtest::{Period, Team};
use chandler_gp::{EvaluationError, Fitness, Search};
use chandler_shared::config::{FinalistsConfig, FitnessKind};
use rayon::prelude::*;

use super::backtester::Backtester;
use super::checkpoint::Checkpoint;
use super::plan::Plan;
use crate::finalists::{Archive, Trial};
use crate::fitness::fitness;
use crate::forex::Forex;

/// A search for teams.
pub struct Evolution<'a> {
    /// The search itself.
    pub search: Search<'a, Forex>,
    /// The teams that may become finalists.
    pub archive: Archive,
    /// What the archive accepts.
    pub limits: FinalistsConfig,
    /// What is rewarded.
    pub fitness: FitnessKind,
    /// The only period that breeding sees.
    pub training: Period,
}

impl<'a> Evolution<'a> {
    /// The search of a plan, from its beginning or from a checkpoint.
    pub fn of(plan: &Plan, problem: &'a Forex, checkpoint: Option<Checkpoint>) -> Result<Self> {
        let settings = plan.settings.clone();
        let (search, archive) = match checkpoint {
            Some(Checkpoint { state, archive, .. }) => {
                (Search::resume(problem, settings, state.into_owned())?, archive.into_owned())
            }
            None => (Search::new(problem, settings, plan.seed)?, Archive::default()),
        };
        let (limits, fitness) = (plan.config.finalists, plan.config.search.fitness);
        Ok(Self { search, archive, limits, fitness, training: plan.periods.training })
    }

    /// Breeds one generation, and gives the time that the tester took. After an error, nothing has changed.
    pub fn step(&mut self, tester: &mut dyn Backtester) -> Result<Duration, EvaluationError> {
        let mut testing = Duration::ZERO;
        self.search.step(&mut |teams: &[Team]| {
            let started = Instant::now();
            let results = tester.test(teams, self.training)?;
            testing = started.elapsed();
            let trial = |(team, result): (_, Option<_>)| {
                let statistics = result?;
                Some(Trial::new(team, statistics, fitness(self.fitness, &statistics, self.training)))
            };
            let trials: Vec<_> = teams.par_iter().zip(results).map(trial).collect();
            trials.iter().flatten().for_each(|trial| self.archive.offer(trial, &self.limits));
            Ok(trials
                .into_iter()
                .map(|trial| trial.map_or_else(Fitness::worst, |trial| trial.fitness))
                .collect())
        })?;
        Ok(testing)
    }
}
