//! Individuals in layers of age, and who survives a generation.

use std::cmp::Ordering;

use rand::Rng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{Fitness, Key, Settings, Strategy, Team};

/// A scored team.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Individual<G = Team> {
    /// Its programs, or whatever else its [`Species`](crate::Species) inherits.
    pub team: G,
    /// Its score.
    pub fitness: Fitness,
    /// The key of its [expression](crate::Expression).
    pub key: Key,
    /// The size of its [expression](crate::Expression).
    pub size: usize,
    /// Generations since its oldest ancestor was made at random.
    pub age: u32,
}

impl<G> Individual<G> {
    /// Orders the better first: the fitter, and of two equally fit the smaller.
    pub fn rank(&self, other: &Self) -> Ordering {
        other.fitness.cmp(&self.fitness).then(self.size.cmp(&other.size))
    }

    pub(crate) fn try_map<H>(&self, convert: &impl Fn(&G) -> Option<H>) -> Option<Individual<H>> {
        let Self { ref team, ref fitness, key, size, age } = *self;
        Some(Individual { team: convert(team)?, fitness: fitness.clone(), key, size, age })
    }
}

/// Individuals of about one age.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layer<G = Team>(pub(crate) Vec<Individual<G>>);

impl Default for Layer {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<G> Layer<G> {
    /// The individuals, best first.
    pub fn individuals(&self) -> &[Individual<G>] {
        &self.0
    }

    /// The winner of a tournament of `size`.
    pub(crate) fn select(&self, size: usize, rng: &mut impl Rng) -> &Individual<G> {
        let winner = (0..size).map(|_| rng.random_range(0..self.0.len() as u32)).min().unwrap_or(0);
        &self.0[winner as usize]
    }

    /// Keeps the best of these and the residents, and gives the rest back.
    /// On a tie the newcomer wins, so that a layer drifts across a plateau.
    pub(crate) fn admit(&mut self, newcomers: Vec<Individual<G>>, settings: &Settings) -> Vec<Individual<G>> {
        let mut all: Vec<_> = newcomers.into_iter().chain(self.0.drain(..)).map(Some).collect();
        let mut ranked: Vec<_> = all.iter().flatten().enumerate().collect();
        ranked.sort_by(|(_, a), (_, b)| a.rank(b));

        let tiers = || ranked.chunk_by(|(_, a), (_, b)| a.fitness == b.fitness);
        let mut spare_places = settings.min_individuals.saturating_sub(tiers().count());
        let kept = tiers().flat_map(|tier| {
            let repeats = spare_places.min(tier.len() - 1);
            spare_places -= repeats;
            &tier[..=repeats]
        });
        let kept: Vec<usize> = kept.map(|(index, _)| *index).take(settings.layer_size()).collect();
        self.0.extend(kept.into_iter().filter_map(|index| all[index].take()));
        all.into_iter().flatten().collect()
    }
}

/// Where one layer's next candidates come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    Random,
    /// The present layer with this number, and the one below it.
    Layer(usize),
}

/// The layers, youngest first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Population<G> {
    pub(crate) layers: Vec<Layer<G>>,
}

impl<G: Send> Population<G> {
    pub(crate) const EMPTY: Self = Self { layers: Vec::new() };

    /// The source and the number of the candidates for each layer of the coming generation.
    pub(crate) fn plan(&self, generation: u32, settings: &Settings) -> Vec<(Source, usize)> {
        let random = (Source::Random, settings.layer_size());
        let bred = |(index, layer): (usize, &Layer<G>)| match layer.0.len() {
            0 => random,
            len => (Source::Layer(index), len.max(settings.min_individuals).min(settings.layer_size())),
        };
        let mut plan: Vec<_> = self.layers.iter().enumerate().map(bred).collect();
        match self.intake(generation, settings) {
            Intake::None => {}
            Intake::NewLayer => plan.insert(0, random),
            Intake::Reseed => plan[0] = random,
        }
        plan
    }

    /// Ages everyone, and lets in the scored candidates of the same generation's [`plan`](Self::plan).
    /// Gives back those that find no place in each layer.
    pub(crate) fn advance(
        &mut self,
        generation: u32,
        settings: &Settings,
        mut arrivals: Vec<Vec<Individual<G>>>,
    ) -> Vec<Vec<Individual<G>>> {
        let intake = self.intake(generation, settings);
        if intake == Intake::NewLayer {
            self.layers.insert(0, Layer(Vec::new()));
        }
        let top = self.layers.len() - 1;
        for (index, layer) in self.layers.iter_mut().enumerate() {
            layer.0.iter_mut().for_each(|resident| resident.age += 1);
            let is_reseeded = index == 0 && intake == Intake::Reseed;
            if !settings.elitism && !is_reseeded && !arrivals[index].is_empty() {
                layer.0.clear();
            }
            if index < top {
                let is_too_old = |individual: &mut Individual<G>| individual.age > settings.age_limit(index);
                let (own, above) = arrivals.split_at_mut(index + 1);
                above[0].extend(own[index].extract_if(.., is_too_old));
                above[0].extend(layer.0.extract_if(.., |resident| is_reseeded || is_too_old(resident)));
            }
        }
        self.layers
            .par_iter_mut()
            .zip(arrivals)
            .with_max_len(1)
            .map(|(layer, arrivals)| layer.admit(arrivals, settings))
            .collect()
    }

    fn intake(&self, generation: u32, settings: &Settings) -> Intake {
        match settings.strategy {
            _ if self.layers.is_empty() => Intake::NewLayer,
            Strategy::Random => Intake::Reseed,
            Strategy::Alps if settings.layers > 1 && generation.is_multiple_of(settings.age_gap) => {
                if self.layers.len() < settings.layers { Intake::NewLayer } else { Intake::Reseed }
            }
            Strategy::Alps | Strategy::Tournament => Intake::None,
        }
    }

    pub(crate) fn best(&self) -> Option<&Individual<G>> {
        self.layers.iter().filter_map(|layer| layer.0.first()).min_by(|a, b| a.rank(b))
    }
}

/// How random newcomers enter in a generation.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Intake {
    None,
    /// As a new bottom layer.
    NewLayer,
    /// In place of the bottom layer, which moves up.
    Reseed,
}
