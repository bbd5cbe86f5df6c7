//! One price or indicator at each decision of a period.

use std::ops::Range;
use std::sync::OnceLock;

use super::bits::WORD;
use super::kernel::{Kernel, Lane};
use crate::market::frames::Frame;
use crate::rule::Candle;
use crate::strategy::{Source, Unit};

/// The furthest bar back that a term's window can end on.
const MOST_BACK: usize = 3;

/// An indicator is worked out in pieces of so many values, which bounds its working memory.
const PIECE: usize = 1 << 15;

/// Bounds on a term's values. For a price, they are on its distance from the open of the decision's bar.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub(super) least: i64,
    pub(super) most: i64,
}

/// The values of a source on one timeframe, for some words of decisions. Those before its first whole window mean nothing.
pub(super) struct Column {
    /// One for each bar, from [`MOST_BACK`] before the one that is in progress at the first decision.
    values: Vec<i32>,
    pub(super) reach: Reach,
    /// Cut to their low 16 bits, which is enough for most comparisons and twice as fast.
    narrow: Lanes<i16>,
    wide: Lanes<i32>,
}

/// The values at each decision, by how many bars back a term reads, once they are asked for.
pub(super) type Lanes<L> = [OnceLock<Vec<L>>; MOST_BACK + 1];

/// A kind of lane that a column can be read in.
pub(super) trait Width: Lane {
    fn lanes(column: &Column) -> &Lanes<Self>;
}

impl Width for i16 {
    fn lanes(column: &Column) -> &Lanes<Self> {
        &column.narrow
    }
}

impl Width for i32 {
    fn lanes(column: &Column) -> &Lanes<Self> {
        &column.wide
    }
}

impl Reach {
    /// Of `values`; or for prices, given the `candles` from the first value's on, of their distances from any price of
    /// the bars that are in progress when they are read.
    #[inline(always)]
    fn of(values: &[i32], candles: Option<&[Candle]>) -> Self {
        let (mut least, mut most) = (0, 0);
        match candles {
            None => values.iter().for_each(
                #[inline(always)]
                |&value| (least, most) = (value.min(least), value.max(most)),
            ),
            Some(candles) => {
                for later in (0..=MOST_BACK).filter_map(|back| candles.get(back..)) {
                    for (value, candle) in values.iter().zip(later) {
                        (least, most) = (least.min(value - candle.high.0), most.max(value - candle.low.0));
                    }
                }
            }
        }
        Self { least: least.into(), most: most.into() }
    }
}

impl Column {
    pub(super) fn new(kernel: Kernel, source: Source, frame: &Frame, words: &Range<usize>) -> Self {
        let (candles, in_progress) = (&frame.bars.candles, decisions(frame, words));
        let (first, last) = (in_progress[0] as usize, in_progress[in_progress.len() - 1] as usize);
        let (window, place) = (source.window(), |bar: usize| bar + MOST_BACK - first);
        let known = first.saturating_sub(MOST_BACK).max(window - 1)..last + 1;
        // The spare word lets timeframe 0 be read in place, past the history's end.
        let mut values = vec![0; place(last) + WORD];
        for from in known.clone().step_by(PIECE) {
            let (candles, out) =
                (&candles[from + 1 - window..known.end.min(from + PIECE)], &mut values[place(from)..]);
            match source {
                Source::Field(field) => {
                    out.iter_mut().zip(candles).for_each(|(out, &candle)| *out = field.of(candle).0)
                }
                Source::Indicator(indicator, period) => {
                    let piece = kernel.run(
                        #[inline(always)]
                        || indicator.values(candles, period),
                    );
                    out[..piece.len()].copy_from_slice(&piece);
                }
            }
        }

        let held = values.get(place(known.start)..=place(last)).unwrap_or_default();
        let later = candles.get(known.start..).unwrap_or_default();
        let reach = kernel.run(
            #[inline(always)]
            || Reach::of(held, (source.unit() == Unit::Price).then_some(later)),
        );
        Self { values, reach, narrow: Default::default(), wide: Default::default() }
    }

    /// Its memory, without any lanes.
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.values[..]) + size_of::<Self>()
    }

    /// The values `back` bars before the one in progress, a word at a time. `grown` is told of any memory that this takes.
    pub(super) fn at<L: Width>(
        &self,
        back: usize,
        frame: &Frame,
        words: &Range<usize>,
        grown: impl FnOnce(usize),
    ) -> &[[L; WORD]] {
        let mut bytes = 0;
        let lanes = L::lanes(self)[if frame.decides { 0 } else { back }].get_or_init(|| {
            let lanes: Vec<_> = if frame.decides {
                self.values.iter().map(|&value| L::wrap(value.into())).collect()
            } else {
                let (in_progress, values) = (decisions(frame, words), &self.values[MOST_BACK - back..]);
                let mut lanes = vec![L::default(); words.len() * WORD];
                let value = |bar: &u32| L::wrap(values[(bar - in_progress[0]) as usize].into());
                lanes.iter_mut().zip(in_progress).for_each(|(lane, bar)| *lane = value(bar));
                lanes
            };
            bytes = size_of_val(&lanes[..]);
            lanes
        });
        if bytes > 0 {
            grown(bytes);
        }
        &lanes[if frame.decides { MOST_BACK - back } else { 0 }..].as_chunks().0[..words.len()]
    }
}

/// The bar in progress at each decision of these words, of which there is at least one.
fn decisions<'a>(frame: &'a Frame, words: &Range<usize>) -> &'a [u32] {
    &frame.in_progress[words.start * WORD..frame.in_progress.len().min(words.end * WORD)]
}
