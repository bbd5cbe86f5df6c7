//! Where a run's back-tests are made.

use chandler_backtest::{Market, Period, Statistics, Team, Tester};
use chandler_gp::EvaluationError;

/// The built-in tester, or drivers.
pub trait Backtester {
    /// The statistics of each team over `period`, in order; `None` for a team that cannot be tested.
    fn test(&mut self, teams: &[Team], period: Period) -> Result<Vec<Option<Statistics>>, EvaluationError>;
}

/// The built-in tester. A batch takes milliseconds, so it is never interrupted.
pub struct Builtin(Tester);

impl Builtin {
    /// A tester on this market.
    pub fn new(market: &Market) -> Self {
        Self(market.tester(market.tradable_period()))
    }
}

impl Backtester for Builtin {
    fn test(&mut self, teams: &[Team], period: Period) -> Result<Vec<Option<Statistics>>, EvaluationError> {
        if self.0.period() != period {
            self.0 = self.0.market().tester(period);
        }
        Ok(self.0.test_batch(teams).into_iter().map(Some).collect())
    }
}
