//! The indicators: their names, windows, English and values. A new one is added here, and in template.mq5.
//!
//! Each value is made from a fixed window of bars, so it does not depend on where a history starts. The template
//! does the same arithmetic in the same order. Where this file takes a shorter way, which may differ in the last
//! bits, it goes the long way for any value that lies too near a rounding step to be sure of.

use super::sliding::{greatest, sums};
use crate::rule::Candle;

/// A function of the latest bars.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "their definitions follow")]
pub enum Indicator {
    Sma,
    Ema,
    Highest,
    Lowest,
    Momentum,
    Atr,
    Stddev,
    Rsi,
    Stochastic,
    Cci,
    Adx,
}

/// What a term measures.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    /// Whole points, near the market's price.
    Price,
    /// Whole points between two prices.
    Distance,
    /// Hundredths on an indicator's own scale.
    Level,
}

struct Definition {
    name: &'static str,
    english: &'static str,
    unit: Unit,
    /// The window is so many periods, and so many more bars.
    window: (usize, usize),
    /// Whether it is always from 0 to 100.
    is_percentage: bool,
}

impl Indicator {
    /// Every indicator.
    pub const ALL: &[Self] = &[
        Self::Sma,
        Self::Ema,
        Self::Highest,
        Self::Lowest,
        Self::Momentum,
        Self::Atr,
        Self::Stddev,
        Self::Rsi,
        Self::Stochastic,
        Self::Cci,
        Self::Adx,
    ];

    const fn definition(self) -> Definition {
        use Unit::{Distance, Level, Price};
        let (name, english, unit, window, is_percentage) = match self {
            Self::Sma => ("sma", "simple moving average", Price, (1, 0), false),
            Self::Ema => ("ema", "exponential moving average", Price, (5, 0), false),
            Self::Highest => ("highest", "highest high", Price, (1, 0), false),
            Self::Lowest => ("lowest", "lowest low", Price, (1, 0), false),
            Self::Momentum => ("momentum", "change in the close", Distance, (1, 1), false),
            Self::Atr => ("atr", "average true range", Distance, (1, 1), false),
            Self::Stddev => ("stddev", "standard deviation", Distance, (1, 0), false),
            Self::Rsi => ("rsi", "RSI", Level, (10, 1), true),
            Self::Stochastic => ("stochastic", "stochastic", Level, (1, 0), true),
            Self::Cci => ("cci", "CCI", Level, (1, 0), false),
            Self::Adx => ("adx", "ADX", Level, (7, 1), true),
        };
        Definition { name, english, unit, window, is_percentage }
    }

    /// The value of each whole window of `candles`, in points, or for a level in hundredths.
    #[inline(always)]
    pub(crate) fn values(self, candles: &[Candle], period: u8) -> Vec<i32> {
        let (n, window) = (usize::from(period), self.window(period));
        let of = |price: fn(&Candle) -> i32| candles.iter().map(price).collect::<Vec<_>>();
        let closes = of(|candle| candle.close.0);
        let highest = || greatest(of(|candle| candle.high.0), n);
        let lowest = || greatest(of(|candle| -candle.low.0), n).into_iter().map(|low| -low);
        match self {
            Self::Sma => means(&closes, n),
            Self::Ema => ema(&closes, n, window),
            Self::Highest => highest(),
            Self::Lowest => lowest().collect(),
            Self::Momentum => closes[n..].iter().zip(&closes).map(|(last, first)| last - first).collect(),
            Self::Atr => {
                means(&candles.windows(2).map(|pair| true_range(pair[0], pair[1])).collect::<Vec<_>>(), n)
            }
            Self::Stddev => stddev(&closes, n),
            Self::Rsi => rsi(&closes, n, window),
            Self::Stochastic => {
                highest().into_iter().zip(lowest()).zip(&closes[n - 1..]).map(stochastic).collect()
            }
            Self::Cci => cci(candles, n),
            Self::Adx => adx(candles, n, window),
        }
    }

    /// The function's name in a rule.
    pub const fn name(self) -> &'static str {
        self.definition().name
    }

    /// How many bars one value is made from.
    pub const fn window(self, period: u8) -> usize {
        let (periods, more) = self.definition().window;
        periods * period as usize + more
    }

    /// Whether it has a scale of its own, and so is compared only with its like or with a number.
    pub const fn is_level(self) -> bool {
        matches!(self.unit(), Unit::Level)
    }

    pub(crate) const fn unit(self) -> Unit {
        self.definition().unit
    }

    pub(crate) const fn english(self) -> &'static str {
        self.definition().english
    }

    pub(crate) const fn is_percentage(self) -> bool {
        self.definition().is_percentage
    }
}

/// A little over a half, so that a value which is exactly between two whole numbers goes up, whatever its last bits.
const HALF: f64 = 0.500001;

#[inline(always)]
fn whole(value: f64) -> i32 {
    floor(value + HALF) as i32
}

/// `f64::floor` is a call of the C library wherever the compiler may not assume SSE4.1.
#[inline(always)]
fn floor(value: f64) -> f64 {
    // Adding this leaves no room for a fraction, and so rounds to the nearest.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    let nearest = (value + ROUNDER) - ROUNDER;
    if nearest > value { nearest - 1.0 } else { nearest }
}

/// [`whole`], if every value within `error` of this one gives the same.
#[inline(always)]
fn surely_whole(value: f64, error: f64) -> Option<i32> {
    let step = floor(value + HALF);
    ((value + HALF - step - 0.5).abs() + error < 0.5).then_some(step as i32)
}

#[inline(always)]
fn true_range(before: Candle, bar: Candle) -> i32 {
    (bar.high.max(before.close) - bar.low.min(before.close)).0
}

#[inline(always)]
fn means(values: &[i32], n: usize) -> Vec<i32> {
    sums(values, n, i64::from).into_iter().map(|sum| whole(sum as f64 / n as f64)).collect()
}

#[inline(always)]
fn stochastic(((highest, lowest), &close): ((i32, i32), &i32)) -> i32 {
    let share = 100.0 * f64::from(close - lowest) / f64::from(highest - lowest);
    whole(100.0 * if highest == lowest { 50.0 } else { share })
}

/// An average that runs from the first close differs from a window's by what it held at the window's start, faded.
#[inline(always)]
fn ema(closes: &[i32], n: usize, window: usize) -> Vec<i32> {
    let step = 2.0 / (n + 1) as f64;
    let next = |mean: f64, &close: &i32| mean + step * (f64::from(close) - mean);
    let (mut mean, fading) = (f64::from(closes[0]), (1.0 - step).powi(window as i32 - 1));
    let running: Vec<_> = closes.iter().map(|close| (mean = next(mean, close), mean).1).collect();
    let error = 8.0 * f64::EPSILON * n as f64 * f64::from(closes.iter().copied().max().unwrap_or(0));
    let value = |(first, closes): (usize, &[i32])| {
        let start = f64::from(closes[0]);
        let slid = running[first + window - 1] - fading * (running[first] - start);
        surely_whole(slid, error).unwrap_or_else(|| whole(closes[1..].iter().fold(start, next)))
    };
    closes.windows(window).enumerate().map(value).collect()
}

#[inline(always)]
fn stddev(closes: &[i32], n: usize) -> Vec<i32> {
    let (totals, squares) = (sums(closes, n, i64::from), sums(closes, n, |close| i128::from(close).pow(2)));
    let value = |((closes, total), squares): ((&[i32], i64), i128)| {
        let spread = n as i128 * squares - i128::from(total).pow(2);
        let deviation =
            i64::try_from(spread).map_or_else(|_| spread as f64, |small| small as f64).sqrt() / n as f64;
        let mean = total as f64 / n as f64;
        surely_whole(deviation, 4.0 * f64::EPSILON * (mean + n as f64 * deviation)).unwrap_or_else(|| {
            let squares: f64 = closes.iter().map(|&close| (f64::from(close) - mean).powi(2)).sum();
            whole((squares / n as f64).sqrt())
        })
    };
    closes.windows(n).zip(totals).zip(squares).map(value).collect()
}

/// As in [`ema`], with the plain means of a window's first changes for its start.
#[inline(always)]
fn rsi(closes: &[i32], n: usize, window: usize) -> Vec<i32> {
    let changes: Vec<_> = closes.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let (length, period) = (window - 1, n as f64);
    let moves = |change: i32| [change.max(0), (-change).max(0)].map(f64::from);
    let [first_rises, first_falls] =
        [1, -1].map(|sign| sums(&changes, n, |change| i64::from((sign * change).max(0))));
    let keep = (period - 1.0) / period;
    let (mut state, fading) = ([0.0; 3], keep.powi((length - n) as i32));
    // The third number bounds the rounding errors that the two means have gathered.
    let advance = |&change: &i32| {
        let ([rise, fall], [up, down, gathered]) = (moves(change), state);
        state = [
            up * keep + rise / period,
            down * keep + fall / period,
            gathered * keep + up + down + rise + fall,
        ];
        state
    };
    let running: Vec<_> = changes.iter().map(advance).collect();
    let distances = sums(&changes, length, |change| i64::from(change.abs()));
    let value = |(first, changes): (usize, &[i32])| {
        if distances[first] == 0 {
            return 5000;
        }
        let start = [first_rises[first], first_falls[first]].map(|total| total as f64 / period);
        let (then, now) = (running[first + n - 1], running[first + length - 1]);
        let [up, down] = [0, 1].map(|side| now[side] - fading * (then[side] - start[side]));
        let over_both = 1e4 / (up + down).abs();
        surely_whole(up * over_both, 64.0 * f64::EPSILON * now[2] * over_both).unwrap_or_else(|| {
            let next = |means: [f64; 2], &change| {
                [0, 1].map(|side| (means[side] * (period - 1.0) + moves(change)[side]) / period)
            };
            let [up, down] = changes[n..].iter().fold(start, next);
            whole(100.0 * (100.0 * up / (up + down)))
        })
    };
    changes.windows(length).enumerate().map(value).collect()
}

/// How many windows are worked out side by side, where each must be walked whole.
const LANES: usize = 32;

/// The prices and their deviations are `n` times the model's, which keeps them whole, and so exact.
#[inline(always)]
fn cci(candles: &[Candle], n: usize) -> Vec<i32> {
    let typical: Vec<_> = candles
        .iter()
        .map(|bar| [bar.high, bar.low, bar.close].map(|price| i64::from(price.0)).iter().sum::<i64>())
        .collect();
    let totals = padded(sums(&typical, n, |price| price).into_iter().map(|total| total as f64));
    let scaled = padded(typical.iter().map(|&price| (n as i64 * price) as f64));
    let mut values = Vec::with_capacity(totals.len());
    for first in (0..candles.len() + 1 - n).step_by(LANES) {
        let (totals, mut deviations) = (lanes(&totals, first), [0.0; LANES]);
        for bar in first..first + n {
            let prices = lanes(&scaled, bar);
            for lane in 0..LANES {
                deviations[lane] += (prices[lane] - totals[lane]).abs();
            }
        }
        let last = lanes(&scaled, first + n - 1);
        for lane in 0..LANES {
            let index = (last[lane] - totals[lane]) * n as f64 / (0.015 * deviations[lane]);
            values.push(if deviations[lane] == 0.0 { 0 } else { whole(100.0 * index) });
        }
    }
    values.truncate(candles.len() + 1 - n);
    values
}

/// It has no sliding form: each window's means start at zero, and their ratio is what is averaged.
#[inline(always)]
fn adx(candles: &[Candle], n: usize, window: usize) -> Vec<i32> {
    let [ups, downs] = [0, 1].map(|side| {
        padded(candles.windows(2).map(|pair| {
            let moves =
                [pair[1].high - pair[0].high, pair[0].low - pair[1].low].map(|points| points.0.max(0));
            let range = true_range(pair[0], pair[1]);
            let counts = moves[side] > moves[1 - side] && range > 0;
            if counts { 100.0 * f64::from(moves[side]) / f64::from(range) } else { 0.0 }
        }))
    });
    let (step, count) = (2.0 / (n + 1) as f64, candles.len() + 1 - window);
    let mut values = Vec::with_capacity(count + LANES);
    for first in (0..count).step_by(LANES) {
        let [mut plus, mut minus, mut mean] = [[0.0; LANES]; 3];
        for bar in first..first + window - 1 {
            let (ups, downs) = (lanes(&ups, bar), lanes(&downs, bar));
            for lane in 0..LANES {
                plus[lane] += step * (ups[lane] - plus[lane]);
                minus[lane] += step * (downs[lane] - minus[lane]);
                let both = plus[lane] + minus[lane];
                let index = 100.0 * (plus[lane] - minus[lane]).abs() / both;
                mean[lane] += step * (if both == 0.0 { 0.0 } else { index } - mean[lane]);
            }
        }
        values.extend(mean.map(|mean| whole(100.0 * mean)));
    }
    values.truncate(count);
    values
}

/// The values, and enough zeros after them that [`lanes`] can start at any.
#[inline(always)]
fn padded(values: impl Iterator<Item = f64>) -> Vec<f64> {
    values.chain([0.0; LANES]).collect()
}

#[inline(always)]
fn lanes(values: &[f64], first: usize) -> &[f64; LANES] {
    values[first..].first_chunk().expect("the values are padded")
}
