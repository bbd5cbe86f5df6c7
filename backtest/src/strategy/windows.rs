//! How many bars a strategy needs before its first decision.

use super::term::{DAYS, Term};
use super::whole::{Rules, StrategyRef};
use crate::{Timeframe, Timeframes};

/// MetaTrader's tester promises only a year of bars before a test.
const MOST_TRADING_DAYS: i64 = 250;

/// Bars that must exist, the one in progress included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BarsNeeded([usize; 4]);

/// A term that reads more bars than there can be, or than there are.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum WindowError {
    #[error(
        "`{term}` reads {bars} {timeframe} bars, which is more than {MOST_TRADING_DAYS} trading days. MetaTrader's \
         tester promises no more before a test. {}",
        longest.map_or("Use a shorter timeframe".into(), |period| format!("On {timeframe} its period can be {period} at most"))
    )]
    OverAYear { term: Term, bars: usize, timeframe: Timeframe, longest: Option<u8> },
    #[error(
        "`{term}` needs {bars} {timeframe} bars before its first decision, but the history has {held} by the end of \
         the test. Use a shorter period, a shorter timeframe or a longer history"
    )]
    OverTheHistory { term: Term, bars: usize, timeframe: Timeframe, held: usize },
}

impl BarsNeeded {
    /// What every strategy needs. It covers the candle patterns, and the range and the ATR of the exits.
    pub const LEAST: Self = Self([16, 16, 16, 0]);

    /// What a strategy needs.
    pub fn of<'a>(strategy: impl Into<StrategyRef<'a>>) -> Self {
        let mut needed = Self::LEAST;
        if let Rules::Any(rules) = strategy.into().rules {
            rules.iter().for_each(|rule| rule.each_term(&mut |term| needed.add(term)));
        }
        needed
    }

    /// Of timeframes 0, 1 and 2, and then of daily bars.
    pub const fn get(self) -> [usize; 4] {
        self.0
    }

    pub(crate) fn add(&mut self, term: Term) {
        let bars = &mut self.0[usize::from(term.frame())];
        *bars = term.bars_needed().max(*bars);
    }
}

impl Term {
    /// Refuses a window of more than 250 trading days, where timeframes 0, 1 and 2 are these.
    pub fn check_window(self, timeframes: Timeframes) -> Result<(), WindowError> {
        let Self::Indicator(reading) = self else { return Ok(()) };
        let (timeframe, indicator) = (self.timeframe_among(timeframes), reading.indicator());
        let day = Timeframe::D1.seconds();
        let trading_seconds = match timeframe {
            Timeframe::W1 => 5 * day,
            Timeframe::MN1 => 21 * day,
            shorter => shorter.seconds(),
        };
        let fits =
            |&period: &u8| indicator.window(period) as i64 * trading_seconds <= MOST_TRADING_DAYS * day;
        if fits(&reading.period()) {
            return Ok(());
        }
        let longest = (2..reading.period()).rev().find(fits);
        Err(WindowError::OverAYear { term: self, bars: self.source().window(), timeframe, longest })
    }

    pub(crate) fn bars_needed(self) -> usize {
        self.source().window() + usize::from(self.bar())
    }

    pub(crate) fn timeframe_among(self, timeframes: Timeframes) -> Timeframe {
        if self.frame() == DAYS { Timeframe::D1 } else { timeframes.get()[usize::from(self.frame())] }
    }
}
