//! Finding the columns that hold a row's prices.

use super::cells::{Sample, cell, most};
use super::names::{Header, Role, Side};
use super::number::Decimal;
use super::time_columns::TimeColumns;

/// Where a row's prices are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PriceColumns {
    Bars { ohlc: [usize; 4], spread: Option<Spread>, volume: Option<usize> },
    Ticks { bid: usize, ask: Option<usize> },
}

/// Where a bar's spread is, and in what unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Spread {
    Points(usize),
    /// In the quote currency, such as 0.00012.
    Price(usize),
    /// The ask at the open, from which the bid is taken away.
    Ask(usize),
}

impl Spread {
    pub fn column(self) -> usize {
        let (Self::Points(column) | Self::Price(column) | Self::Ask(column)) = self;
        column
    }
}

/// The sampled rows as numbers.
pub(super) struct Numbers<'a> {
    pub sample: &'a Sample<'a>,
    pub mark: u8,
}

impl PriceColumns {
    /// The columns that the header names, bids before any other quotes.
    pub fn named(header: &Header, numbers: &Numbers<'_>) -> Option<Self> {
        const SIDES: [Side; 3] = [Side::Bid, Side::Unstated, Side::Ask];
        let bar = |side| header.bars(side).find(|&ohlc| numbers.is_bar(ohlc)).or(header.bars(side).next());
        if let Some((side, ohlc)) = SIDES.into_iter().find_map(|side| Some((side, bar(side)?))) {
            let ask = header.find(Role::Open, Side::Ask).filter(|_| side == Side::Bid).map(Spread::Ask);
            let spread =
                header.find(Role::Spread, Side::Unstated).map(|column| numbers.spread(column, ohlc[0]));
            let mut volumes = SIDES.into_iter().flat_map(|side| header.all(Role::Volume, side));
            let volume = volumes.find(|&column| numbers.has_volumes(column, ohlc));
            return Some(Self::Bars { ohlc, spread: ask.or(spread), volume });
        }
        if header.names_a_bar() {
            return None;
        }
        let is_filled =
            |&column: &usize| numbers.is_numeric(column) && numbers.column(column).any(|price| price != 0.0);
        let filled = |side| header.all(Role::Price, side).into_iter().find(is_filled);
        match filled(Side::Bid) {
            Some(bid) => Some(Self::Ticks { bid, ask: filled(Side::Ask) }),
            None => filled(Side::Unstated).map(|bid| Self::Ticks { bid, ask: None }),
        }
    }

    /// The columns that the numbers after the time show: four of a size are a bar, and fewer are a tick.
    pub fn unnamed(time: &TimeColumns, numbers: &Numbers<'_>) -> Option<Self> {
        let numeric: Vec<usize> =
            (time.last() + 1..numbers.sample.width()).filter(|&column| numbers.is_numeric(column)).collect();
        // Each bid may be followed by its ask.
        if let [open, ask, high, ask_high, low, ask_low, close, ask_close, ..] = numeric[..]
            && numbers.is_bar([open, high, low, close])
            && numbers.is_bar([ask, ask_high, ask_low, ask_close])
            && numbers.are_alike(open, ask)
        {
            let is_bid_first = !numbers.usually([open, ask], |[first, second]| first > second);
            let (ohlc, ask) = if is_bid_first {
                ([open, high, low, close], ask)
            } else {
                ([ask, ask_high, ask_low, ask_close], open)
            };
            return Some(Self::Bars { ohlc, spread: Some(Spread::Ask(ask)), volume: None });
        }
        // Within a minute prices hardly move, so a volume of 1 beside three quotes of 1.2 is not their low.
        let is_within_minutes = most(
            time.sampled(numbers.sample).map(|(_, clock)| (1..59_000).contains(&(clock.millis % 60_000))),
        );
        let bars = numeric
            .windows(4)
            .enumerate()
            .filter(|(_, four)| {
                !is_within_minutes || four.iter().all(|&column| numbers.are_alike(four[0], column))
            })
            .filter_map(|(at, four)| Some((at, numbers.bar(four.try_into().ok()?)?)));
        let bar = bars.reduce(|best, next| if numbers.displaces(next.1, best.1) { next } else { best });
        if let Some((at, ohlc)) = bar {
            let extras = &numeric[at + 4..];
            // Only MT5's export is known to end in tick volume, volume and spread. It has dots in its dates, and
            // for forex no volumes.
            let is_mt5 = |volume| {
                numbers.sample.mostly(time.date, |date| date.contains('.'))
                    || numbers.column(volume).all(|volume| volume == 0.0)
            };
            let spread = match *extras {
                [_, volume, spread] if time.clock.is_some() && is_mt5(volume) => Some(Spread::Points(spread)),
                _ => None,
            };
            let volume = extras.first().copied().filter(|&column| numbers.has_volumes(column, ohlc));
            return Some(Self::Bars { ohlc, spread, volume });
        }
        let first = *numeric.first()?;
        match numeric.iter().take_while(|&&column| numbers.are_alike(first, column)).count() {
            1 => Some(Self::Ticks { bid: first, ask: None }),
            // NinjaTrader writes the last price before the bid and the ask.
            count @ (2 | 3) => {
                let [a, b] = [numeric[count - 2], numeric[count - 1]];
                let (bid, ask) = if numbers.usually([a, b], |[a, b]| a > b) { (b, a) } else { (a, b) };
                Some(Self::Ticks { bid, ask: Some(ask) })
            }
            4.. => Some(Self::Bars { ohlc: numeric[..4].try_into().ok()?, spread: None, volume: None }),
            0 => None,
        }
    }

    /// The columns without which a row says nothing.
    pub fn required(&self) -> &[usize] {
        match self {
            Self::Bars { ohlc, .. } => ohlc,
            Self::Ticks { bid, .. } => std::slice::from_ref(bid),
        }
    }
}

/// Whether a reading of `rows` bars whose gaps add up to `gaps` is plainly likelier than the `usual` one.
pub(in crate::history) fn joins_up_far_better(gaps: f64, usual: f64, rows: usize) -> bool {
    rows >= 20 && 2.0 * gaps < usual
}

impl Numbers<'_> {
    pub fn column(&self, column: usize) -> impl Iterator<Item = f64> + Clone {
        self.sample.column(column).filter_map(|text| self.value(text))
    }

    /// Whether these columns usually hold an open, a high, a low and a close.
    pub fn is_bar(&self, ohlc: [usize; 4]) -> bool {
        self.usually(ohlc, |[open, high, low, close]| {
            low <= open.min(close) && high >= open.max(close) && high < 2.0 * low
        })
    }

    /// Orders four columns as open, high, low and close, if they make bars. The open is taken to come first.
    fn bar(&self, [a, b, c, d]: [usize; 4]) -> Option<[usize; 4]> {
        let ranges = [[a, b, c, d], [a, c, d, b], [c, a, b, d], [b, a, c, d], [a, b, d, c], [b, a, d, c]];
        let orders =
            ranges.into_iter().flat_map(|[open, x, y, close]| [[open, x, y, close], [open, y, x, close]]);
        // Of equals, `max_by_key` takes the last.
        orders.rev().filter(|&ohlc| self.is_bar(ohlc)).max_by_key(|&ohlc| self.sound_bars(ohlc))
    }

    /// Whether `later` is the bar, and `earlier` only took a price before it, such as its mean, for an open or a close.
    /// The close before a bar joins up best of all, so the usual order stands, and so do sounder bars.
    fn displaces(&self, later: [usize; 4], earlier: [usize; 4]) -> bool {
        !earlier.is_sorted()
            && later[1..3] == earlier[1..3]
            && self.sound_bars(later) >= self.sound_bars(earlier)
            && joins_up_far_better(self.gaps(later), self.gaps(earlier), self.sample.0.len())
    }

    /// The number of rows whose range holds their open and close.
    fn sound_bars(&self, ohlc: [usize; 4]) -> usize {
        self.rows(ohlc)
            .filter(|&[open, high, low, close]| low <= open.min(close) && high >= open.max(close))
            .count()
    }

    /// The sum of the steps from each bar's close to the next one's open, whichever of the two comes first.
    fn gaps(&self, [open, _, _, close]: [usize; 4]) -> f64 {
        let rows = self.rows([open, close]);
        let pairs = rows.clone().zip(rows.skip(1));
        let sum =
            |from: usize| pairs.clone().map(|(row, next)| (row[from] - next[1 - from]).abs()).sum::<f64>();
        sum(0).min(sum(1))
    }

    fn is_numeric(&self, column: usize) -> bool {
        self.sample.mostly(column, |text| self.value(text).is_some())
    }

    /// Whether bars that moved have a volume in `column`: many vendors write zero throughout.
    fn has_volumes(&self, column: usize, [_, high, low, _]: [usize; 4]) -> bool {
        let moved = self.rows([column, high, low]).filter(|&[_, high, low]| high > low);
        !most(moved.map(|[volume, ..]| volume == 0.0))
    }

    /// Whether `b` may be a price as `a` is: it is near, and is not a count beside fractions.
    fn are_alike(&self, a: usize, b: usize) -> bool {
        let is_count =
            self.column(b).all(|b| b.fract() == 0.0) && self.usually([a], |[a]| a.fract() != 0.0 && a < 10.0);
        !is_count && self.usually([a, b], |[a, b]| (a - b).abs() < a / 20.0)
    }

    /// Spreads in points are whole numbers; as prices they are small fractions.
    fn spread(&self, column: usize, open: usize) -> Spread {
        let mut given = self.rows([column, open]).filter(|&[spread, _]| spread > 0.0);
        let has_fractions = given.clone().any(|[spread, _]| spread.fract() != 0.0);
        let is_price = has_fractions && given.all(|[spread, open]| spread < open / 200.0);
        if is_price { Spread::Price(column) } else { Spread::Points(column) }
    }

    fn usually<const N: usize>(&self, columns: [usize; N], test: impl Fn([f64; N]) -> bool) -> bool {
        most(self.rows(columns).map(test))
    }

    /// The rows that have a number in each of `columns`.
    fn rows<const N: usize>(&self, columns: [usize; N]) -> impl Iterator<Item = [f64; N]> + Clone {
        self.sample.0.iter().filter_map(move |row| {
            let values = columns.map(|column| self.value(cell(row, column)));
            values.iter().all(Option::is_some).then(|| values.map(Option::unwrap_or_default))
        })
    }

    fn value(&self, text: &str) -> Option<f64> {
        Decimal::parse(text, self.mark).map(Decimal::to_f64)
    }
}
