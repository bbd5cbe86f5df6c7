//! The limit on a strategy's windows, which both testers keep.

use chandler_backtest::Timeframes;
use chandler_backtest::strategy::Strategy;
use chandler_shared::Failure;

/// Refuses a term that reads more bars than MetaTrader's tester promises.
pub(crate) fn check(strategies: &[Strategy], timeframes: Timeframes) -> Result<(), Failure> {
    let mut fault = None;
    for strategy in strategies {
        strategy.each_term(|term| fault = fault.take().or_else(|| term.check_window(timeframes).err()));
    }
    fault.map_or(Ok(()), |error| Err(Failure::refused(error.to_string())))
}
