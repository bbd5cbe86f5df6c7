//! Scoring teams: how well their programs, beside the plain inputs, explain the target by least squares.
//!
//! A child shares nearly all its programs with a parent. So each program's column, and each product of two
//! columns, is computed once and remembered while some team uses it.

use chandler_gp::{EvaluationError, Evaluator, Fitness, Key, Program, Team};
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::Study;
use super::least_squares::{Equations, LEAST_NOVELTY, Weights};
use super::objective::ErrorPrice;
use super::rows::Rows;
use crate::formula::{Builder, Fast};
use crate::vector::{add_scaled, dot};

/// The most products of two programs to remember.
const MOST_PRODUCTS: usize = 1 << 16;

/// How much the programs that do not yet pay for themselves count, so that the search can nurse them until they do.
const SPARE_SHARE: f64 = 0.2;
/// A fitness is rounded to so many nats, lest noise in its last digits make one team look like many.
const FITNESS_STEP: f64 = 1e-3;

/// An evaluator on some weighted rows.
pub(super) struct Scorer<'a> {
    study: &'a Study,
    rows: Rows,
    weights: Weights,
    /// Orthonormal columns that span the plain inputs.
    basis: Vec<Vec<f64>>,
    /// What the plain inputs leave unexplained of each response, and the sum of its squares.
    residuals: Vec<Vec<f64>>,
    error: f64,
    error_price: ErrorPrice,
    features: HashMap<Key, Feature>,
    products: HashMap<[Key; 2], f64>,
}

/// A program's values on the rows.
struct Feature {
    price: f64,
    /// Standardised; empty if they are useless. Single precision halves the memory traffic of products.
    values: Vec<f32>,
    /// Its product with each column of the basis.
    shadow: Vec<f64>,
    /// The share of its variance that the plain inputs do not have.
    novelty: f64,
    /// Its product with each residual.
    alignment: Vec<f64>,
}

impl<'a> Scorer<'a> {
    pub(super) fn new(study: &'a Study, rows: Rows, weights: Vec<f64>) -> Self {
        let weights = Weights::new(weights);
        let mut builder = Builder::default();
        let terms = study.vocabulary.plain_terms(&mut builder, &study.plain);
        let mut basis = Vec::new();
        let columns = builder.formula(&terms).run_exactly(&rows.inputs, rows.len());
        for mut column in columns.into_iter().filter_map(|column| Some(weights.standardise(column)?.values)) {
            let novelty = remove_span(&mut column, &basis);
            if novelty > LEAST_NOVELTY {
                basis.push(column.iter().map(|value| value / novelty.sqrt()).collect());
            }
        }

        let responses = study.objective.responses(&rows.target).into_iter();
        let mut residuals: Vec<_> = responses.map(|response| weights.centre(response).values).collect();
        let total = residuals.iter().map(|response| dot(response, response)).sum();
        let error = residuals.iter_mut().map(|response| remove_span(response, &basis)).sum();
        let error_price = study.objective.error_price(rows.len().saturating_sub(basis.len()), total);
        let (features, products) = Default::default();
        Self { study, rows, weights, basis, residuals, error, error_price, features, products }
    }

    /// Each team's fitness: minus the length of its description, in nats.
    pub(super) fn score(&mut self, teams: &[Team]) -> Vec<Fitness> {
        let keys: Vec<Vec<_>> =
            teams.par_iter().map(|team| team.members().iter().map(Program::active_key).collect()).collect();
        let mut used = HashSet::default();
        let new: Vec<_> = (keys.iter().flatten().zip(teams.iter().flat_map(Team::members)))
            .filter(|(key, _)| used.insert(**key) && !self.features.contains_key(key))
            .collect();
        if self.features.len() > 4 * used.len().max(200) / 3 {
            self.features.retain(|key, _| used.contains(key));
        }
        let new: Vec<_> = new.into_par_iter().map(|(key, program)| (*key, self.feature(program))).collect();
        self.features.extend(new);

        let (fitnesses, products): (_, Vec<_>) = keys.par_iter().map(|keys| self.fitness(keys)).unzip();
        if self.products.len() > MOST_PRODUCTS {
            self.products.clear();
        }
        self.products.extend(products.into_iter().flatten());
        fitnesses
    }

    fn feature(&self, program: &Program) -> Feature {
        let Study { vocabulary, objective, .. } = self.study;
        let price = objective.program_price(vocabulary.size(program));
        let mut builder = Builder::default();
        let output = vocabulary.translate(program, &mut builder);
        let column = builder.formula(&[output]).run::<Fast>(&self.rows.inputs, 0..self.rows.len()).remove(0);
        let Some(column) = self.weights.standardise(column) else {
            return Feature {
                price,
                values: Vec::new(),
                shadow: Vec::new(),
                novelty: 0.0,
                alignment: Vec::new(),
            };
        };
        let values: Vec<_> = column.values.iter().map(|&value| value as f32).collect();
        let products =
            |columns: &[Vec<f64>]| columns.iter().map(|column| dot(column, &values)).collect::<Vec<_>>();
        let (shadow, alignment) = (products(&self.basis), products(&self.residuals));
        Feature { price, novelty: dot(&values, &values) - dot(&shadow, &shadow), values, shadow, alignment }
    }

    /// A team's fitness, and the products that had to be computed for it.
    fn fitness(&self, keys: &[Key]) -> (Fitness, Vec<([Key; 2], f64)>) {
        let members = keys.iter().map(|key| (*key, &self.features[key]));
        let useful: Vec<_> = members.clone().filter(|(_, feature)| feature.novelty > LEAST_NOVELTY).collect();
        let mut computed = Vec::new();
        let mut rows = vec![vec![0.0; useful.len() + self.residuals.len()]; useful.len()];
        for (i, &(key, own)) in useful.iter().enumerate() {
            rows[i][i] = own.novelty;
            rows[i][useful.len()..].copy_from_slice(&own.alignment);
            for (j, &(other_key, other)) in useful[..i].iter().enumerate() {
                let pair = [key.min(other_key), key.max(other_key)];
                rows[i][j] = self.products.get(&pair).copied().unwrap_or_else(|| {
                    let product = dot(&own.values, &other.values) - dot(&own.shadow, &other.shadow);
                    computed.push((pair, product));
                    product
                });
                rows[j][i] = rows[i][j];
            }
        }

        let prices: Vec<_> = useful.iter().map(|(_, feature)| feature.price).collect();
        let mut equations = Equations::new(rows, self.error);
        equations.include_all(&prices);
        let whole =
            self.error_price.of(equations.error) + members.map(|(_, feature)| feature.price).sum::<f64>();
        equations.prune(&prices, self.error_price);
        let pruned =
            self.error_price.of(equations.error) + equations.included().map(|term| prices[term]).sum::<f64>();
        let length = (1.0 - SPARE_SHARE) * pruned + SPARE_SHARE * whole;
        (Fitness::from(-(length / FITNESS_STEP).round() * FITNESS_STEP), computed)
    }
}

impl Evaluator<Team> for Scorer<'_> {
    fn evaluate(&mut self, batch: &[Team]) -> Result<Vec<Fitness>, EvaluationError> {
        Ok(self.score(batch))
    }
}

/// Takes from a column all that an orthonormal basis spans, and gives the sum of the squares of what is left.
fn remove_span(column: &mut [f64], basis: &[Vec<f64>]) -> f64 {
    for unit in basis {
        add_scaled(column, -dot(column, unit), unit);
    }
    dot(column, column)
}
