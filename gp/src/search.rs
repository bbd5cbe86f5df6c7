//! The search loop: breed a generation, score what is new in it, and keep the best.

mod revise;

use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashMapExt};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::breed::{Breeder, Child};
use crate::cache::{Cache, Recalled};
use crate::population::Population;
use crate::{
    EvaluationError, Evaluator, Expression, Fitness, Individual, Key, Layer, Settings, SettingsError,
    Species, Team,
};

/// The most candidates that a thread takes on at once. Older layers cost more, so even halves would end far apart.
const SHARE: usize = 2;

/// A search in progress. It breeds on the current rayon pool.
pub struct Search<'a, P: Species> {
    problem: &'a P,
    settings: Settings,
    state: State<P::Genome>,
    /// The last batch, and each layer's losers. They are freed while the next batch is scored, so that no thread waits.
    discarded: (Vec<P::Scored>, ByLayer<P::Genome>),
}

type ByLayer<G> = Vec<Vec<Individual<G>>>;

/// All that a search has found and needs to go on. Serialise it for a checkpoint.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct State<G = Team> {
    seed: u64,
    run: u32,
    generation: u32,
    evaluations: u64,
    population: Population<G>,
    champions: Vec<Individual<G>>,
    cache: Cache,
}

impl Default for State {
    fn default() -> Self {
        Self::new(0)
    }
}

impl<G> State<G> {
    fn new(seed: u64) -> Self {
        let (population, cache) = (Population { layers: Vec::new() }, Cache::default());
        Self { seed, run: 0, generation: 0, evaluations: 0, population, champions: Vec::new(), cache }
    }

    /// The same with each genome in another form, such as the one that it is stored in; `None` if one has none.
    pub fn try_map<H>(&self, convert: impl Fn(&G) -> Option<H>) -> Option<State<H>> {
        let all =
            |some: &[Individual<G>]| some.iter().map(|one| one.try_map(&convert)).collect::<Option<_>>();
        let layers = self.layers().iter().map(|layer| all(&layer.0).map(Layer)).collect::<Option<_>>()?;
        let (&Self { seed, run, generation, evaluations, .. }, champions) = (self, all(&self.champions)?);
        let (population, cache) = (Population { layers }, self.cache.clone());
        Some(State { seed, run, generation, evaluations, population, champions, cache })
    }

    /// The run of the latest generation, counting from 0.
    pub fn run(&self) -> u32 {
        self.run
    }

    /// Generations finished in that run.
    pub fn generation(&self) -> u32 {
        self.generation
    }

    /// Candidates that the evaluator has scored, in all runs.
    pub fn evaluations(&self) -> u64 {
        self.evaluations
    }

    /// The latest generation, youngest layer first.
    pub fn layers(&self) -> &[Layer<G>] {
        &self.population.layers
    }

    /// The best individual of each run so far.
    pub fn champions(&self) -> &[Individual<G>] {
        &self.champions
    }

    /// The best individual of all.
    pub fn best(&self) -> Option<&Individual<G>> {
        self.champions.iter().min_by(|a, b| a.rank(b))
    }
}

/// A child, and where its fitness is to be found.
struct Pending<P: Species> {
    layer: usize,
    team: P::Genome,
    key: Key,
    size: usize,
    age: u32,
    fitness: Awaited,
}

enum Awaited {
    Cached(Recalled),
    InBatch(usize),
}

impl<'a, P: Species> Search<'a, P> {
    /// A search that has yet to take its first step.
    pub fn new(problem: &'a P, settings: Settings, seed: u64) -> Result<Self, SettingsError> {
        Self::resume(problem, settings, State::new(seed))
    }

    /// Goes on from the [`state`](Self::state) of a search on the same problem. With the same settings,
    /// it finds just what that search would have found.
    pub fn resume(
        problem: &'a P,
        settings: Settings,
        state: State<P::Genome>,
    ) -> Result<Self, SettingsError> {
        settings.check()?;
        problem.check_species()?;
        Ok(Self { problem, settings, state, discarded: Default::default() })
    }

    /// Its settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Where it has got to.
    pub fn state(&self) -> &State<P::Genome> {
        &self.state
    }

    /// Whether every generation of every run is done, or the budget of evaluations is spent.
    pub fn is_finished(&self) -> bool {
        self.next().0 >= self.settings.runs || self.budget() == 0
    }

    /// The share of the search that is done, from 0 to 1.
    pub fn progress(&self) -> f64 {
        let (Settings { runs, generations, evaluations, .. }, state) = (&self.settings, &self.state);
        let by_generations =
            (f64::from(state.run) + f64::from(state.generation) / f64::from(*generations)) / f64::from(*runs);
        by_generations
            .max(evaluations.map_or(0.0, |budget| state.evaluations as f64 / budget as f64))
            .min(1.0)
    }

    /// Steps until the search is finished.
    pub fn run(
        &mut self,
        evaluator: &mut (impl Evaluator<P::Scored> + ?Sized),
    ) -> Result<(), EvaluationError> {
        while !self.is_finished() {
            self.step(evaluator)?;
        }
        Ok(())
    }

    /// Breeds and scores one generation, in one batch. After an error, nothing has changed.
    pub fn step(
        &mut self,
        evaluator: &mut (impl Evaluator<P::Scored> + ?Sized),
    ) -> Result<(), EvaluationError> {
        self.step_with(Vec::new(), evaluator)
    }

    /// The same, with genomes from outside among the newcomers. They come first if the budget is short.
    pub fn step_with(
        &mut self,
        given: Vec<P::Genome>,
        evaluator: &mut (impl Evaluator<P::Scored> + ?Sized),
    ) -> Result<(), EvaluationError> {
        let (run, generation) = self.next();
        let fresh = Population::EMPTY;
        let parents = if generation == 0 { &fresh } else { &self.state.population };
        let (layers, children, batch) = self.breed(parents, given, run, generation);
        let discarded = std::mem::take(&mut self.discarded);
        let fitnesses = rayon::in_place_scope(|scope| {
            scope.spawn(|_| drop(discarded));
            evaluate(evaluator, &batch)
        })?;

        let State { population, cache, .. } = &mut self.state;
        let mut arrivals: Vec<_> =
            (0..layers).map(|_| Vec::with_capacity(2 * self.settings.layer_size())).collect();
        let mut to_remember = Vec::with_capacity(children.len());
        for Pending { layer, team, key, size, age, fitness } in children {
            let (fitness, is_remembered) = match fitness {
                Awaited::Cached(Recalled { fitness, is_expiring }) => (fitness, !is_expiring),
                Awaited::InBatch(index) => (fitnesses[index].clone(), false),
            };
            to_remember.extend((!is_remembered).then(|| (key, fitness.clone())));
            arrivals[layer].push(Individual { team, fitness, key, size, age });
        }
        if generation == 0 {
            *population = fresh;
        }
        let settings = &self.settings;
        let remember =
            || to_remember.into_iter().for_each(|(key, fitness)| cache.insert(key, fitness, settings.cache));
        let (losers, ()) = rayon::join(|| population.advance(generation, settings, arrivals), remember);
        self.discarded = (batch, losers);

        (self.state.run, self.state.generation) = (run, generation + 1);
        self.state.evaluations += fitnesses.len() as u64;
        self.record_best(generation == 0);
        Ok(())
    }

    /// The run and the generation of the next step.
    fn next(&self) -> (u32, u32) {
        let State { run, generation, .. } = self.state;
        if generation < self.settings.generations { (run, generation) } else { (run + 1, 0) }
    }

    fn budget(&self) -> u64 {
        self.settings.evaluations.map_or(u64::MAX, |budget| budget.saturating_sub(self.state.evaluations))
    }

    /// The number of layers, their children, and the candidates among those that have to be scored.
    fn breed(
        &self,
        parents: &Population<P::Genome>,
        given: Vec<P::Genome>,
        run: u32,
        generation: u32,
    ) -> (usize, Vec<Pending<P>>, Vec<P::Scored>) {
        let origin = [self.state.seed, run.into(), generation.into()];
        let breeder =
            Breeder { problem: self.problem, settings: &self.settings, layers: &parents.layers, origin };
        let plan = parents.plan(generation, &self.settings);
        let places = plan
            .iter()
            .enumerate()
            .flat_map(|(layer, &(source, count))| std::iter::repeat_n((layer, source), count));
        let cache = &self.state.cache;
        let place = |layer, child: Child<P>| (layer, cache.get(&child.expression.key), child);
        let given = given.into_iter().filter_map(|genome| Some(place(0, Child::new(self.problem, genome)?)));
        let bred: Vec<_> = (places.collect::<Vec<_>>().into_par_iter().enumerate())
            .with_max_len(SHARE)
            .map(|(number, (layer, source))| Some(place(layer, breeder.child(number, source)?)))
            .collect();

        let (mut children, mut batch) = (Vec::with_capacity(bred.len()), Vec::with_capacity(bred.len()));
        let mut in_batch = HashMap::with_capacity(bred.len());
        for (layer, cached, Child { team, age, expression: Expression { candidate, key, size } }) in
            given.chain(bred.into_iter().flatten())
        {
            let fitness = match (cached, in_batch.entry(key)) {
                (Some(cached), _) => Awaited::Cached(cached),
                (None, Entry::Occupied(twin)) => Awaited::InBatch(*twin.get()),
                (None, Entry::Vacant(_)) if batch.len() as u64 >= self.budget() => continue,
                (None, Entry::Vacant(place)) => {
                    batch.push(candidate);
                    Awaited::InBatch(*place.insert(batch.len() - 1))
                }
            };
            children.push(Pending { layer, team, key, size, age, fitness });
        }
        (plan.len(), children, batch)
    }

    /// Records the population's best, if it is the first or the best of its run.
    fn record_best(&mut self, is_new_run: bool) {
        let State { population, champions, .. } = &mut self.state;
        match (population.best(), champions.last_mut()) {
            (Some(best), Some(champion)) if !is_new_run => {
                if best.rank(champion).is_lt() {
                    *champion = best.clone();
                }
            }
            (best, _) => champions.extend(best.cloned()),
        }
    }
}

fn evaluate<C>(
    evaluator: &mut (impl Evaluator<C> + ?Sized),
    batch: &[C],
) -> Result<Vec<Fitness>, EvaluationError> {
    let fitnesses = if batch.is_empty() { Vec::new() } else { evaluator.evaluate(batch)? };
    if fitnesses.len() != batch.len() {
        let fault = format!("the evaluator gave {} results for {} candidates", fitnesses.len(), batch.len());
        return Err(EvaluationError::Failed(fault.into()));
    }
    Ok(fitnesses)
}
