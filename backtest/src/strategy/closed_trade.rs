//! One closed position of any strategy.

use std::fmt;

use serde::Serialize;

use crate::{Cents, ExitReason, Points, Side, Time, Trade};

/// Why a position closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CloseReason {
    /// The price reached the stop loss, where that was first set.
    StopLoss,
    /// The price reached the take profit.
    TakeProfit,
    /// The opposite rule held.
    Signal,
    /// The period ended.
    End,
    /// The price reached a stop loss that had followed it.
    TrailingStop,
    /// The price reached a stop loss that had been moved to the entry price.
    BreakEven,
    /// The opposite rule held, and an order for its side followed.
    Reverse,
    /// The position had lasted its bars.
    Time,
    /// It was closing time.
    ClosingTime,
}

impl fmt::Display for CloseReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::StopLoss => "stop-loss",
            Self::TakeProfit => "take-profit",
            Self::Signal => "signal",
            Self::End => "end",
            Self::TrailingStop => "trailing-stop",
            Self::BreakEven => "break-even",
            Self::Reverse => "reverse",
            Self::Time => "time",
            Self::ClosingTime => "closing-time",
        })
    }
}

/// A closed position. Its times are those of the history rows in which it opened and closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct ClosedTrade {
    pub side: Side,
    pub entry_time: Time,
    pub entry_price: Points,
    pub exit_time: Time,
    pub exit_price: Points,
    pub reason: CloseReason,
    /// The stop loss at the entry. One at or below zero is never reached.
    pub stop: Points,
    /// The take profit, likewise.
    pub target: Option<Points>,
    /// The price of the tick that closed it. It differs from `exit_price` where that tick jumped past a stop.
    pub exit_tick_price: Points,
    /// Whether that tick was the first of its row, so that any jump was a gap between two rows.
    pub exit_at_row_open: bool,
    /// Whether one row spanned both stops, so that the assumed order of its ticks decided the result.
    pub touched_both_stops: bool,
    /// Paid for entry and exit together.
    pub commission: Cents,
    /// Earned overnight; negative when paid.
    pub swap: Cents,
    /// The change in the balance: the price move, plus swap, less commission.
    pub profit: Cents,
    /// The bars in which it opened and closed, by their places among the tester's decisions.
    #[serde(skip)]
    pub decisions: [u32; 2],
}

impl ClosedTrade {
    /// A trade of a team, whose exits give only the first four reasons.
    pub(crate) fn of_team(self) -> Trade {
        let Self { side, entry_time, entry_price, exit_time, exit_price, exit_tick_price, .. } = self;
        let Self { exit_at_row_open, touched_both_stops, commission, swap, profit, .. } = self;
        let reason = match self.reason {
            CloseReason::StopLoss => ExitReason::StopLoss,
            CloseReason::TakeProfit => ExitReason::TakeProfit,
            CloseReason::End => ExitReason::End,
            _ => ExitReason::Signal,
        };
        let stop_distance = side.gain(entry_price - self.stop);
        Trade {
            side,
            entry_time,
            entry_price,
            exit_time,
            exit_price,
            reason,
            stop_distance,
            exit_tick_price,
            exit_at_row_open,
            touched_both_stops,
            commission,
            swap,
            profit,
        }
    }
}
