//! The positions of a back-test, as statistics or as a trade list.

use crate::market::Prepared;
use crate::market::stop_hits::{Slot, first_touch, stop_distance, stop_levels};
use crate::signal::Kernel;
use crate::statistics::Ledger;
use crate::{Cents, ExitReason, Points, Side, Statistics, Trade};

/// Where in the exit table a position's two prices are.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    pub(crate) entry: Slot,
    pub(crate) exit: Slot,
}

/// All the positions of one back-test, in order.
pub(crate) struct Positions<'a> {
    pub(crate) market: &'a Prepared,
    pub(crate) closed: &'a [Position],
    /// The entry of a position that outlasts the period, and the period's last bar.
    pub(crate) open_at_end: Option<(Slot, usize)>,
}

impl Positions<'_> {
    pub(crate) fn statistics(&self, kernel: Kernel) -> Statistics {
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
        if let Some(last) = self.last_trade() {
            ledger.book(last.side, last.profit.0 as f64);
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

    pub(crate) fn trades(&self) -> Vec<Trade> {
        self.closed.iter().map(|&position| self.closed_trade(position)).chain(self.last_trade()).collect()
    }

    fn closed_trade(&self, Position { entry, exit }: Position) -> Trade {
        let Prepared { ticks, bars, stop_hits, .. } = self.market;
        let (side, bar, price) = (exit.side(), stop_hits.closing_bar(exit), stop_hits.price(exit));
        let levels = stop_levels(stop_hits.price(entry), stop_distance(bars, entry.bar()));
        let Some(touch) = exit.is_stop().then(|| first_touch(ticks, bars, side, bar, levels)).flatten()
        else {
            return self.trade(entry, bar, bars.rows(bar).start, price, ExitReason::Signal);
        };
        let is_win = (price == levels.high) == (side == Side::Long);
        let span = ticks.closing_span(side, touch.row);
        Trade {
            exit_tick_price: touch.price,
            exit_at_row_open: touch.tick == 0,
            touched_both_stops: span.low <= levels.low && span.high >= levels.high,
            ..self.trade(
                entry,
                bar,
                touch.row,
                price,
                if is_win { ExitReason::TakeProfit } else { ExitReason::StopLoss },
            )
        }
    }

    /// The position that the end of the period closes.
    fn last_trade(&self) -> Option<Trade> {
        let (entry, bar) = self.open_at_end?;
        let row = self.market.bars.rows(bar).end - 1;
        let [.., price] = self.market.ticks.closing_prices(entry.across_spread().side(), row);
        Some(self.trade(entry, bar, row, price, ExitReason::End))
    }

    fn trade(
        &self,
        entry: Slot,
        exit_bar: usize,
        exit_row: usize,
        exit_price: Points,
        reason: ExitReason,
    ) -> Trade {
        let Prepared { ticks, bars, stop_hits, money, .. } = self.market;
        let (side, entry_price) = (entry.across_spread().side(), stop_hits.price(entry));
        let swap = money.swap(side, entry.bar(), exit_bar);
        Trade {
            side,
            entry_time: self.market.bar_time(entry.bar()),
            entry_price,
            exit_time: ticks.row(exit_row).time,
            exit_price,
            reason,
            stop_distance: stop_distance(bars, entry.bar()),
            exit_tick_price: exit_price,
            exit_at_row_open: reason == ExitReason::Signal,
            touched_both_stops: false,
            commission: money.commission,
            swap,
            profit: Cents(money.worth(side.gain(exit_price - entry_price), exit_price) as i64) + swap
                - money.commission,
        }
    }
}
