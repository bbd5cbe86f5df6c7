//! The deflated Sharpe ratio of Bailey and López de Prado: the chance that a team's true Sharpe ratio is above zero,
//! given that it is the best of many trials.

use std::f64::consts::E;

use serde::{Deserialize, Serialize};
use statrs::consts::EULER_MASCHERONI;
use statrs::distribution::{ContinuousCDF, Normal};

use super::series::{mean, moment, sharpe_ratio};

/// The ratio and what went into it. Sharpe ratios are daily, over the searched days.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DeflatedSharpe {
    /// The deflated Sharpe ratio, from 0 to 1.
    pub probability: f64,
    pub sharpe: f64,
    /// What the best of so many trials without skill would be expected to reach.
    pub sharpe_of_luck: f64,
    /// Every strategy that the search tried. Many are near relations, so this errs on the strict side.
    pub trials: u64,
    /// The variance of the trials' Sharpe ratios.
    pub trial_variance: f64,
    pub days: usize,
}

impl DeflatedSharpe {
    /// From the daily results of the chosen team and of a sample of the trials. `None` if the team's never vary.
    pub fn new(results: &[f64], sample: &[Vec<f64>], trials: u64) -> Option<Self> {
        let sharpe = |results: &[f64]| sharpe_ratio(mean(results), moment(results, 2));
        let (days, variance) = (results.len(), moment(results, 2));
        // A population that has converged varies less than independent trials without skill would.
        let sampled: Vec<_> = sample.iter().map(|results| sharpe(results)).collect();
        let trial_variance = moment(&sampled, 2).max(1.0 / days as f64);
        let sharpe_of_luck = expected_best(trial_variance, trials);
        let shape = Shape {
            skew: moment(results, 3) / variance.powf(1.5),
            kurtosis: moment(results, 4) / variance.powi(2),
        };
        let sharpe = sharpe(results);
        let probability = probability_above(sharpe, sharpe_of_luck, days, shape)?;
        Some(Self { probability, sharpe, sharpe_of_luck, trials, trial_variance, days })
    }
}

/// How far from normal the results are.
struct Shape {
    skew: f64,
    kurtosis: f64,
}

/// The expected maximum of so many normal values with mean zero.
fn expected_best(variance: f64, trials: u64) -> f64 {
    if trials < 2 {
        return 0.0;
    }
    let exceeded_once_in = |draws: f64| -Normal::standard().inverse_cdf(1.0 / draws);
    let trials = trials as f64;
    variance.sqrt()
        * ((1.0 - EULER_MASCHERONI) * exceeded_once_in(trials)
            + EULER_MASCHERONI * exceeded_once_in(trials * E))
}

fn probability_above(sharpe: f64, benchmark: f64, days: usize, shape: Shape) -> Option<f64> {
    let variance = 1.0 - shape.skew * sharpe + (shape.kurtosis - 1.0) / 4.0 * sharpe * sharpe;
    let z = (sharpe - benchmark) * ((days as f64 - 1.0) / variance).sqrt();
    z.is_finite().then(|| Normal::standard().cdf(z))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_published_example() {
        let luck = expected_best(0.5 / 250.0, 100);
        let deflated =
            probability_above(2.5 / 250f64.sqrt(), luck, 1250, Shape { skew: -3.0, kurtosis: 10.0 });
        assert_eq!(format!("{luck:.6} {:.6}", deflated.unwrap()), "0.113172 0.900397");
    }

    #[test]
    fn more_trials_deflate_more() {
        let results: Vec<_> = (0..300).map(|day| f64::from(day % 7) - 2.6).collect();
        let after = |trials| DeflatedSharpe::new(&results, &[], trials).unwrap().probability;
        assert!(after(1) > 0.99 && after(100) < after(1) && after(1_000_000) < 0.1);
    }

    #[test]
    fn a_team_that_never_trades_has_none() {
        assert_eq!(DeflatedSharpe::new(&[0.0; 50], &[], 10), None);
        assert_eq!(DeflatedSharpe::new(&[], &[], 10), None);
    }
}
