//! The walk for any exits.
//!
//! The decisions at which a position opens or closes are sets of bits. Between them, the walk looks for the first bar
//! whose range reaches a level, many bars at a step. It reads a bar's rows only if that reaches both levels.

use std::hint::select_unpredictable;

use super::position::{Ending, Position, last_price};
use super::signals::Signals;
use crate::market::Prepared;
use crate::market::sides::{Distance, first_touch, stride};
use crate::signal::{Kernel, STRIDE, WINDOW, WORD, next_set, window, words};
use crate::strategy::{CloseReason, ClosingHour, Exits, Opposite};
use crate::{Side, Weekday};

/// Positions are handed on so many at a time, which keeps their money out of the walk's loop.
const BATCH: usize = 64;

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
    /// The distances of these two exits, if they are in use. In a pause they are out of reach.
    trail: Vec<i32>,
    break_even: Vec<i32>,
}

impl Decisions {
    #[inline(always)]
    fn find(&mut self, market: &Prepared, signals: &Signals, exits: &Exits) {
        let Self { entries, closes: [long_closes, short_closes], closing_time, taken, .. } = self;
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

    /// Whether a decision that closes a position of this side would open the other, if the exits say to reverse.
    #[inline(always)]
    fn reverses(&self, signals: &Signals, side: Side, bar: usize) -> bool {
        is_opposed(signals, side, bar) & !is_set(&self.closing_time, bar)
    }

    /// Why a position of the last walk closed.
    pub(crate) fn reason(&self, signals: &Signals, exits: &Exits, position: &Position) -> CloseReason {
        let &Position { side, exit_bar, entry, exit, first_stop, levels: [_, target], .. } = position;
        match position.ending {
            Ending::Period => CloseReason::End,
            Ending::Level if exit == target => CloseReason::TakeProfit,
            Ending::Level if exit == first_stop => CloseReason::StopLoss,
            Ending::Level if exit == entry && exits.break_even.is_some() => CloseReason::BreakEven,
            Ending::Level => CloseReason::TrailingStop,
            Ending::Decision
                if exits.opposite == Opposite::Reverse && self.reverses(signals, side, exit_bar) =>
            {
                CloseReason::Reverse
            }
            Ending::Decision if exits.opposite != Opposite::Ignore && is_opposed(signals, side, exit_bar) => {
                CloseReason::Signal
            }
            Ending::Decision if is_set(&self.closing_time, exit_bar) => CloseReason::ClosingTime,
            Ending::Decision => CloseReason::Time,
        }
    }

    /// Gives `closed` the positions that the signals lead to, in order and some at a time, from the decision at bar `start` on.
    pub(crate) fn walk(
        &mut self,
        kernel: Kernel,
        market: &Prepared,
        signals: &Signals,
        exits: &Exits,
        start: usize,
        closed: &mut dyn FnMut(&[Position]),
    ) {
        let distance = |size| market.sizes.distance(size, market.bars());
        let [stop, target] = [Some(exits.stop), exits.target].map(distance);
        kernel.run_with(
            #[inline(always)]
            |kernel| {
                self.find(market, signals, exits);
                for (size, distances) in
                    [(exits.trail, &mut self.trail), (exits.break_even, &mut self.break_even)]
                {
                    if size.is_some() {
                        distance(size).write(start..signals.bars.end, &self.taken, distances);
                    }
                }
                let walk = Walk { kernel, market, signals, decisions: self, exits, stop, target };
                match (exits.trail, exits.break_even) {
                    (None, None) => walk.run::<false, false>(start, closed),
                    (Some(_), None) => walk.run::<true, false>(start, closed),
                    (None, Some(_)) => walk.run::<false, true>(start, closed),
                    (Some(_), Some(_)) => walk.run::<true, true>(start, closed),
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
}

impl Walk<'_> {
    /// Which side comes next, and what ends it, are coin tosses to the processor; so they are selections here, and
    /// the branches are kept for what is rare.
    #[inline(always)]
    fn run<const TRAILS: bool, const BREAKS_EVEN: bool>(
        &self,
        start: usize,
        closed: &mut dyn FnMut(&[Position]),
    ) {
        let (sides, end) = (&self.market.sides, self.signals.bars.end);
        let (mut bar, mut is_long) = self.next_entry(start);
        let (mut batch, mut count) = ([Position::NONE; BATCH], 0);
        while bar < end {
            let side = select_unpredictable(is_long, Side::Long, Side::Short);
            let (prices, entry) = (&sides[side as usize], -sides[1 - side as usize].open[bar]);
            let mut levels = [entry - self.stop.at(bar), entry + self.target.at(bar)];
            if prices.open[bar] <= levels[0] {
                (bar, is_long) = self.next_entry(bar + 1);
                continue;
            }
            let (entry_bar, first_stop) = (bar, levels[0]);
            let (exit_bar, is_decided) =
                self.next_event::<TRAILS, BREAKS_EVEN>(side, bar, entry, &mut levels);
            let (open, [stop, target]) = (prices.open[exit_bar], levels);
            let (reaches_stop, reaches_target) =
                (prices.worst[exit_bar] <= stop, prices.best[exit_bar] >= target);
            let exit =
                select_unpredictable(is_decided, open, select_unpredictable(reaches_target, target, stop));
            let ending = select_unpredictable(is_decided, Ending::Decision, Ending::Level);
            let position = &mut batch[count % BATCH];
            *position = Position { side, entry_bar, exit_bar, entry, exit, first_stop, levels, ending };

            let is_rare = (exit_bar == end)
                | (open <= stop)
                | (open >= target)
                | (reaches_stop & reaches_target & !is_decided);
            let next =
                self.next_entry(if is_rare { settle(self.market, end, position) } else { exit_bar + 1 });
            (bar, is_long) = match self.exits.opposite {
                Opposite::Reverse if !is_rare => {
                    let reverses = is_decided & self.decisions.reverses(self.signals, side, exit_bar);
                    select_unpredictable(reverses, (exit_bar, !is_long), next)
                }
                _ => next,
            };
            count += 1;
            if count % BATCH == 0 {
                closed(&batch);
            }
        }
        closed(&batch[..count % BATCH]);
    }

    /// The first decision from this bar on that tries to open a position, or one past the period; and whether it buys.
    #[inline(always)]
    fn next_entry(&self, from: usize) -> (usize, bool) {
        let (entries, end) = (&self.decisions.entries, self.signals.bars.end);
        match window(entries, from) {
            0 => next_set(entries, from + WINDOW, end)
                .map_or((end, false), |bar| (bar, is_set(&self.signals.buy, bar))),
            ahead => (
                from + ahead.trailing_zeros() as usize,
                window(&self.signals.buy, from) >> ahead.trailing_zeros() & 1 == 1,
            ),
        }
    }

    /// The first bar that reaches a level of a position opened at `bar`, or whose decision closes it, or else the
    /// period's end; and whether it is not merely the first of those. `levels` are left as they are in that bar.
    #[inline(always)]
    fn next_event<const TRAILS: bool, const BREAKS_EVEN: bool>(
        &self,
        side: Side,
        bar: usize,
        entry: i32,
        levels: &mut [i32; 2],
    ) -> (usize, bool) {
        let (prices, Decisions { closes, taken, .. }, end) =
            (&self.market.sides[side as usize], self.decisions, self.signals.bars.end);
        let mut last = self.exits.bars.map_or(end, |bars| end.min(bar + bars.get() as usize));
        if self.exits.pause.is_some() && self.exits.bars.is_some() {
            last = next_set(taken, last, end).unwrap_or(end);
        }
        // The entry's own bar has had its decision.
        let (mut from, mut later) = (bar, !1);
        loop {
            let decided = (window(&closes[side as usize], from) & later) | 1 << (last - from).min(STRIDE);
            let (worst, best) = (stride(&prices.worst, from), stride(&prices.best, from));
            let mut stops = [levels[0]; STRIDE];
            let opens = stride(&prices.open, from);
            if TRAILS {
                // The entry's own bar moves no stop.
                let trailed = self.kernel.trailed(opens, stride(&self.decisions.trail, from), from == bar);
                stops = trailed.map(
                    #[inline(always)]
                    |trailed| trailed.max(levels[0]),
                );
            }
            if BREAKS_EVEN {
                stops =
                    self.kernel.broken_even(stops, opens, stride(&self.decisions.break_even, from), entry);
            }
            let reaching = self.kernel.reaching([worst, best], &stops, levels[1]);
            let ahead = (decided | u64::from(reaching)).trailing_zeros() as usize;
            if TRAILS || BREAKS_EVEN {
                levels[0] = stops[ahead.min(STRIDE - 1)];
            }
            if ahead < STRIDE {
                return (from + ahead, decided >> ahead & 1 == 1);
            }
            (from, later) = (from + STRIDE, !0);
        }
    }
}

/// Puts right the rare ends: the period's, a level on a bar's first tick, and a bar that reaches both levels.
/// Gives the first bar that is then free for an entry.
#[cold]
fn settle(market: &Prepared, end: usize, position: &mut Position) -> usize {
    let Position { side, exit_bar, first_stop, levels, exit, ending, .. } = position;
    if *exit_bar == end {
        (*exit_bar, *exit, *ending) =
            (end - 1, side.gain(last_price(market, *side, end - 1)).0, Ending::Period);
        return end;
    }
    // A bar that opens beyond the target closes the position before its decision can move the stop.
    if market.sides[*side as usize].open[*exit_bar] >= levels[1] {
        levels[0] = *first_stop;
    }
    let touch = first_touch(&market.ticks, market.bars(), *side, *exit_bar, *levels)
        .expect("the bar reaches a level");
    (*exit, *ending) = (touch.price.clamp(levels[0], levels[1]), Ending::Level);
    *exit_bar + usize::from(touch.tick > 0 || touch.row > market.bars().rows(*exit_bar).start)
}

#[inline(always)]
fn is_opposed(signals: &Signals, side: Side, bar: usize) -> bool {
    is_set(select_unpredictable(side == Side::Long, &signals.sell, &signals.buy), bar)
}

#[inline(always)]
fn is_set(bits: &[u64], bar: usize) -> bool {
    bits[bar / WORD] >> (bar % WORD) & 1 == 1
}
