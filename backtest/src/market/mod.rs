//! Everything about a back-test that no rule can change, worked out once for a history.

pub(crate) mod bars;
mod money;
pub(crate) mod stop_hits;
mod ticks;

use std::ops::Range;
use std::sync::Arc;

use bars::{Bars, WARM_UP_BARS};
use money::Money;
use stop_hits::StopHits;
use ticks::Ticks;

use crate::signal::Tables;
use crate::{Cents, Conditions, ConditionsError, Day, History, Period, Points, Tester, Time, Timeframe};

/// A history made ready for back-tests. Cloning it is cheap.
#[derive(Clone)]
pub struct Market(pub(crate) Arc<Prepared>);

pub(crate) struct Prepared {
    pub(crate) conditions: Conditions,
    pub(crate) ticks: Ticks,
    /// Timeframe 0. Its bars number the bits of a signal and the entries of `stop_hits`.
    pub(crate) bars: Bars,
    /// The first bar at which every timeframe has warmed up.
    pub(crate) first_decision: usize,
    pub(crate) stop_hits: StopHits,
    pub(crate) money: Money,
    pub(crate) tables: Tables,
}

/// A history and conditions that do not go together.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum MarketError {
    #[error(transparent)]
    Conditions(#[from] ConditionsError),
    #[error("the history was read with {history} digits, but {symbol} has {instrument}")]
    Digits { history: u32, symbol: String, instrument: u32 },
    #[error(
        "{rows} rows cannot make {timeframe} bars\n  \
         Use a finer history (M1 is best), or choose timeframes that are multiples of {rows}."
    )]
    TooCoarse { rows: Timeframe, timeframe: Timeframe },
    #[error(
        "the history is too short: it makes {bars} {timeframe} bars, and an EA needs {WARM_UP_BARS} before its first decision\n  \
         Use a longer history, or shorter timeframes."
    )]
    TooShort { bars: usize, timeframe: Timeframe },
}

impl Market {
    /// Builds the bars, the tables that signals are made from, and the exit of every possible entry.
    pub fn new(history: Arc<History>, conditions: Conditions) -> Result<Self, MarketError> {
        conditions.check()?;
        let instrument = &conditions.instrument;
        if history.digits() != instrument.digits {
            let symbol = instrument.symbol.clone();
            return Err(MarketError::Digits {
                history: history.digits(),
                symbol,
                instrument: instrument.digits,
            });
        }
        let (rows, timeframes) = (history.timeframe(), conditions.timeframes.get());
        if let Some(&timeframe) = timeframes.iter().find(|timeframe| !rows.divides(**timeframe)) {
            return Err(MarketError::TooCoarse { rows, timeframe });
        }

        let (all_bars, ticks) = rayon::join(
            || timeframes.map(|timeframe| Bars::new(history.rows(), timeframe)),
            || Ticks::new(Arc::clone(&history), conditions.spread),
        );
        let mut first_decision = 0;
        for (bars, timeframe) in all_bars.iter().zip(timeframes).rev() {
            let warm = (bars.len() >= WARM_UP_BARS)
                .then(|| all_bars[0].first_from_row(bars.rows(WARM_UP_BARS - 1).start));
            match warm.filter(|&bar| bar < all_bars[0].len()) {
                Some(bar) => first_decision = first_decision.max(bar),
                None => return Err(MarketError::TooShort { bars: bars.len(), timeframe }),
            }
        }

        let money = Money::new(&conditions, conditions.conversion()?, &ticks, &all_bars[0]);
        let can_enter =
            |bar| ticks.spread(all_bars[0].rows(bar).start) < stop_hits::stop_distance(&all_bars[0], bar);
        let (stop_hits, tables) = rayon::join(
            || StopHits::new(&ticks, &all_bars[0]),
            || Tables::new(&all_bars, first_decision, can_enter),
        );
        let [bars, ..] = all_bars;
        Ok(Self(Arc::new(Prepared { conditions, ticks, bars, first_decision, stop_hits, money, tables })))
    }

    /// The prices.
    pub fn history(&self) -> &Arc<History> {
        &self.0.ticks.history
    }

    /// The terms on which they are traded.
    pub fn conditions(&self) -> &Conditions {
        &self.0.conditions
    }

    /// The spread that is charged on each row of the history.
    pub fn spreads(&self) -> &[Points] {
        &self.0.ticks.spreads
    }

    /// What a gain of so many points is worth, before commission and swap, to a position that closes at `exit`.
    pub fn worth(&self, gain: Points, exit: Points) -> Cents {
        Cents(self.0.money.worth(gain, exit) as i64)
    }

    /// The days from the first decision to the last row.
    pub fn tradable_period(&self) -> Period {
        Period { from: self.0.bar_time(self.0.first_decision).day(), ..self.history().period() }
    }

    /// A tester for the rows of `period`. Earlier rows count as history, and later ones are never read.
    pub fn tester(&self, period: Period) -> Tester {
        Tester::new(self.clone(), period)
    }
}

impl Prepared {
    /// The time of a bar's first row.
    pub(crate) fn bar_time(&self, bar: usize) -> Time {
        self.ticks.row(self.bars.rows(bar).start).time
    }

    /// The bars of a period at which an EA decides.
    pub(crate) fn decisions(&self, period: Period) -> Range<usize> {
        let rows = self.ticks.history.rows();
        let first_from =
            |day: Day| self.bars.first_from_row(rows.partition_point(|row| row.time < day.start()));
        let start = first_from(period.from).max(self.first_decision);
        start..first_from(period.to).max(start)
    }
}
