//! The probability of back-test overfitting, by combinatorially symmetric cross-validation (CSCV).
//!
//! The days are cut into blocks. For every way of taking half of them, the candidate with the best Sharpe ratio
//! on that half is ranked on the other half. Where it ranks below the median, choosing it was overfitting.

use serde::{Deserialize, Serialize};

use super::series::sharpe_ratio;

const BLOCKS: usize = 12;

/// The probability, and what it was measured on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Overfitting {
    /// About 0.5 where the choice among the candidates is no better than a coin.
    pub probability: f64,
    pub candidates: usize,
    pub splits: usize,
}

/// Sums over one block of one candidate's days.
#[derive(Clone, Copy, Default)]
struct Block {
    days: f64,
    sum: f64,
    squares: f64,
}

impl Overfitting {
    /// From each candidate's results on the same days. `None` without two candidates and two days for each block.
    pub fn new(candidates: &[Vec<f64>]) -> Option<Self> {
        if candidates.len() < 2 || candidates[0].len() < 2 * BLOCKS {
            return None;
        }
        let blocks: Vec<_> = candidates.iter().map(|results| blocks(results)).collect();
        let halves = (0..1u32 << BLOCKS).filter(|half| half.count_ones() as usize == BLOCKS / 2);
        let sharpes: Vec<Vec<_>> =
            halves.map(|half| blocks.iter().map(|blocks| sharpe(blocks, half)).collect()).collect();
        // The halves are in rising order as bit sets, so their complements are in falling order.
        let overfitted: f64 =
            sharpes.iter().zip(sharpes.iter().rev()).map(|(a, b)| is_overfitted(a, b)).sum();
        let splits = sharpes.len();
        Some(Self { probability: overfitted / splits as f64, candidates: candidates.len(), splits })
    }
}

fn blocks(results: &[f64]) -> [Block; BLOCKS] {
    let mut blocks = [Block::default(); BLOCKS];
    for (day, result) in results.iter().enumerate() {
        let block = &mut blocks[day * BLOCKS / results.len()];
        block.days += 1.0;
        block.sum += result;
        block.squares += result * result;
    }
    blocks
}

fn sharpe(blocks: &[Block; BLOCKS], half: u32) -> f64 {
    let (mut days, mut sum, mut squares) = (0.0, 0.0, 0.0);
    for (_, block) in blocks.iter().enumerate().filter(|(index, _)| half >> index & 1 == 1) {
        (days, sum, squares) = (days + block.days, sum + block.sum, squares + block.squares);
    }
    let mean = sum / days;
    sharpe_ratio(mean, squares / days - mean * mean)
}

/// 1 if the best of `chosen_on` is below the median of `judged_on`, 0 if above, and a half if just on it.
fn is_overfitted(chosen_on: &[f64], judged_on: &[f64]) -> f64 {
    let pairs = chosen_on.iter().zip(judged_on);
    let winner = pairs.max_by(|a, b| a.0.total_cmp(b.0)).map_or(0.0, |(_, judged)| *judged);
    let better = judged_on.iter().filter(|&&other| other > winner).count();
    let worse = judged_on.iter().filter(|&&other| other < winner).count();
    match better.cmp(&worse) {
        std::cmp::Ordering::Greater => 1.0,
        std::cmp::Ordering::Equal => 0.5,
        std::cmp::Ordering::Less => 0.0,
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    fn noise(seed: u64) -> Vec<Vec<f64>> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        (0..10).map(|_| (0..120).map(|_| rng.random_range(-1.0..1.0)).collect()).collect()
    }

    #[test]
    fn choosing_among_noise_is_a_coin_toss() {
        let total: f64 = (0..40).map(|seed| Overfitting::new(&noise(seed)).unwrap().probability).sum();
        assert!((0.4..0.6).contains(&(total / 40.0)), "{total}");
    }

    #[test]
    fn a_candidate_that_is_always_better_is_no_overfit() {
        let mut candidates = noise(1);
        candidates[3].iter_mut().for_each(|result| *result += 1.0);
        assert_eq!(
            Overfitting::new(&candidates),
            Some(Overfitting { probability: 0.0, candidates: 10, splits: 924 })
        );
    }

    #[test]
    fn it_needs_a_choice_and_enough_days() {
        assert_eq!(Overfitting::new(&noise(1)[..1]), None);
        assert_eq!(Overfitting::new(&[vec![1.0; 23], vec![2.0; 23]]), None);
    }
}
