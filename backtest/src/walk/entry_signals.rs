//! Every decision at which a strategy would open a position, whether it has one or not.

use super::decisions::Decisions;
use super::signals::Signals;
use crate::Side;
use crate::market::Prepared;
use crate::signal::{Kernel, WORD, words};
use crate::strategy::Exits;

/// Decisions in a row that would all open the same side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EntrySignal {
    /// The side.
    pub side: Side,
    /// The first, by its place among the tester's decisions.
    pub first: u32,
    /// The last.
    pub last: u32,
}

impl Decisions {
    /// The signals from the decision at bar `start` on.
    pub(crate) fn entry_signals(
        &mut self,
        kernel: Kernel,
        market: &Prepared,
        signals: &Signals,
        exits: &Exits,
        start: usize,
    ) -> Vec<EntrySignal> {
        let bars = start..signals.bars.end;
        kernel.run(
            #[inline(always)]
            || {
                self.find(market, signals, exits);
                let by_side = |word: usize| {
                    let before =
                        |bar: usize| ((1u128 << bar.saturating_sub(word * WORD).min(WORD)) - 1) as u64;
                    let entries = self.entries[word] & before(bars.end) & !before(bars.start);
                    [entries & signals.buy[word], entries & !signals.buy[word]]
                };
                let (mut found, mut ended, mut previous) = (Vec::new(), 0, [0; 2]);
                for word in words(&bars) {
                    let (now, next) = (by_side(word), by_side(word + 1));
                    let [mut firsts, mut lasts] = [0; 2];
                    for side in 0..2 {
                        firsts |= now[side] & !(now[side] << 1 | previous[side] >> (WORD - 1));
                        lasts |= now[side] & !(now[side] >> 1 | next[side] << (WORD - 1));
                    }
                    let place = |bit: u32| (word * WORD + bit as usize - signals.bars.start) as u32;
                    while firsts != 0 {
                        let bit = firsts.trailing_zeros();
                        let side = if now[0] >> bit & 1 == 1 { Side::Long } else { Side::Short };
                        found.push(EntrySignal { side, first: place(bit), last: 0 });
                        firsts &= firsts - 1;
                    }
                    while lasts != 0 {
                        found[ended].last = place(lasts.trailing_zeros());
                        (ended, lasts) = (ended + 1, lasts & (lasts - 1));
                    }
                    previous = now;
                }
                found
            },
        )
    }
}
