//! The fitness functions that use only the five statistics that MetaTrader reports too.

use chandler_backtest::{Period, Statistics};
use chandler_gp::Fitness;
use chandler_shared::config::FitnessKind;

use crate::results::Figures;

/// The vector (score, profit, drawdown, trades) of a back-test over `period`.
pub fn fitness(kind: FitnessKind, statistics: &Statistics, period: Period) -> Fitness {
    let Statistics { profit, drawdown, .. } = *statistics;
    let enough = f64::from(enough_trades(period));
    let score = match kind {
        FitnessKind::Steady => steady(statistics, enough),
        FitnessKind::Profit => profit.amount(),
        FitnessKind::ProfitDrawdown => (profit - drawdown).amount(),
        FitnessKind::Vita => vita(statistics, enough),
    };
    Figures { score, profit, drawdown, trades: statistics.trades() }.fitness()
}

/// How many trades a period should have to mean something: seven a month, and at least ten.
pub(super) fn enough_trades(period: Period) -> u32 {
    (7 * period.days() / 30).max(10)
}

/// Scores fall into bands, from the top: profitable (above 0), losing (-1 to 0), too few trades (-3 to -2), ruined (-4).
fn steady(statistics: &Statistics, enough: f64) -> f64 {
    let (profit, drawdown) = (statistics.profit.amount(), statistics.drawdown.amount());
    let trades = f64::from(statistics.trades());
    if statistics.ruined {
        -4.0
    } else if trades < enough / 2.0 {
        -3.0 + trades / (enough / 2.0)
    } else if profit > 0.0 {
        // The second term keeps the score below √trades, so that a lucky run with no drawdown is worth little.
        profit / (drawdown + profit / trades.sqrt()) * (trades / enough).min(1.0).powi(2)
    } else {
        profit / drawdown.max(-profit).max(0.01)
    }
}

fn vita(statistics: &Statistics, enough: f64) -> f64 {
    let (profit, trades) = (statistics.profit.amount(), f64::from(statistics.trades()));
    if profit <= 0.0 {
        return profit;
    }
    let imbalance = 0.5 - f64::from(statistics.short_trades) / trades;
    profit / (statistics.drawdown.amount() + 0.1)
        * (1.0 + (trades / enough).log10() / 10.0)
        * (1.0 - imbalance * imbalance)
}

#[cfg(test)]
mod tests {
    use chandler_backtest::{Cents, Day};

    use super::*;

    const YEAR: Period = Period { from: Day(0), to: Day(365) };

    fn score(kind: FitnessKind, profit: i64, shorts: u32, longs: u32, drawdown: i64) -> f64 {
        let statistics =
            Statistics::new(Cents(profit), shorts, longs, Cents(drawdown), drawdown as f64 / 1e4);
        fitness(kind, &statistics, YEAR).score()
    }

    #[test]
    fn the_formulas_are_the_models() {
        assert_eq!(enough_trades(YEAR), 85);
        assert_eq!(score(FitnessKind::Profit, 17_270, 2, 3, 1000), 172.7);
        assert_eq!(score(FitnessKind::ProfitDrawdown, 17_270, 2, 3, 1000), 162.7);
        assert_eq!(score(FitnessKind::Vita, 17_270, 2, 3, 0).round(), 1499.0);
        assert_eq!(score(FitnessKind::Vita, -500, 2, 3, 500), -5.0);
    }

    #[test]
    fn steady_wants_profit_from_enough_trades() {
        let steady = |profit, trades, drawdown| score(FitnessKind::Steady, profit, 0, trades, drawdown);
        let best_first = [
            steady(50_000, 200, 5000),
            steady(50_000, 200, 20_000),
            steady(1, 85, 900_000),
            steady(-100, 85, 5000),
            steady(-5000, 85, 5000),
            steady(9_000_000, 42, 0),
            steady(0, 0, 0),
            steady(500, 200, 1_000_000),
        ];
        assert!(best_first.is_sorted_by(|better, worse| better > worse), "{best_first:?}");
    }
}
