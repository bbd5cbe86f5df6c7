//! The walk for the default exits, whose stops are looked up in a table.
//!
//! Each trade's start depends on the last one's end, so the time of a back-test is the length of that chain.
//! One loop only follows the chain, and notes where the prices are; another turns them into money afterwards.

use std::hint::select_unpredictable;

use super::position::last_price;
use super::signals::Signals;
use crate::market::Prepared;
use crate::market::stop_hits::{Slot, StopHits};
use crate::signal::{Kernel, WINDOW, WORD, next_set, window, words};
use crate::statistics::Ledger;
use crate::{Points, Side, Statistics};

/// The walk's buffers, kept from test to test.
#[derive(Default)]
pub(crate) struct Orders {
    /// Where a flat account would open a position, indexed by bar as [`Signals`] are.
    entries: Vec<u64>,
    /// One bit for each word of `entries` that has any, to skip a quiet stretch in one step.
    busy_words: Vec<u64>,
    /// Room for as many positions as there are bars.
    positions: Vec<Position>,
}

/// Where in the table a position's two prices are.
#[derive(Clone, Copy)]
struct Position {
    entry: Slot,
    exit: Slot,
}

/// All the positions of one back-test, in order.
struct Positions<'a> {
    market: &'a Prepared,
    closed: &'a [Position],
    /// The entry of a position that outlasts the period, and the period's last bar.
    open_at_end: Option<(Slot, usize)>,
}

impl Orders {
    /// The statistics that the signals lead to, from the decision at bar `start` on.
    pub(crate) fn statistics(
        &mut self,
        kernel: Kernel,
        market: &Prepared,
        signals: &Signals,
        start: usize,
    ) -> Statistics {
        let nowhere = Slot::closing(0, Side::Long);
        self.entries.resize(signals.buy.len(), 0);
        self.busy_words.resize(signals.buy.len() / WORD + 1, 0);
        self.positions.resize(signals.bars.len(), Position { entry: nowhere, exit: nowhere });
        let count = kernel.run(
            #[inline(always)]
            || {
                self.find_entries(signals, &market.stop_hits.can_enter);
                self.jump_from_trade_to_trade(signals, start, &market.stop_hits)
            },
        );
        let end = signals.bars.end;
        let positions = match &self.positions[..count] {
            [closed @ .., last] if market.stop_hits.closing_bar(last.exit) >= end => {
                Positions { market, closed, open_at_end: Some((last.entry, end - 1)) }
            }
            closed => Positions { market, closed, open_at_end: None },
        };
        positions.statistics(kernel)
    }

    #[inline(always)]
    fn find_entries(&mut self, signals: &Signals, can_enter: &[u64]) {
        let words = words(&signals.bars);
        let signals = signals.buy[words.clone()]
            .iter()
            .zip(&signals.sell[words.clone()])
            .zip(&can_enter[words.clone()]);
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
    fn jump_from_trade_to_trade(&mut self, signals: &Signals, start: usize, stop_hits: &StopHits) -> usize {
        let waits = &stop_hits.short_waits[..signals.bars.end];
        let length = self.entries.len();
        let (buy, sell, entries) = (&signals.buy[..length], &signals.sell[..length], &self.entries[..]);
        let (mut flat_from, mut count) = (start, 0);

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

impl Positions<'_> {
    fn statistics(&self, kernel: Kernel) -> Statistics {
        let Prepared { stop_hits, money, .. } = self.market;
        let swap = |Position { entry, exit }| {
            money.swap(exit.side(), entry.bar(), stop_hits.closing_bar(exit)).0 as f64
        };
        // Each arm is its own loop, without the work that its account does not need.
        let mut ledger = kernel.run(
            #[inline(always)]
            || match (money.whole_cents_a_point(), money.has_swap()) {
                (Some(cents), false) => self.book_closed(|_, gain, _| f64::from(gain.0) * cents),
                (None, false) => self.book_closed(|_, gain, exit| money.worth(gain, exit)),
                (_, true) => {
                    self.book_closed(|position, gain, exit| money.worth(gain, exit) + swap(position))
                }
            },
        );
        if let Some((entry, bar)) = self.open_at_end {
            let side = entry.across_spread().side();
            let (exit, costs) =
                (last_price(self.market, side, bar), money.swap(side, entry.bar(), bar) - money.commission);
            ledger.book(side, money.worth(side.gain(exit - stop_hits.price(entry)), exit) + costs.0 as f64);
        }
        ledger.statistics()
    }

    /// `cents` gets a position, its gain and its exit price.
    #[inline(always)]
    fn book_closed(&self, cents: impl Fn(Position, Points, Points) -> f64) -> Ledger {
        let Prepared { stop_hits, money, conditions, .. } = self.market;
        let (mut ledger, commission) = (Ledger::new(conditions.account.deposit), money.commission.0 as f64);
        for &position in self.closed {
            let (side, exit) = (position.exit.side(), stop_hits.price(position.exit));
            ledger.book(
                side,
                cents(position, side.gain(exit - stop_hits.price(position.entry)), exit) - commission,
            );
        }
        ledger
    }
}
