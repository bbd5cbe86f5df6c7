//! Tuning a team's constants.

use chandler_gp::{Fitness, Locus, Team};

use super::scorer::Scorer;
use super::vocabulary::Vocabulary;
use crate::vector::rounded;

/// Nats that a round constant may cost.
const ROUNDING_TOLERANCE: f64 = 0.05;

/// A team whose constants are being tuned, one at a time. That needs no derivative, which a threshold lacks.
pub(super) struct Tuner<'a, 'b> {
    scorer: &'a mut Scorer<'b>,
    team: Team,
    fitness: Fitness,
    constants: Vec<Constant>,
}

#[derive(Clone, Copy)]
struct Constant {
    member: usize,
    locus: Locus,
    stride: f64,
}

impl<'a, 'b> Tuner<'a, 'b> {
    pub(super) fn new(team: &Team, vocabulary: &Vocabulary, scorer: &'a mut Scorer<'b>) -> Self {
        let mut constants = Vec::new();
        for (member, program) in team.members().iter().enumerate() {
            let constant = |locus| {
                Some(Constant { member, locus, stride: 0.05 * vocabulary.tuning_scale(program.gene(locus))? })
            };
            constants.extend(program.active().filter_map(constant));
        }
        let fitness = scorer.score(std::slice::from_ref(team)).remove(0);
        Self { scorer, team: team.clone(), fitness, constants }
    }

    /// Moves each constant by the best of a few strides, so many times. The stride follows what works.
    pub(super) fn tuned(mut self, rounds: usize) -> Self {
        for index in (0..self.constants.len()).cycle().take(rounds * self.constants.len()) {
            let constant = self.constants[index];
            let moves = [0.3, -0.3, 2.0, -2.0].map(|factor| factor * constant.stride);
            let trials = self.trials(constant, &moves.map(|step| self.value(constant) + step));
            let best = trials.into_iter().zip(moves).max_by(|a, b| a.0.1.cmp(&b.0.1));
            self.constants[index].stride = match best.filter(|((_, fitness), _)| *fitness > self.fitness) {
                Some((trial, step)) => {
                    (self.team, self.fitness) = trial;
                    step.abs()
                }
                None => constant.stride / 8.0,
            };
        }
        self
    }

    /// Gives each constant as few digits as it can do with.
    pub(super) fn rounded(mut self) -> Self {
        for constant in self.constants.clone() {
            let trials = self
                .trials(constant, &[1, 2, 3, 4, 6, 8].map(|digits| rounded(self.value(constant), digits)));
            let least = self.fitness.score() - ROUNDING_TOLERANCE;
            if let Some(trial) = trials.into_iter().find(|(_, fitness)| fitness.score() >= least) {
                (self.team, self.fitness) = trial;
            }
        }
        self
    }

    pub(super) fn into_team(self) -> Team {
        self.team
    }

    fn value(&self, constant: Constant) -> f64 {
        self.team.members()[constant.member].gene(constant.locus).constant()
    }

    /// The team with a constant set to each of some values.
    fn trials(&mut self, constant: Constant, values: &[f64]) -> Vec<(Team, Fitness)> {
        let set = |&value: &f64| {
            let mut team = self.team.clone();
            team.members_mut()[constant.member].set_constant(constant.locus, value);
            team
        };
        let teams: Vec<_> = values.iter().map(set).collect();
        let fitnesses = self.scorer.score(&teams);
        teams.into_iter().zip(fitnesses).collect()
    }
}
