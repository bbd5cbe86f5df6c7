//! Either tester, as the drop-in needs it: an EA's text and an ini file's settings in, five figures out.

use chandler_backtest::{Conditions, Instrument, Statistics, Timeframes};
use chandler_shared::Failure;
use chandler_template::{StrategyExpert, without_rules};

use crate::builtin::BuiltinTester;
use crate::mt5::{Mt5Tester, TestSettings};
use crate::tester::{Cancel, TestError};

/// Back-tests one EA.
pub trait Scorer: Send {
    /// Makes one attempt.
    fn score(
        &mut self,
        source: &str,
        settings: &TestSettings,
        cancel: &Cancel,
    ) -> Result<Statistics, TestError>;
}

impl Scorer for Mt5Tester {
    fn score(
        &mut self,
        source: &str,
        settings: &TestSettings,
        cancel: &Cancel,
    ) -> Result<Statistics, TestError> {
        let score = self.run(source, 1, settings, cancel)?.pop();
        Ok(score.ok_or_else(|| Failure::passing_fault("the tester gave no result"))?.statistics)
    }
}

/// Reads the rules, exits, timeframes and lots out of the EA, and trades them as Chandler's template would.
impl Scorer for BuiltinTester {
    fn score(&mut self, source: &str, settings: &TestSettings, _: &Cancel) -> Result<Statistics, TestError> {
        let expert = read(source)?;
        let instrument = Instrument::known(&settings.symbol).ok_or_else(|| {
            Failure::refused(format!("the built-in tester does not know the contract of {}", settings.symbol))
        })?;
        let mut conditions = Conditions::new(instrument);
        let ([short, medium, long], [_, usual_medium, usual_long]) =
            (expert.settings.timeframes, conditions.timeframes.get());
        let timeframes = vec![
            short.unwrap_or(settings.timeframe),
            medium.unwrap_or(usual_medium),
            long.unwrap_or(usual_long),
        ];
        conditions.timeframes =
            Timeframes::try_from(timeframes).map_err(|error| Failure::refused(error.to_string()))?;
        conditions.account.lots = expert.settings.lots.unwrap_or(conditions.account.lots);
        conditions.account.deposit = settings.deposit;
        conditions.account.currency.clone_from(&settings.currency);

        let statistics = self.score_strategies(&[expert.strategy], &conditions, settings.period, None)?.pop();
        Ok(statistics.ok_or_else(|| Failure::passing_fault("the tester gave no result"))?)
    }
}

/// A fault that stays when the rules are taken out is the template's, and must not become a fitness.
fn read(source: &str) -> Result<StrategyExpert, Failure> {
    StrategyExpert::parse(source).map_err(|error| {
        match without_rules(source).map(|bare| StrategyExpert::parse(&bare)) {
            Ok(Err(error)) => {
                Failure::refused(format!("the template cannot be read, whatever its rules: {error}"))
            }
            _ => Failure::bad_candidate(error.to_string()),
        }
    })
}
