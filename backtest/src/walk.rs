//! The simulation: from one trade straight to the next, over two signals and the exit table.
//!
//! Each trade's start depends on the last one's end, so the time of a back-test is the length of that chain.
//! This loop only follows the chain, and notes where the prices are; `positions` turns them into money afterwards.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::Side;
use crate::market::Prepared;
use crate::market::stop_hits::{Slot, StopHits};
use crate::positions::{Position, Positions};
use crate::signal::{Kernel, WORD};

const _: () = assert!(cfg!(target_endian = "little"), "signals are read both as words and as bytes");

/// The bits that a [`window`] is sure to hold.
const WINDOW: usize = WORD - 7;

/// A team's signals at some decisions, indexed by bar. Only the words that cover those are filled in.
pub(crate) struct Orders {
    bars: Range<usize>,
    buy: Vec<u64>,
    sell: Vec<u64>,
    /// Where a flat account would open a position.
    entries: Vec<u64>,
    /// One bit for each word of `entries` that has any, to skip a quiet stretch in one step.
    busy_words: Vec<u64>,
    /// Room for as many positions as there are bars.
    positions: Vec<Position>,
}

/// The words of a signal that cover some bars.
pub(crate) fn words(bars: &Range<usize>) -> Range<usize> {
    bars.start / WORD..bars.end.div_ceil(WORD)
}

impl Orders {
    pub(crate) fn new(bars: Range<usize>) -> Self {
        // The spare words let a window be read from any bar.
        let groups = words(&bars).end / WORD + 1;
        let zeros = || vec![0; groups * WORD];
        let nowhere = Slot::closing(0, Side::Long);
        let positions = vec![Position { entry: nowhere, exit: nowhere }; bars.len()];
        Self {
            buy: zeros(),
            sell: zeros(),
            entries: zeros(),
            busy_words: vec![0; groups + 1],
            positions,
            bars,
        }
    }

    /// The buy signal and the sell signal over the words that cover the decisions, to be filled in.
    pub(crate) fn signals(&mut self) -> [&mut [u64]; 2] {
        [&mut self.buy[words(&self.bars)], &mut self.sell[words(&self.bars)]]
    }

    /// The positions that the signals lead to.
    pub(crate) fn walk<'a>(&'a mut self, kernel: Kernel, market: &'a Prepared) -> Positions<'a> {
        let count = kernel.run(
            #[inline(always)]
            || {
                self.find_entries(market.tables.can_enter());
                self.jump_from_trade_to_trade(&market.stop_hits)
            },
        );
        let end = self.bars.end;
        match &self.positions[..count] {
            [closed @ .., last] if market.stop_hits.closing_bar(last.exit) >= end => {
                Positions { market, closed, open_at_end: Some((last.entry, end - 1)) }
            }
            closed => Positions { market, closed, open_at_end: None },
        }
    }

    #[inline(always)]
    fn find_entries(&mut self, can_enter: &[u64]) {
        let words = words(&self.bars);
        let signals =
            self.buy[words.clone()].iter().zip(&self.sell[words.clone()]).zip(&can_enter[words.clone()]);
        for (entry, ((buy, sell), allowed)) in self.entries[words.clone()].iter_mut().zip(signals) {
            *entry = (buy | sell) & allowed;
        }
        let (groups, _) = self.entries.as_chunks::<WORD>();
        for (busy, group) in self.busy_words.iter_mut().zip(groups).skip(words.start / WORD) {
            *busy = (0..WORD).fold(0, |busy, word| busy | u64::from(group[word] != 0) << word);
        }
    }

    /// Fills `positions`, and gives their number. The last may close after the end.
    ///
    /// Which side comes next, and whether a stop or a signal ends it, are coin tosses to the processor;
    /// so they are selections here, and the branches are kept for what is rare.
    #[inline(always)]
    fn jump_from_trade_to_trade(&mut self, stop_hits: &StopHits) -> usize {
        let waits = &stop_hits.short_waits[..self.bars.end];
        let length = self.entries.len();
        let (buy, sell, entries) = (&self.buy[..length], &self.sell[..length], &self.entries[..]);
        let (mut flat_from, mut count) = (self.bars.start, 0);

        while flat_from < waits.len() {
            let bar = match window(entries, flat_from) {
                0 => match next_set(&self.busy_words, flat_from / WORD + 1, length) {
                    Some(word) => word * WORD + entries[word].trailing_zeros() as usize,
                    None => break,
                },
                ahead => flat_from + ahead.trailing_zeros() as usize,
            };
            let Some(&[long_wait, short_wait]) = waits.get(bar) else { break };
            let (buys, sells) = (window(buy, bar), window(sell, bar));
            let is_long = buys & 1 == 1;
            let side = select_unpredictable(is_long, Side::Long, Side::Short);
            let mut to_stop = usize::from(select_unpredictable(is_long, long_wait, short_wait));
            let opposite = select_unpredictable(is_long, sells & !1, buys);
            let mut to_signal = opposite.trailing_zeros() as usize;
            if to_stop.min(to_signal) >= WINDOW {
                if to_stop == usize::from(u8::MAX) {
                    to_stop = stop_hits.waits[bar][side as usize].div_ceil(2) as usize;
                }
                let last = waits.len().min(bar + to_stop);
                to_signal =
                    next_set(if is_long { sell } else { buy }, bar + WINDOW, last).unwrap_or(last) - bar;
            }

            // A signal acts on a first tick, after the stops, and nothing opens on its bar.
            let exit = select_unpredictable(
                to_stop <= to_signal,
                Slot::stop(bar, side),
                Slot::closing(bar + to_signal, side),
            );
            self.positions[count] = Position { entry: Slot::closing(bar, side).across_spread(), exit };
            count += 1;
            stop_hits.prefetch_prices(bar);
            flat_from = bar + to_stop.min(to_signal + 1);
        }
        count
    }
}

/// At least [`WINDOW`] bits from `from` on, in one unaligned load. Any above those that it holds are zero.
#[inline(always)]
fn window(bits: &[u64], from: usize) -> u64 {
    let bytes: &[u8] = bytemuck::cast_slice(bits);
    bytemuck::pod_read_unaligned::<u64>(&bytes[from / 8..from / 8 + 8]) >> (from % 8)
}

/// The first set bit from `from` up to, not including, `end`.
#[inline(always)]
fn next_set(bits: &[u64], mut from: usize, end: usize) -> Option<usize> {
    while from < end {
        let ahead = window(bits, from);
        if ahead != 0 {
            return Some(from + ahead.trailing_zeros() as usize).filter(|&found| found < end);
        }
        from = from / 8 * 8 + WORD;
    }
    None
}
