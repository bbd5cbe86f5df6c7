//! Where a run's back-tests are made.

use chandler_backtest::strategy::Strategy;
use chandler_backtest::{Market, Period, Statistics, Team, Tester};
use chandler_gp::EvaluationError;

/// The built-in tester, or drivers.
pub trait Backtester {
    /// The result of each strategy over `period`, in order; `None` for one that cannot be tested.
    fn test(
        &mut self,
        strategies: &[Strategy],
        period: Period,
    ) -> Result<Vec<Option<Tested>>, EvaluationError>;

    /// The same, with the statistics alone.
    fn statistics(
        &mut self,
        strategies: &[Strategy],
        period: Period,
    ) -> Result<Vec<Option<Statistics>>, EvaluationError> {
        Ok(self.test(strategies, period)?.into_iter().map(|tested| Some(tested?.statistics)).collect())
    }

    /// The same for teams.
    fn test_teams(
        &mut self,
        teams: &[Team],
        period: Period,
    ) -> Result<Vec<Option<Statistics>>, EvaluationError> {
        self.statistics(&teams.iter().map(Strategy::from).collect::<Vec<_>>(), period)
    }

    /// Whether it is the built-in tester in this process, whose results a caller may as well work out itself.
    fn is_builtin(&self) -> bool {
        false
    }
}

/// One back-test.
#[derive(Clone, Copy)]
pub struct Tested {
    pub statistics: Statistics,
    /// The sum of the squares of its trades' results, where a driver has reported that.
    pub squares: Option<f64>,
}

/// The built-in tester. A batch takes milliseconds, so it is never interrupted.
pub struct Builtin(Tester);

impl Builtin {
    /// A tester on this market.
    pub fn new(market: &Market) -> Self {
        Self(market.tester(market.tradable_period()))
    }

    fn over(&mut self, period: Period) -> &Tester {
        if self.0.period() != period {
            self.0 = self.0.market().tester(period);
        }
        &self.0
    }
}

impl Backtester for Builtin {
    fn test(
        &mut self,
        strategies: &[Strategy],
        period: Period,
    ) -> Result<Vec<Option<Tested>>, EvaluationError> {
        let results = self.over(period).statistics_of_all(strategies);
        Ok(results.into_iter().map(|statistics| Some(Tested { statistics, squares: None })).collect())
    }

    fn test_teams(
        &mut self,
        teams: &[Team],
        period: Period,
    ) -> Result<Vec<Option<Statistics>>, EvaluationError> {
        Ok(self.over(period).test_batch(teams).into_iter().map(Some).collect())
    }

    fn is_builtin(&self) -> bool {
        true
    }
}
