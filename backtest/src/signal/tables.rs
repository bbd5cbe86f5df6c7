//! Each term's value at every decision: patterns as bits, prices and indicators as columns.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::bits::{WORD, pack};
use super::cache::Cache;
use super::column::{Column, Reach, Width};
use super::kernel::Kernel;
use crate::market::bars::Span;
use crate::market::frames::Frames;
use crate::rule::Candle;
use crate::strategy::{Linear, Source, Term, Unit};
use crate::{Pattern, Price, Shape};

/// The finished bars that a price term can read.
const PRICE_BARS: usize = 3;

/// All the pairs of this many bars take about 60 MB.
const MOST_BARS_FOR_PAIRS: usize = 320_000;

/// The memory for columns. One that has been dropped is worked out again when it is needed.
const COLUMN_BYTES: usize = 384 << 20;

/// A comparison of more terms takes one column at a time, so that it cannot hold them all in memory.
const MOST_COLUMNS_AT_ONCE: usize = 8;

/// What signals are built from. Values before the first decision mean nothing, and are never used.
pub(crate) struct Tables {
    patterns: Vec<Vec<u64>>,
    columns: Cache<Key, Column>,
    /// `a < b` for any two prices, once it has been asked for. Empty for a history so long that they would fill memory.
    pairs: Vec<OnceLock<Vec<u64>>>,
    /// The lowest and the highest price.
    prices: Span,
    /// No two prices that a rule can read at one decision are further apart.
    widest: i64,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    source: Source,
    frame: u8,
    words: Range<usize>,
}

/// The tables, as they serve one range of words.
#[derive(Clone)]
pub(super) struct View<'a> {
    pub(super) tables: &'a Tables,
    pub(super) frames: &'a Frames,
    pub(super) kernel: Kernel,
    pub(super) words: Range<usize>,
}

impl Tables {
    pub(crate) fn new(frames: &Frames, first_decision: usize) -> Self {
        let decisions = first_decision..frames.decisions().len();
        let three = [0, 1, 2].map(|frame| frames.get(frame));
        let shapes = three.map(|frame| shapes(&frame.bars.candles));
        let pattern = |pattern: Pattern| {
            let timeframe = usize::from(pattern.timeframe());
            let (shapes, in_progress) = (&shapes[timeframe], &three[timeframe].in_progress);
            let (back, shape) = (usize::from(pattern.bar()), pattern.shape() as u32);
            pack(decisions.clone(), |bar| shapes[in_progress[bar] as usize - back] >> shape & 1 == 1)
        };
        let readable = |decision: usize| {
            let spans = three.map(|frame| {
                let (candles, bar) = (&frame.bars.candles, frame.in_progress[decision] as usize);
                Span::of(&candles[bar - PRICE_BARS..bar])
                    .join(Span { low: candles[bar].open, high: candles[bar].open })
            });
            spans.into_iter().fold(Span::EMPTY, Span::join)
        };
        let pairs = if decisions.end <= MOST_BARS_FOR_PAIRS { Price::COUNT * Price::COUNT } else { 0 };
        Self {
            patterns: Pattern::all().map(pattern).collect(),
            columns: Cache::new(COLUMN_BYTES),
            pairs: vec![OnceLock::new(); pairs],
            prices: Span::of(&frames.decisions().candles),
            widest: decisions.map(|bar| readable(bar).width().0).max().unwrap_or(0).into(),
        }
    }

    /// Bounds on the sum of a comparison of plain prices, which take no look at its columns; `None` for any other.
    #[inline]
    pub(super) fn bounds_of_prices(&self, linear: &Linear) -> Option<Reach> {
        let (mut added, mut taken) = (0, 0);
        for &(term, weight) in &linear.terms {
            let Term::Price(_) = term else { return None };
            *(if weight > 0 { &mut added } else { &mut taken }) += i64::from(weight).abs();
        }
        let swing = added.min(taken) * self.widest;
        Some(self.around_prices(
            added - taken,
            Reach { least: linear.constant - swing, most: linear.constant + swing },
        ))
    }

    /// `reach`, with so many of the market's prices added.
    fn around_prices(&self, count: i64, reach: Reach) -> Reach {
        let [low, high] = [self.prices.low, self.prices.high].map(|price| count * i64::from(price.0));
        Reach { least: reach.least + low.min(high), most: reach.most + low.max(high) }
    }
}

impl<'a> View<'a> {
    pub(super) fn pattern(&self, pattern: Pattern) -> &'a [u64] {
        &self.tables.patterns[pattern.index()][self.words.clone()]
    }

    /// The bits of a plain comparison of two prices. There are few enough of those to keep for every thread and period.
    #[inline]
    pub(super) fn pair(&self, linear: &Linear) -> Option<&'a [u64]> {
        let (
            [(Term::Price(lower), 1), (Term::Price(higher), -1)]
            | [(Term::Price(higher), -1), (Term::Price(lower), 1)],
            0,
        ) = (&linear.terms[..], linear.constant)
        else {
            return None;
        };
        let build = || {
            let mut bits = vec![0; self.frames.decisions().len().div_ceil(WORD)];
            Self { words: 0..bits.len(), ..self.clone() }.compare(linear, &mut bits);
            bits
        };
        Some(
            &self.tables.pairs.get(lower.index() * Price::COUNT + higher.index())?.get_or_init(build)
                [self.words.clone()],
        )
    }

    /// Writes a comparison's bits, using the narrowest lanes that are sure to hold its sum.
    /// The terms themselves need not fit: wrapping arithmetic gets any sum right that does.
    pub(super) fn compare(&self, linear: &Linear, out: &mut [u64]) {
        if linear.terms.len() > MOST_COLUMNS_AT_ONCE {
            return self.compare_exactly(linear, out);
        }
        let held: SmallVec<[_; MOST_COLUMNS_AT_ONCE]> =
            linear.terms.iter().map(|&(term, _)| self.place(term)).collect();
        let columns = || {
            linear
                .terms
                .iter()
                .zip(&held)
                .map(|(&(term, weight), place)| (term, weight, self.column(term, place)))
        };
        let Reach { least, most } = self.tables.bounds_of_prices(linear).unwrap_or_else(|| {
            let (mut sum, mut prices) = (Reach { least: linear.constant, most: linear.constant }, 0);
            for (term, weight, Column { reach, .. }) in columns() {
                let [one, other] = [reach.least, reach.most].map(|value| value * i64::from(weight));
                (sum.least, sum.most) = (sum.least + one.min(other), sum.most + one.max(other));
                prices += if term.source().unit() == Unit::Price { i64::from(weight) } else { 0 };
            }
            self.tables.around_prices(prices, sum)
        });
        if most < 0 || least >= 0 {
            out.fill(if most < 0 { u64::MAX } else { 0 });
        } else if i16::try_from(least).and(i16::try_from(most)).is_ok() {
            self.compare_in::<i16>(columns(), linear.constant, out);
        } else if i32::try_from(least).and(i32::try_from(most)).is_ok() {
            self.compare_in::<i32>(columns(), linear.constant, out);
        } else {
            self.compare_exactly(linear, out);
        }
    }

    fn compare_in<'c, L: Width + 'c>(
        &self,
        columns: impl Iterator<Item = (Term, i32, &'c Column)>,
        constant: i64,
        out: &mut [u64],
    ) {
        let lanes =
            columns.map(|(term, weight, column)| (self.lanes::<L>(term, column), L::wrap(weight.into())));
        self.kernel.compare(&lanes.collect::<SmallVec<[_; MOST_COLUMNS_AT_ONCE]>>(), L::wrap(constant), out);
    }

    fn compare_exactly(&self, linear: &Linear, out: &mut [u64]) {
        let mut sums = vec![[linear.constant; WORD]; out.len()];
        for &(term, weight) in &linear.terms {
            self.with_values(term, |values| {
                let pairs = sums.as_flattened_mut().iter_mut().zip(values);
                self.kernel.run(
                    #[inline(always)]
                    || pairs.for_each(|(sum, &value)| *sum += i64::from(weight) * i64::from(value)),
                );
            });
        }
        for (bits, sums) in out.iter_mut().zip(sums) {
            *bits = sums.iter().rev().fold(0, |bits, &sum| bits << 1 | u64::from(sum < 0));
        }
    }

    /// Shows `read` a term's value at each decision of the words.
    pub(super) fn with_values<T>(&self, term: Term, read: impl FnOnce(&[i32]) -> T) -> T {
        let place = self.place(term);
        read(self.lanes::<i32>(term, self.column(term, &place)).as_flattened())
    }

    fn key(&self, term: Term) -> Key {
        Key { source: term.source(), frame: term.frame(), words: self.words.clone() }
    }

    fn place(&self, term: Term) -> Arc<OnceLock<Column>> {
        self.tables.columns.get(&self.key(term))
    }

    fn column<'c>(&self, term: Term, place: &'c OnceLock<Column>) -> &'c Column {
        place.get_or_init(|| {
            let column = Column::new(self.kernel, term.source(), self.frames.get(term.frame()), &self.words);
            self.tables.columns.charge(&self.key(term), column.bytes());
            column
        })
    }

    fn lanes<'c, L: Width>(&self, term: Term, column: &'c Column) -> &'c [[L; WORD]] {
        let grown = |bytes| self.tables.columns.charge(&self.key(term), bytes);
        column.at(term.bar().into(), self.frames.get(term.frame()), &self.words, grown)
    }
}

/// For each candle, one bit for each shape that it has.
fn shapes(candles: &[Candle]) -> Vec<u32> {
    let shapes = |candles: &[Candle]| {
        Shape::ALL.iter().map(|&shape| u32::from(shape.holds(candles)) << shape as u32).sum()
    };
    std::iter::repeat_n(0, Shape::CANDLES - 1).chain(candles.windows(Shape::CANDLES).map(shapes)).collect()
}
