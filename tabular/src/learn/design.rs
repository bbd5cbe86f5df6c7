//! A team's programs and the plain inputs, as terms whose weights are fitted on all the training rows.

use chandler_gp::Team;
use rayon::prelude::*;

use super::Study;
use super::least_squares::{Centred, Equations, Weights};
use super::objective::ErrorPrice;
use super::softmax::Softmax;
use crate::Loss;
use crate::formula::Builder;
use crate::vector::{add_scaled, dot, median};

/// Rounds of reweighting that choose the terms under an absolute loss, and rounds that then settle their weights.
const REWEIGHTINGS: (usize, usize) = (4, 25);

/// The terms from which a model can be made.
pub(super) struct Design<'a> {
    pub(super) study: &'a Study,
    pub(super) builder: Builder,
    pub(super) terms: Vec<Term>,
}

pub(super) struct Term {
    /// Its place in the builder.
    pub(super) step: usize,
    pub(super) values: Vec<f64>,
    is_program: bool,
    price: f64,
}

/// For each output, a weighted sum of some terms plus a constant.
#[derive(Clone)]
pub(super) struct Layer {
    pub(super) terms: Vec<usize>,
    pub(super) outputs: Vec<WeightedSum>,
}

#[derive(Clone)]
pub(super) struct WeightedSum {
    pub(super) weights: Vec<f64>,
    pub(super) constant: f64,
}

/// A layer that fits the responses, and how well.
pub(super) struct Fit {
    pub(super) layer: Layer,
    /// The size of each row's error, scaled as the loss has it.
    pub(super) errors: Vec<f64>,
    /// The length of the description of the terms and the errors, in nats.
    pub(super) length: f64,
    /// The share of the responses' variance that is explained.
    pub(super) explained: f64,
    /// Whether the errors are no more than rounding.
    pub(super) is_exact: bool,
}

impl<'a> Design<'a> {
    pub(super) fn new(study: &'a Study, team: Option<&Team>) -> Self {
        let Study { vocabulary, objective, training, .. } = study;
        let mut builder = Builder::default();
        let mut steps = vocabulary.plain_terms(&mut builder, &study.plain);
        let mut prices = vec![objective.input_price(); steps.len()];
        for program in team.map_or(&[][..], Team::members) {
            steps.push(vocabulary.translate(program, &mut builder));
            prices.push(objective.program_price(vocabulary.size(program)));
        }
        let columns = builder.formula(&steps).run_exactly(&training.inputs, training.len());
        let term = |(index, values)| Term {
            step: steps[index],
            values,
            is_program: index >= study.plain.len(),
            price: prices[index],
        };
        Self { study, builder, terms: columns.into_iter().enumerate().map(term).collect() }
    }

    /// The terms that pay for themselves, with weights by least squares; reweighted, for an absolute loss.
    pub(super) fn fit(&self) -> Fit {
        let all: Vec<_> = (0..self.terms.len()).collect();
        let first = self.solve(&all, &vec![0.0; self.study.training.len()], 1.0, Equations::prune);
        (0..self.reweightings(REWEIGHTINGS.0))
            .fold(first, |fit, _| self.solve(&all, &fit.errors, fit.typical_error(), Equations::prune))
    }

    /// The layer of a finished model: that of a fit, with the weights that are best under the true loss.
    pub(super) fn settle(&self, fit: Fit) -> Layer {
        if self.study.objective.classes > 0 {
            return self.logistic(&fit.layer.terms);
        }
        let reweigh = |fit: Fit, _| {
            self.solve(&fit.layer.terms, &fit.errors, fit.typical_error() / 100.0, |_, _, _| ())
        };
        (0..self.reweightings(REWEIGHTINGS.1)).fold(fit, reweigh).layer
    }

    /// Each output's values on the training rows.
    pub(super) fn outputs(&self, layer: &Layer) -> Vec<Vec<f64>> {
        let values = |sum: &WeightedSum| {
            let mut values = vec![sum.constant; self.study.training.len()];
            for (&term, &weight) in layer.terms.iter().zip(&sum.weights) {
                add_scaled(&mut values, weight, &self.terms[term].values);
            }
            values
        };
        layer.outputs.par_iter().map(values).collect()
    }

    pub(super) fn price(&self, terms: &[usize]) -> f64 {
        terms.iter().map(|&term| self.terms[term].price).sum()
    }

    fn reweightings(&self, rounds: usize) -> usize {
        if self.study.objective.loss == Loss::Mse { 0 } else { rounds }
    }

    /// One weighted least-squares fit, with rows weighted by their earlier `errors`.
    fn solve(
        &self,
        terms: &[usize],
        errors: &[f64],
        typical_error: f64,
        prune: fn(&mut Equations, &[f64], ErrorPrice),
    ) -> Fit {
        let Study { objective, training, .. } = self.study;
        let weights = Weights::new(objective.weights(&training.target, errors, typical_error));
        let (terms, columns) = self.standardised(terms, &weights);
        let responses: Vec<_> =
            objective.responses(&training.target).into_iter().map(|own| weights.centre(own)).collect();
        let products = |own: &Centred| {
            columns.iter().chain(&responses).map(|other| dot(&own.values, &other.values)).collect()
        };
        let total = responses.iter().map(|response| dot(&response.values, &response.values)).sum();

        let prices: Vec<_> = terms.iter().map(|&term| self.terms[term].price).collect();
        let mut equations = Equations::new(columns.par_iter().map(products).collect(), total);
        equations.include_all(&prices);
        prune(&mut equations, &prices, objective.error_price(training.len(), total));

        let sum = |(output, response): (usize, &Centred)| {
            let parts =
                equations.included().map(|term| (equations.coefficients(term)[output], &columns[term]));
            WeightedSum::of_standardised(parts, response.mean)
        };
        let outputs = responses.iter().enumerate().map(sum).collect();
        self.judge(Layer { terms: equations.included().map(|term| terms[term]).collect(), outputs })
    }

    fn judge(&self, layer: Layer) -> Fit {
        let Study { objective, training, .. } = self.study;
        let errors = objective.errors(&training.target, &self.outputs(&layer));
        let (error, total) = (objective.squared_error(&errors), self.study.total_error);
        let price = objective.error_price(training.len(), total);
        let length = price.of(error) + self.price(&layer.terms);
        Fit { layer, errors, length, explained: 1.0 - error / total, is_exact: price.is_exact(error) }
    }

    /// Those of some terms that vary, and their standardised columns.
    fn standardised(&self, terms: &[usize], weights: &Weights) -> (Vec<usize>, Vec<Centred>) {
        terms
            .par_iter()
            .filter_map(|&term| Some((term, weights.standardise(self.terms[term].values.clone())?)))
            .unzip()
    }

    /// A softmax layer over every plain input and the `chosen` programs. Least squares rewards a program for squashing
    /// scores into 0 and 1, which a softmax does anyway; so each program must pay for itself once more.
    fn logistic(&self, chosen: &[usize]) -> Layer {
        let (target, classes) = (&self.study.training.target, self.study.objective.classes);
        let is_wanted = |term: &usize| !self.terms[*term].is_program || chosen.contains(term);
        let terms: Vec<_> = (0..self.terms.len()).filter(is_wanted).collect();
        let (mut terms, mut columns) = self.standardised(&terms, &Weights::new(vec![1.0; target.len()]));
        let root = (target.len() as f64).sqrt();
        for column in &mut columns {
            column.values.iter_mut().for_each(|value| *value *= root);
            column.scale /= root;
        }
        let solve = |skipped: Option<usize>, columns: &[Centred], start: Vec<f64>| {
            let kept = columns.iter().enumerate().filter(|(place, _)| Some(*place) != skipped);
            Softmax { columns: kept.map(|(_, column)| column.values.as_slice()).collect(), target }
                .solve(start)
        };

        let mut best = solve(None, &columns, vec![0.0; classes * (terms.len() + 1)]);
        let mut programs: Vec<_> =
            terms.iter().copied().filter(|&term| self.terms[term].is_program).collect();
        programs.sort_by(|&a, &b| self.terms[b].price.total_cmp(&self.terms[a].price));
        for program in programs {
            let (place, width) = (terms.partition_point(|&term| term < program), terms.len() + 1);
            let start = best.parameters.iter().enumerate().filter(|(index, _)| index % width != place);
            let without = solve(Some(place), &columns, start.map(|(_, value)| *value).collect());
            if without.loss < best.loss + self.terms[program].price {
                best = without;
                terms.remove(place);
                columns.remove(place);
            }
        }

        // Only differences between scores matter, so the first class's is made 0.
        let (count, first) = (terms.len(), &best.parameters[..=terms.len()]);
        let sum = |own: &[f64]| {
            let weights = own.iter().zip(first).map(|(own, first)| own - first);
            WeightedSum::of_standardised(weights.zip(&columns), own[count] - first[count])
        };
        Layer { outputs: best.parameters.chunks(count + 1).map(sum).collect(), terms }
    }
}

impl Fit {
    /// The median error, beyond which errors count by their size under an absolute loss.
    pub(super) fn typical_error(&self) -> f64 {
        median(self.errors.iter().copied()).unwrap_or(0.0)
    }
}

impl WeightedSum {
    /// The sum over raw terms that equals one over their standardised columns.
    fn of_standardised<'a>(parts: impl Iterator<Item = (f64, &'a Centred)>, constant: f64) -> Self {
        let mut sum = Self { weights: Vec::new(), constant };
        for (weight, column) in parts {
            sum.weights.push(weight / column.scale);
            sum.constant -= weight / column.scale * column.mean;
        }
        sum
    }
}
