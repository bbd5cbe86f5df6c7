//! A position that has closed, and its money.

use crate::market::Prepared;
use crate::market::sides::{FAR, first_touch};
use crate::strategy::{CloseReason, ClosedTrade};
use crate::{Cents, Points, Side};

/// Prices are negated for a short, so that higher is better on either side.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    pub(super) side: Side,
    pub(super) entry_bar: usize,
    pub(super) exit_bar: usize,
    pub(super) entry: i32,
    pub(super) exit: i32,
    /// The stop loss at the entry.
    pub(super) first_stop: i32,
    /// The stop loss and the take profit when it closed.
    pub(super) levels: [i32; 2],
    pub(super) reason: CloseReason,
}

impl Position {
    /// The change in the balance, in whole cents.
    #[inline(always)]
    pub(crate) fn profit(&self, market: &Prepared) -> f64 {
        let money = &market.money;
        let costs = money.swap(self.side, self.entry_bar, self.exit_bar) - money.commission;
        money.worth(Points(self.exit - self.entry), self.side.gain(Points(self.exit))) + costs.0 as f64
    }

    pub(crate) fn side(&self) -> Side {
        self.side
    }

    /// Finds the row in which it closed.
    pub(crate) fn to_trade(self, market: &Prepared) -> ClosedTrade {
        use CloseReason::{BreakEven, End, StopLoss, TakeProfit, TrailingStop};
        let (Self { side, reason, levels, .. }, rows) = (self, market.bars().rows(self.exit_bar));
        let is_at_level = matches!(reason, StopLoss | TakeProfit | TrailingStop | BreakEven);
        let touch = is_at_level
            .then(|| first_touch(&market.ticks, market.bars(), side, self.exit_bar, levels))
            .flatten();
        let row =
            touch.as_ref().map_or(if reason == End { rows.end - 1 } else { rows.start }, |touch| touch.row);
        let price = |signed| side.gain(Points(signed));
        ClosedTrade {
            side,
            entry_time: market.bar_time(self.entry_bar),
            entry_price: price(self.entry),
            exit_time: market.ticks.row(row).time,
            exit_price: price(self.exit),
            reason,
            stop: price(self.first_stop),
            target: (levels[1] - self.entry < FAR).then(|| price(levels[1])),
            exit_tick_price: price(touch.as_ref().map_or(self.exit, |touch| touch.price)),
            exit_at_row_open: touch.as_ref().map_or(reason != End, |touch| touch.tick == 0),
            touched_both_stops: touch.is_some_and(|touch| touch.spans_both),
            commission: market.money.commission,
            swap: market.money.swap(side, self.entry_bar, self.exit_bar),
            profit: Cents(self.profit(market) as i64),
        }
    }
}

/// The price of a bar's last tick, at which a side can close.
pub(super) fn last_price(market: &Prepared, side: Side, bar: usize) -> Points {
    market.ticks.closing_prices(side, market.bars().rows(bar).end - 1)[3]
}
