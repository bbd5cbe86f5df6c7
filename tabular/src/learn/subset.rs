//! Dynamic subset selection: the search sees some rows at a time, and above all the hard and the long unseen.

use rand::Rng;

/// The most that a row's difficulty counts, as a multiple of the average, so that outliers do not take over.
const MOST_DIFFICULTY: f64 = 4.0;

/// Draws one subset after another.
pub(super) struct Subsets {
    size: usize,
    /// For each row, the draws since it was last in a subset.
    ages: Vec<u32>,
}

impl Subsets {
    pub(super) fn new(rows: usize, size: usize) -> Self {
        Self { size, ages: vec![0; rows] }
    }

    /// Whether every subset is all the rows.
    pub(super) fn is_everything(&self) -> bool {
        self.size >= self.ages.len()
    }

    /// The next subset, in rising order, given the size of each row's error under the best model so far.
    pub(super) fn draw(&mut self, errors: &[f64], rng: &mut impl Rng) -> Vec<usize> {
        let rows = self.ages.len();
        if self.is_everything() {
            return (0..rows).collect();
        }
        let mean_error = (errors.iter().sum::<f64>() / rows as f64).max(f64::MIN_POSITIVE);
        let turn = rows as f64 / self.size as f64;
        let mut draws: Vec<_> = (0..rows)
            .map(|row| {
                let (difficulty, wait) = (errors[row] / mean_error, f64::from(self.ages[row]) / turn);
                // The earliest of exponential waiting times are a draw by weight, without repeats.
                (-rng.random::<f64>().ln() / (1.0 + difficulty.min(MOST_DIFFICULTY) + 4.0 * wait * wait), row)
            })
            .collect();
        draws.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut chosen: Vec<_> = draws[..self.size].iter().map(|(_, row)| *row).collect();
        chosen.sort_unstable();
        self.ages.iter_mut().for_each(|age| *age += 1);
        chosen.iter().for_each(|&row| self.ages[row] = 0);
        chosen
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn hard_rows_come_more_often_and_every_row_comes() {
        let errors: Vec<_> = (0..100).map(|row| f64::from(row < 10)).collect();
        let (mut subsets, mut rng) =
            (Subsets::new(100, 10), rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1));
        let mut seen = [0; 100];
        (0..100).flat_map(|_| subsets.draw(&errors, &mut rng)).for_each(|row| seen[row] += 1);
        assert!(seen.iter().all(|&times| times >= 3), "{seen:?}");
        assert!(seen[..10].iter().sum::<i32>() > seen[90..].iter().sum::<i32>() * 5 / 4, "{seen:?}");
    }
}
