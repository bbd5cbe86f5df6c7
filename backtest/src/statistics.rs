//! The figures that sum up a back-test.

use serde::{Deserialize, Serialize};

use crate::{Cents, Side};

/// The five statistics that every tester reports, built-in or MetaTrader.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Statistics {
    /// The change in the balance, after all costs.
    pub profit: Cents,
    /// Shorts closed.
    pub short_trades: u32,
    /// Longs closed.
    pub long_trades: u32,
    /// The largest fall of the closed balance from its running peak.
    pub drawdown: Cents,
    /// The largest such fall as a percentage of its peak, maximised on its own.
    pub drawdown_percent: f64,
    /// Whether the balance reached zero. Margin is not modelled, so the test goes on.
    #[serde(default)]
    pub ruined: bool,
}

impl Statistics {
    /// Takes the five figures in the order of an EA's results file.
    pub fn new(
        profit: Cents,
        short_trades: u32,
        long_trades: u32,
        drawdown: Cents,
        drawdown_percent: f64,
    ) -> Self {
        Self {
            profit,
            short_trades,
            long_trades,
            drawdown,
            drawdown_percent,
            ruined: drawdown_percent >= 100.0,
        }
    }

    /// The statistics of trades that closed in this order, each given by its side and its profit.
    pub fn of(deposit: Cents, trades: impl IntoIterator<Item = (Side, Cents)>) -> Self {
        let mut ledger = Ledger::new(deposit);
        trades.into_iter().for_each(|(side, profit)| ledger.book(side, profit.0 as f64));
        ledger.statistics()
    }

    /// Longs and shorts together.
    pub fn trades(&self) -> u32 {
        self.short_trades.saturating_add(self.long_trades)
    }
}

/// A running balance. It holds whole cents in `f64`, where they are exact and a maximum needs no branch.
#[derive(Clone, Copy)]
pub(crate) struct Ledger {
    deposit: Cents,
    balance: f64,
    peak: f64,
    drawdown: f64,
    drawdown_share: f64,
    trades: u32,
    shorts: u32,
}

impl Ledger {
    pub(crate) fn new(deposit: Cents) -> Self {
        let balance = deposit.0 as f64;
        Self { deposit, balance, peak: balance, drawdown: 0.0, drawdown_share: 0.0, trades: 0, shorts: 0 }
    }

    #[inline(always)]
    pub(crate) fn book(&mut self, side: Side, cents: f64) {
        // `f64::max` spends three instructions on the NaN that cannot occur here.
        let greater = |a: f64, b: f64| if a > b { a } else { b };
        self.trades += 1;
        self.shorts += u32::from(side == Side::Short);
        self.balance += cents;
        self.peak = greater(self.peak, self.balance);
        let fall = self.peak - self.balance;
        self.drawdown = greater(self.drawdown, fall);
        self.drawdown_share = greater(self.drawdown_share, fall / self.peak);
    }

    pub(crate) fn statistics(&self) -> Statistics {
        let (profit, drawdown) = (Cents(self.balance as i64) - self.deposit, Cents(self.drawdown as i64));
        Statistics::new(profit, self.shorts, self.trades - self.shorts, drawdown, self.drawdown_share * 100.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_drawdowns_are_maximised_apart() {
        let trades = [-50, 950, -100].map(|profit| (Side::Long, Cents(profit)));
        assert_eq!(Statistics::of(Cents(100), trades), Statistics::new(Cents(800), 0, 3, Cents(100), 50.0));
    }

    #[test]
    fn a_balance_of_zero_is_ruin_even_after_a_recovery() {
        let ruined = |loss: i64| {
            Statistics::of(Cents(100), [(Side::Short, Cents(-loss)), (Side::Short, Cents(500))]).ruined
        };
        assert!(ruined(100) && !ruined(99));
    }
}
