//! History rows gathered into the bars of the three timeframes.

use std::ops::Range;

use crate::rule::Candle;
use crate::{Points, Row, Time, Timeframe};

/// The bars of one timeframe. Only spans that hold a row make a bar.
pub(crate) struct Bars {
    pub(crate) candles: Vec<Candle>,
    /// The first row of each bar, and then the number of rows.
    first_rows: Vec<u32>,
}

impl Bars {
    pub(crate) fn new(rows: &[Row], timeframe: Timeframe) -> Self {
        let (mut candles, mut first_rows) = (Vec::<Candle>::new(), Vec::new());
        let mut end = Time(i64::MIN);
        for (index, &Row { time, open, high, low, close, .. }) in rows.iter().enumerate() {
            match candles.last_mut() {
                Some(candle) if time < end => {
                    *candle = Candle {
                        open: candle.open,
                        high: candle.high.max(high),
                        low: candle.low.min(low),
                        close,
                    };
                }
                _ => {
                    candles.push(Candle { open, high, low, close });
                    first_rows.push(index as u32);
                    end = timeframe.bar_end(time);
                }
            }
        }
        first_rows.push(rows.len() as u32);
        Self { candles, first_rows }
    }

    pub(crate) fn len(&self) -> usize {
        self.candles.len()
    }

    /// The rows that make a bar.
    pub(crate) fn rows(&self, bar: usize) -> Range<usize> {
        self.first_rows[bar] as usize..self.first_rows[bar + 1] as usize
    }

    /// The first bar that starts at this row or later.
    pub(crate) fn first_from_row(&self, row: usize) -> usize {
        self.first_rows[..self.len()].partition_point(|&first| (first as usize) < row)
    }

    /// For each bar of `shortest`, the bar of this timeframe that is in progress at its first tick.
    pub(crate) fn in_progress_at(&self, shortest: &Self) -> Vec<u32> {
        let mut bar = 0;
        let in_progress = |&row: &u32| {
            while self.first_rows[bar + 1] <= row {
                bar += 1;
            }
            bar as u32
        };
        shortest.first_rows[..shortest.len()].iter().map(in_progress).collect()
    }
}

/// The lowest and the highest of some prices.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub(crate) low: Points,
    pub(crate) high: Points,
}

impl Span {
    pub(crate) const EMPTY: Self = Self { low: Points(i32::MAX), high: Points(i32::MIN) };

    pub(crate) fn of(candles: &[Candle]) -> Self {
        candles.iter().map(|candle| Self { low: candle.low, high: candle.high }).fold(Self::EMPTY, Self::join)
    }

    pub(crate) fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub(crate) fn width(self) -> Points {
        self.high - self.low
    }
}
