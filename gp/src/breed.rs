//! The making of one candidate.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::population::Source;
use crate::{Expression, Individual, Key, Layer, Settings, Species};

/// Tries for a candidate that the problem accepts and that is not one of its parents again.
const ATTEMPTS: usize = 12;

/// A genome that has yet to be scored.
pub(crate) struct Child<S: Species> {
    pub(crate) team: S::Genome,
    pub(crate) age: u32,
    pub(crate) expression: Expression<S::Scored>,
}

impl<S: Species> Child<S> {
    /// One with no parent, unless the species rejects it.
    pub(crate) fn new(species: &S, team: S::Genome) -> Option<Self> {
        Some(Self { expression: species.expression(&team)?, team, age: 0 })
    }
}

/// Breeds the candidates of one generation.
pub(crate) struct Breeder<'a, P: Species> {
    pub(crate) problem: &'a P,
    pub(crate) settings: &'a Settings,
    pub(crate) layers: &'a [Layer<P::Genome>],
    /// The search's seed, the run and the generation.
    pub(crate) origin: [u64; 3],
}

impl<P: Species> Breeder<'_, P> {
    /// Each candidate has a generator of its own, so that the order in which threads make them does not matter.
    pub(crate) fn child(&self, number: usize, source: Source) -> Option<Child<P>> {
        let [seed, run, generation] = self.origin;
        let Key(digest) =
            Key::of([seed, run, generation, number as u64].map(u64::to_le_bytes).as_flattened());
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(u128::from_le_bytes(digest) as u64);
        (0..ATTEMPTS).find_map(|_| match source {
            Source::Random => Child::new(self.problem, self.problem.newcomer(self.settings, rng)?),
            Source::Layer(layer) => self.offspring(layer, rng),
        })
    }

    fn offspring(&self, layer: usize, rng: &mut impl Rng) -> Option<Child<P>> {
        let parent = self.layers[layer].select(self.settings.tournament, rng);
        let mate = rng.random_bool(self.settings.crossover).then(|| self.mate(layer, rng));
        let team = self.problem.offspring(&parent.team, mate.map(|mate| &mate.team), self.settings, rng)?;
        let expression = self.problem.expression(&team)?;
        let mate = mate.unwrap_or(parent);
        let is_new = expression.key != parent.key && expression.key != mate.key;
        is_new.then(|| Child { team, expression, age: parent.age.max(mate.age) + 1 })
    }

    fn mate(&self, layer: usize, rng: &mut impl Rng) -> &Individual<P::Genome> {
        let below = layer.checked_sub(1).map(|below| &self.layers[below]);
        let below = below
            .filter(|below| !below.individuals().is_empty() && !rng.random_bool(self.settings.same_layer));
        below.unwrap_or(&self.layers[layer]).select(self.settings.tournament, rng)
    }
}
