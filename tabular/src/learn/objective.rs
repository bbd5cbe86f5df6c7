//! What makes one model better than another: the length of its description, plus that of its errors.
//!
//! Both are counted in nats, so a program pays for its size out of what it explains. The more rows there are,
//! the more it can explain, and the larger a model may grow.

use super::softmax::into_probabilities;
use crate::Loss;
use crate::vector::{dot, median, sum};

/// Nats for one unit of a program's size in a regression: enough that a search finds nothing in pure noise.
const SIZE_PRICE: f64 = 1.5;
/// The same for classes. It is lower because a program must pay twice, by least squares and under the softmax.
const CLASS_SIZE_PRICE: f64 = 0.55;
/// Nats for each weight of a plain input. A program's weights cost 1 each.
const INPUT_PRICE: f64 = 0.75;
/// The rows at which size costs double.
const FEW_ROWS: f64 = 20.0;
/// The share of the variance of the classes' indicators that need not be explained.
const CLASS_NOISE_FLOOR: f64 = 1e-3;

/// The measure of models of one table.
pub(super) struct Objective {
    /// 0 for a regression.
    pub(super) classes: usize,
    pub(super) loss: Loss,
    /// The share of the variance below which errors are rounding, and nothing is gained by shrinking them.
    noise_floor: f64,
    /// A relative error is taken against no less than this.
    least_size: f64,
    /// Nats for one unit of a program's size.
    size_price: f64,
}

/// The price of squared errors on some rows.
#[derive(Clone, Copy)]
pub(super) struct ErrorPrice {
    /// Nats for each factor of e.
    rate: f64,
    floor: f64,
}

impl ErrorPrice {
    pub(super) fn of(self, squared_error: f64) -> f64 {
        self.rate * (if squared_error <= self.floor { 1.0 } else { squared_error / self.floor }).ln()
    }

    pub(super) fn is_exact(self, squared_error: f64) -> bool {
        squared_error <= self.floor
    }
}

impl Objective {
    pub(super) fn new(target: &[f64], classes: usize, loss: Loss, parsimony: f64) -> Self {
        let sizes = target.iter().map(|value| value.abs()).filter(|size| *size > 0.0);
        // Among few rows, chance alone explains much.
        let few_rows_factor = 1.0 + FEW_ROWS / target.len() as f64;
        Self {
            classes,
            loss: if classes == 0 { loss } else { Loss::Mse },
            noise_floor: if classes == 0 { rounding_noise(target) } else { CLASS_NOISE_FLOOR },
            least_size: median(sizes).unwrap_or(1.0) / 100.0,
            size_price: parsimony
                * few_rows_factor
                * if classes == 0 { SIZE_PRICE } else { CLASS_SIZE_PRICE },
        }
    }

    /// The columns that least squares fits: the number, or whether each row is of each class.
    pub(super) fn responses(&self, target: &[f64]) -> Vec<Vec<f64>> {
        let is = |class: usize| target.iter().map(|&own| f64::from(own as usize == class)).collect();
        match self.classes {
            0 => vec![target.to_vec()],
            2 => vec![is(1)],
            classes => (0..classes).map(is).collect(),
        }
    }

    /// The size of each row's error in the fitted responses, scaled as the loss has it.
    pub(super) fn errors(&self, target: &[f64], fitted: &[Vec<f64>]) -> Vec<f64> {
        let mut squares = vec![0.0; target.len()];
        for (response, fitted) in self.responses(target).iter().zip(fitted) {
            (0..target.len()).for_each(|row| squares[row] += (response[row] - fitted[row]).powi(2));
        }
        squares.iter().zip(target).map(|(square, &value)| square.sqrt() * self.error_scale(value)).collect()
    }

    /// The sum of the errors' squares; for an absolute loss, what it would be if all were of the mean size.
    pub(super) fn squared_error(&self, errors: &[f64]) -> f64 {
        if self.loss == Loss::Mse { dot(errors, errors) } else { sum(errors).powi(2) / errors.len() as f64 }
    }

    /// The [squared error](Self::squared_error) of predicting the mean.
    pub(super) fn total_error(&self, target: &[f64]) -> f64 {
        let weights = self.weights(target, &vec![0.0; target.len()], 1.0);
        let mean = |response: &Vec<f64>| vec![dot(response, &weights) / sum(&weights); target.len()];
        let means: Vec<_> = self.responses(target).iter().map(mean).collect();
        self.squared_error(&self.errors(target, &means))
    }

    /// The length of the description of a finished model's errors, in nats. `total` is the [total error](Self::total_error).
    pub(super) fn error_length(&self, target: &[f64], mut outputs: Vec<Vec<f64>>, total: f64) -> f64 {
        if self.classes > 0 {
            return into_probabilities(&mut outputs, target);
        }
        self.error_price(target.len(), total).of(self.squared_error(&self.errors(target, &outputs)))
    }

    /// What a row's error is multiplied by.
    fn error_scale(&self, target: f64) -> f64 {
        if self.loss == Loss::RelativeMae { self.least_size / target.abs().max(self.least_size) } else { 1.0 }
    }

    /// The weights under which least squares comes near the loss, given the rows' scaled `errors` under the latest fit.
    /// Errors up to `typical_error` count by their square, and larger ones by their size.
    pub(super) fn weights(&self, target: &[f64], errors: &[f64], typical_error: f64) -> Vec<f64> {
        let damping = |error: f64| {
            if self.loss != Loss::Mse && error > typical_error { typical_error / error } else { 1.0 }
        };
        target
            .iter()
            .zip(errors)
            .map(|(&value, &error)| self.error_scale(value).powi(2) * damping(error).max(1e-12))
            .collect()
    }

    /// The price of errors on `rows` whose responses have this sum of squares about their means.
    pub(super) fn error_price(&self, rows: usize, total: f64) -> ErrorPrice {
        ErrorPrice {
            rate: 0.5 * rows as f64 * self.weights_per_term(),
            floor: (self.noise_floor * total).max(1e-300),
        }
    }

    /// The price of a program of some size, with its weights.
    pub(super) fn program_price(&self, size: f64) -> f64 {
        self.size_price * size + self.weights_per_term()
    }

    /// The price of a plain input's weights.
    pub(super) fn input_price(&self) -> f64 {
        self.weights_per_term() * INPUT_PRICE
    }

    fn weights_per_term(&self) -> f64 {
        self.classes.max(2) as f64 - 1.0
    }
}

/// The share of a target's variance that may come from rounding it to the decimals that it has.
fn rounding_noise(target: &[f64]) -> f64 {
    let decimals =
        |value: &f64| value.to_string().split_once('.').map_or(0.0, |(_, fraction)| fraction.len() as f64);
    let step = 10_f64.powf(-median(target.iter().take(1000).map(decimals)).unwrap_or(0.0));
    let mean = target.iter().sum::<f64>() / target.len() as f64;
    let variance = target.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / target.len() as f64;
    (step * step / 4.0 / variance).clamp(1e-12, 1e-5)
}
