//! How the `steady` fitness ranks teams of candles where it has their trades: by what the verdict will ask of them.
//!
//! Profit over drawdown is a noisy guide on a short period, where the luckiest of many rare traders wins it,
//! and it is as pleased with a team that only rides a drift.

use chandler_backtest::strategy::Strategy;
use chandler_backtest::{Fills, Market, Period, Statistics, Tester};
use chandler_gp::Fitness;

use crate::stats::{Drift, t_statistic};

/// Training is what the candidates were bred on, so it counts for less than validation.
const TRAINING_WEIGHT: f64 = 1.0 / 3.0;
/// With fewer trades than this in a period, a team is marked down: the verdict may well find too few.
const AMPLE_TRADES: f64 = 40.0;

/// The strength of teams on the two periods that may choose them.
pub struct Ranking {
    training: PeriodTest,
    validation: PeriodTest,
}

struct PeriodTest {
    tester: Tester,
    drift: Drift,
}

impl Ranking {
    pub fn new(market: &Market, training: Period, validation: Period) -> Self {
        let test = |period| {
            let tester = market.tester(period);
            PeriodTest { drift: Drift::new(Fills::cautious(&tester, None)), tester }
        };
        Self { training: test(training), validation: test(validation) }
    }

    /// Picks the candidates.
    pub fn in_training(&self, team: &Strategy) -> Fitness {
        self.training.strength(team).into()
    }

    /// Ranks them. One that lost in `validation`, on the run's own tester, comes after all that gained.
    pub fn overall(&self, team: &Strategy, validation: &Statistics) -> Fitness {
        let strength = self.validation.strength(team) + TRAINING_WEIGHT * self.training.strength(team);
        Fitness::new([f64::from(validation.profit.0 > 0), strength])
    }
}

impl PeriodTest {
    /// The weaker of two t-statistics: of the trades' profits, and of their leads over random entries.
    fn strength(&self, team: &Strategy) -> f64 {
        let trades = self.tester.closed_trades(team);
        let profit = t_statistic(trades.iter().map(|trade| trade.profit.amount()));
        let lead = t_statistic(trades.iter().map(|trade| self.drift.lead(trade)));
        profit.min(lead) * (trades.len() as f64 / AMPLE_TRADES).min(1.0)
    }
}
