//! How much a result owes to the order of its trades, and to having taken every one.

use chandler_backtest::strategy::ClosedTrade;
use chandler_backtest::{Cents, Statistics};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::results::{MonteCarlo, Outcomes};

const DRAWS: usize = 1000;
const SKIPPED_SHARE: f64 = 0.1;

/// Makes both simulations.
pub fn simulate(deposit: Cents, trades: &[ClosedTrade], seed: u64) -> MonteCarlo {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut results: Vec<_> = trades.iter().map(|trade| (trade.side, trade.profit)).collect();
    let actual = Statistics::of(deposit, results.iter().copied());
    let (mut drawdowns, mut profits) = (Vec::new(), Vec::<Cents>::new());
    for _ in 0..DRAWS {
        results.shuffle(&mut rng);
        drawdowns.push(Statistics::of(deposit, results.iter().copied()).drawdown);
        profits
            .push(trades.iter().filter(|_| !rng.random_bool(SKIPPED_SHARE)).map(|trade| trade.profit).sum());
    }
    MonteCarlo {
        draws: DRAWS,
        reordered_drawdown: outcomes(actual.drawdown, drawdowns),
        skipped_share: SKIPPED_SHARE,
        skipped_profitable: profits.iter().filter(|profit| profit.0 > 0).count() as f64 / DRAWS as f64,
        skipped_profit: outcomes(actual.profit, profits),
    }
}

fn outcomes(actual: Cents, mut drawn: Vec<Cents>) -> Outcomes {
    drawn.sort_unstable();
    let [percentile_5, median, percentile_95] = [5, 50, 95].map(|percent| drawn[drawn.len() * percent / 100]);
    Outcomes { actual, percentile_5, median, percentile_95 }
}
