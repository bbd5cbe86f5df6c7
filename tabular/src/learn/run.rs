//! One run of the search.

use std::ops::ControlFlow;

use chandler_gp::{Search, Settings, Team};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Study;
use super::constants::Tuner;
use super::design::{Design, Fit};
use super::scorer::Scorer;
use super::subset::Subsets;
use super::vocabulary::Vocabulary;
use crate::vector::gather;
use crate::{Error, Loss};

/// Generations between two reviews, at which constants are tuned and the rows are drawn and weighted anew.
const REVIEW_GAP: u32 = 20;
/// Rounds of tuning at a review, and at the end.
const TUNING_ROUNDS: (usize, usize) = (4, 30);

/// A search, and the best team that it has found for all the training rows.
pub(super) struct Run<'a> {
    study: &'a Study,
    search: Search<'a, Vocabulary>,
    scorer: Scorer<'a>,
    subsets: Subsets,
    rng: Xoshiro256PlusPlus,
    /// None until a team beats the plain inputs.
    best: Option<Team>,
    best_fit: Fit,
}

impl<'a> Run<'a> {
    pub(super) fn new(study: &'a Study, settings: Settings, subset: usize, seed: u64) -> Result<Self, Error> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let search = Search::new(&study.vocabulary, settings, rng.random())
            .map_err(|error| Error::Option(error.to_string()))?;
        let (best_fit, mut subsets) =
            (Design::new(study, None).fit(), Subsets::new(study.training.len(), subset));
        let scorer = scorer(study, &best_fit, &mut subsets, &mut rng);
        Ok(Self { study, search, scorer, subsets, rng, best: None, best_fit })
    }

    /// Breeds until the last generation, or until `observe` breaks; and says which.
    pub(super) fn breed(&mut self, mut observe: impl FnMut(&Self) -> ControlFlow<()>) -> ControlFlow<()> {
        let mut flow = ControlFlow::Continue(());
        while flow.is_continue() && !self.search.is_finished() {
            self.search.step(&mut self.scorer).expect("the scorer scores every team");
            if self.generation().is_multiple_of(REVIEW_GAP) && !self.search.is_finished() {
                self.review();
            }
            flow = observe(self);
        }
        flow
    }

    /// The best team, with its constants tuned and rounded.
    pub(super) fn into_team(mut self) -> Option<Team> {
        if let Some(champion) = self.search.state().best() {
            self.consider(champion.team.clone());
        }
        let tuner = Tuner::new(self.best.as_ref()?, &self.study.vocabulary, &mut self.scorer);
        let tuned = tuner.tuned(TUNING_ROUNDS.1).rounded().into_team();
        // Rounding may cost a little; tuning on a subset of the rows may cost much.
        let is_as_good = Design::new(self.study, Some(&tuned)).fit().length <= self.best_fit.length + 1.0;
        if is_as_good { Some(tuned) } else { self.best }
    }

    pub(super) fn generation(&self) -> u32 {
        self.search.state().generation()
    }

    pub(super) fn evaluations(&self) -> u64 {
        self.search.state().evaluations()
    }

    pub(super) fn explained(&self) -> f64 {
        self.best_fit.explained
    }

    fn review(&mut self) {
        let Some(champion) = self.search.state().best() else { return };
        let tuner = Tuner::new(&champion.team, &self.study.vocabulary, &mut self.scorer);
        let tuned = tuner.tuned(TUNING_ROUNDS.0).into_team();
        self.search.adopt(tuned.clone(), &mut self.scorer).expect("the scorer scores every team");
        self.consider(tuned);
        if !self.subsets.is_everything() || self.study.objective.loss != Loss::Mse {
            self.scorer = scorer(self.study, &self.best_fit, &mut self.subsets, &mut self.rng);
            self.search.rescore(&mut self.scorer).expect("the scorer scores every team");
        }
    }

    /// Keeps a team if it is the best so far on all the training rows.
    fn consider(&mut self, team: Team) {
        let fit = Design::new(self.study, Some(&team)).fit();
        if fit.length < self.best_fit.length {
            (self.best, self.best_fit) = (Some(team), fit);
        }
    }
}

/// An evaluator on the next subset, weighted by a fit's errors.
fn scorer<'a>(study: &'a Study, fit: &Fit, subsets: &mut Subsets, rng: &mut impl Rng) -> Scorer<'a> {
    let chosen = subsets.draw(&fit.errors, rng);
    let rows = study.training.select(&chosen);
    let weights = study.objective.weights(&rows.target, &gather(&fit.errors, &chosen), fit.typical_error());
    Scorer::new(study, rows, weights)
}
