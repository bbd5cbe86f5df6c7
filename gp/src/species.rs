//! What a search breeds, and how.

use rand::Rng;

use crate::vary::Operators;
use crate::{Expression, Problem, Settings, SettingsError, Team};

/// The chance that crossover takes a whole program from the mate, in a team of several.
const WHOLE_MEMBER: f64 = 0.15;

/// Genomes of one kind, with their variation. Every [`Problem`] is one, whose genomes are teams of programs.
/// Implement this in its place to breed something else.
pub trait Species: Sync {
    /// What is inherited.
    type Genome: Clone + Send + Sync;
    /// What the [`Evaluator`](crate::Evaluator) scores.
    type Scored: Send + Sync;

    /// Fails if it can make no genome at all.
    fn check_species(&self) -> Result<(), SettingsError> {
        Ok(())
    }

    /// A genome with no parent. After `None`, the search tries again a few times.
    fn newcomer(&self, settings: &Settings, rng: &mut impl Rng) -> Option<Self::Genome>;

    /// A changed copy of `parent`, with a part of `mate` if there is one.
    fn offspring(
        &self,
        parent: &Self::Genome,
        mate: Option<&Self::Genome>,
        settings: &Settings,
        rng: &mut impl Rng,
    ) -> Option<Self::Genome>;

    /// What a genome stands for, or `None` if it is not worth scoring. The same genome must always give the same answer.
    fn expression(&self, genome: &Self::Genome) -> Option<Expression<Self::Scored>>;
}

impl<P: Problem> Species for P {
    type Genome = Team;
    type Scored = P::Candidate;

    fn check_species(&self) -> Result<(), SettingsError> {
        let members = self.members();
        let can_build = !members.is_empty() && members.iter().all(|&result| self.symbols().makes(result));
        can_build.then_some(()).ok_or(SettingsError::NoTeam)
    }

    fn newcomer(&self, settings: &Settings, rng: &mut impl Rng) -> Option<Team> {
        let operators = operators(self, settings);
        let program = |&result| operators.random(result, rng.random_range(1..=settings.initial_depth), rng);
        Some(Team(self.members().iter().map(program).collect::<Option<_>>()?))
    }

    fn offspring(
        &self,
        parent: &Team,
        mate: Option<&Team>,
        settings: &Settings,
        rng: &mut impl Rng,
    ) -> Option<Team> {
        let (operators, mut team) = (operators(self, settings), parent.clone());
        if let Some(mate) = mate {
            let member = rng.random_range(0..team.0.len());
            team.0[member] = if team.0.len() > 1 && rng.random_bool(WHOLE_MEMBER) {
                mate.0[member].clone()
            } else {
                operators.cross(&team.0[member], &mate.0[member], rng)?
            };
        }
        let mutations = (0..team.active_genes()).filter(|_| rng.random::<f64>() < settings.mutation).count();
        for _ in 0..mutations.max(usize::from(mate.is_none())) {
            let member = rng.random_range(0..team.0.len());
            team.0[member] = operators.mutate(&team.0[member], rng)?;
        }
        Some(team)
    }

    fn expression(&self, team: &Team) -> Option<Expression<P::Candidate>> {
        self.express(team)
    }
}

fn operators<'a>(problem: &'a impl Problem, settings: &Settings) -> Operators<'a> {
    Operators { symbols: problem.symbols(), code_length: settings.code_length }
}
