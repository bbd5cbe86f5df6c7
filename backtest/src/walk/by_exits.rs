//! The walk for any exits.
//!
//! The decisions at which a position opens or closes are sets of bits. Between them, the walk looks for the first bar
//! whose range reaches a level, many bars at a step. It reads a bar's rows only if that reaches both levels.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::position::{Position, last_price};
use super::signals::Signals;
use crate::market::Prepared;
use crate::market::sides::{Distance, SidePrices, first_touch};
use crate::signal::{Kernel, STRIDE, WORD, next_set, window, words};
use crate::strategy::{CloseReason, ClosingHour, Exits, Opposite};
use crate::{Side, Weekday};

/// The decisions at which something happens, indexed by bar as [`Signals`] are.
#[derive(Default)]
pub(crate) struct Decisions {
    /// Where a flat account tries to open a position.
    entries: Vec<u64>,
    /// By side: where the opposite rule or closing time closes a position.
    closes: [Vec<u64>; 2],
    closing_time: Vec<u64>,
    /// All but those in a pause.
    taken: Vec<u64>,
}

impl Decisions {
    #[inline(always)]
    fn find(&mut self, market: &Prepared, signals: &Signals, exits: &Exits) {
        let Self { entries, closes: [long_closes, short_closes], closing_time, taken } = self;
        let (length, words) = (signals.buy.len(), words(&signals.bars));
        let [entries, long_closes, short_closes, closing, paused] =
            [entries, long_closes, short_closes, closing_time, taken].map(|bits| {
                bits.resize(length, 0);
                &mut bits[words.clone()]
            });
        let since = |hour: ClosingHour| &market.clock().since(hour.get() as u8)[words.clone()];
        match exits.daily_close {
            Some(hour) => closing.copy_from_slice(since(hour)),
            None => closing.fill(0),
        }
        if let Some(hour) = exits.friday_close {
            let fridays = since(hour).iter().zip(&market.clock().weekday(Weekday::Friday)[words.clone()]);
            closing.iter_mut().zip(fridays).for_each(|(closing, (late, friday))| *closing |= late & friday);
        }
        match exits.pause {
            Some(hours) => market.clock().hours(hours, words.clone(), paused),
            None => paused.fill(0),
        }
        let (buy, sell) = (&signals.buy[words.clone()], &signals.sell[words.clone()]);
        let heeded = if exits.opposite == Opposite::Ignore { 0 } else { u64::MAX };
        for word in 0..words.len() {
            let (closing, free) = (closing[word], !paused[word] & !closing[word]);
            entries[word] = (buy[word] | sell[word]) & free;
            long_closes[word] = (sell[word] & heeded & free) | closing;
            short_closes[word] = (buy[word] & heeded & free) | closing;
            paused[word] = free | closing;
        }
    }

    /// Gives `closed` each position that the signals lead to, in order, from the decision at bar `start` on.
    #[inline(always)]
    pub(crate) fn walk(
        &mut self,
        kernel: Kernel,
        market: &Prepared,
        signals: &Signals,
        exits: &Exits,
        start: usize,
        closed: impl FnMut(Position),
    ) {
        let distance = |size| market.sizes.distance(size, market.bars());
        let [stop, target, trail, break_even] =
            [Some(exits.stop), exits.target, exits.trail, exits.break_even].map(distance);
        kernel.run(
            #[inline(always)]
            || {
                self.find(market, signals, exits);
                let walk =
                    Walk { kernel, market, signals, decisions: self, exits, stop, target, trail, break_even };
                if exits.trail.or(exits.break_even).is_some() {
                    walk.run::<true>(start, closed)
                } else {
                    walk.run::<false>(start, closed)
                }
            },
        );
    }
}

struct Walk<'a> {
    kernel: Kernel,
    market: &'a Prepared,
    signals: &'a Signals,
    decisions: &'a Decisions,
    exits: &'a Exits,
    stop: Distance<'a>,
    target: Distance<'a>,
    trail: Distance<'a>,
    break_even: Distance<'a>,
}

impl Walk<'_> {
    #[inline(always)]
    fn run<const STOP_MOVES: bool>(&self, start: usize, mut closed: impl FnMut(Position)) {
        let (sides, end) = (&self.market.sides, self.signals.bars.end);
        let (mut next_closes, mut order) = ([0; 2], self.next_entry(start));
        while let Some((bar, side)) = order {
            let (prices, entry) = (&sides[side as usize], -sides[1 - side as usize].open[bar]);
            let mut levels = [entry - self.stop.at(bar), entry + self.target.at(bar)];
            if prices.open[bar] <= levels[0] {
                order = self.next_entry(bar + 1);
                continue;
            }
            let (first_stop, due) = (levels[0], self.next_close(bar, side, &mut next_closes[side as usize]));
            let hit = if STOP_MOVES {
                self.follow(prices, bar..due, entry, &mut levels)
            } else {
                self.first_reaching(prices, bar..due, levels)
            };
            let (open, [stop, target]) = (prices.open[hit], levels);
            let is_at_open = (open <= stop) | (open >= target);
            let (exit_bar, exit, reason);
            if hit == end {
                (exit_bar, exit, reason) =
                    (end - 1, side.gain(last_price(self.market, side, end - 1)).0, CloseReason::End);
                order = None;
            } else if hit < due || is_at_open {
                let (reaches_stop, reaches_target) = (prices.worst[hit] <= stop, prices.best[hit] >= target);
                let is_win = if reaches_stop & reaches_target {
                    self.meets_target_first(side, hit, levels)
                } else {
                    reaches_target
                };
                (exit_bar, exit) = (hit, select_unpredictable(is_win, target, stop));
                reason = self.reason_at_level(is_win, stop == first_stop, stop == entry);
                // A position that the stops close on a bar's first tick leaves that bar free for an entry.
                order = self.next_entry(hit + usize::from(!is_at_open));
            } else {
                (exit_bar, exit, reason) = (due, open, self.reason_at_decision(side, due));
                let other = if side == Side::Long { Side::Short } else { Side::Long };
                order = if reason == CloseReason::Reverse {
                    Some((due, other))
                } else {
                    self.next_entry(due + 1)
                };
            }
            closed(Position { side, entry_bar: bar, exit_bar, entry, exit, first_stop, levels, reason });
        }
    }

    #[inline(always)]
    fn next_entry(&self, from: usize) -> Option<(usize, Side)> {
        let bar = next_set(&self.decisions.entries, from, self.signals.bars.end)?;
        Some((bar, select_unpredictable(is_set(&self.signals.buy, bar), Side::Long, Side::Short)))
    }

    /// The decision that closes a position opened at `bar`, or the period's end. `known` keeps a far one from being
    /// looked for again by each trade before it.
    #[inline(always)]
    fn next_close(&self, bar: usize, side: Side, known: &mut usize) -> usize {
        let (Decisions { closes, taken, .. }, end) = (self.decisions, self.signals.bars.end);
        let (closes, ahead) = (&closes[side as usize], window(&closes[side as usize], bar + 1));
        let by_rule = if ahead != 0 {
            end.min(bar + 1 + ahead.trailing_zeros() as usize)
        } else {
            if *known <= bar {
                *known = next_set(closes, bar + 1, end).unwrap_or(end);
            }
            *known
        };
        let Some(bars) = self.exits.bars else { return by_rule };
        let last = end.min(bar + bars.get() as usize);
        by_rule.min(if self.exits.pause.is_some() { next_set(taken, last, end).unwrap_or(end) } else { last })
    }

    /// The first of `bars` that reaches a level, or their end.
    #[inline(always)]
    fn first_reaching(&self, prices: &SidePrices, bars: Range<usize>, levels: [i32; 2]) -> usize {
        let mut from = bars.start;
        loop {
            let reaching =
                self.kernel.reaching([stride(&prices.worst, from), stride(&prices.best, from)], levels);
            if (reaching != 0) | (from + STRIDE >= bars.end) {
                return bars.end.min(from + (reaching | 1 << STRIDE).trailing_zeros() as usize);
            }
            from += STRIDE;
        }
    }

    /// The same for a stop that moves. `levels` are left as they are in that bar.
    #[inline(always)]
    fn follow(
        &self,
        prices: &SidePrices,
        bars: Range<usize>,
        entry: i32,
        [stop, target]: &mut [i32; 2],
    ) -> usize {
        let (open, worst, best) =
            (&prices.open[..bars.end], &prices.worst[..bars.end], &prices.best[..bars.end]);
        for bar in bars.clone() {
            let trailed = open[bar] - self.trail.at(bar);
            let moved = select_unpredictable(
                open[bar] - entry >= self.break_even.at(bar),
                trailed.max(entry),
                trailed,
            );
            let decides = is_set(&self.decisions.taken, bar) & (bar > bars.start) & (open[bar] < *target);
            *stop = select_unpredictable(decides, moved, i32::MIN).max(*stop);
            if (worst[bar] <= *stop) | (best[bar] >= *target) {
                return bar;
            }
        }
        bars.end
    }

    #[cold]
    fn meets_target_first(&self, side: Side, bar: usize, levels: [i32; 2]) -> bool {
        first_touch(&self.market.ticks, self.market.bars(), side, bar, levels)
            .is_some_and(|touch| touch.price >= levels[1])
    }

    #[inline(always)]
    fn reason_at_level(&self, is_win: bool, is_unmoved: bool, is_at_entry: bool) -> CloseReason {
        match () {
            () if is_win => CloseReason::TakeProfit,
            () if is_unmoved => CloseReason::StopLoss,
            () if is_at_entry && self.exits.break_even.is_some() => CloseReason::BreakEven,
            () => CloseReason::TrailingStop,
        }
    }

    #[inline(always)]
    fn reason_at_decision(&self, side: Side, bar: usize) -> CloseReason {
        let is_opposed =
            is_set(select_unpredictable(side == Side::Long, &self.signals.sell, &self.signals.buy), bar);
        match (self.exits.opposite, is_opposed, is_set(&self.decisions.closing_time, bar)) {
            (Opposite::Reverse, true, false) => CloseReason::Reverse,
            (Opposite::Close | Opposite::Reverse, true, _) => CloseReason::Signal,
            (.., true) => CloseReason::ClosingTime,
            (.., false) => CloseReason::Time,
        }
    }
}

#[inline(always)]
fn is_set(bits: &[u64], bar: usize) -> bool {
    bits[bar / WORD] >> (bar % WORD) & 1 == 1
}

#[inline(always)]
fn stride(values: &[i32], from: usize) -> &[i32; STRIDE] {
    values[from..].first_chunk().expect("the prices have spare values")
}
