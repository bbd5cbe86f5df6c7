//! What a fitness says of its back-test.

use chandler_backtest::Cents;
use chandler_gp::Fitness;

/// The parts of a team's fitness.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Figures {
    pub score: f64,
    pub profit: Cents,
    pub drawdown: Cents,
    pub trades: u32,
}

impl Figures {
    /// `None` for a team that could not be tested.
    pub fn of(fitness: &Fitness) -> Option<Self> {
        let &[score, profit, drawdown, trades] = fitness.components() else { return None };
        let (profit, drawdown) = (Cents::from_amount(profit)?, Cents::from_amount(drawdown)?);
        Some(Self { score, profit, drawdown, trades: trades as u32 })
    }

    /// The vector that a search compares, from the left.
    pub fn fitness(self) -> Fitness {
        Fitness::new([self.score, self.profit.amount(), self.drawdown.amount(), self.trades.into()])
    }
}
