//! The four ticks that each history row stands for, as in MetaTrader's "1 minute OHLC" model.

use std::sync::Arc;

use super::bars::Span;
use crate::{History, Points, Row, Side};

/// The spread until a row gives one.
const DEFAULT_SPREAD: Points = Points(10);

/// A history with each row's spread and direction settled.
pub(crate) struct Ticks {
    pub(crate) history: Arc<History>,
    pub(crate) spreads: Vec<Points>,
    rising: Vec<bool>,
}

impl Ticks {
    pub(crate) fn new(history: Arc<History>, fixed_spread: Option<Points>) -> Self {
        let (mut spread, mut rose) = (DEFAULT_SPREAD, false);
        let settle = |row: &Row| {
            if row.spread > Points(0) {
                spread = row.spread;
            }
            rose = if row.close == row.open { !rose } else { row.close > row.open };
            (fixed_spread.unwrap_or(spread), rose)
        };
        let (spreads, rising) = history.rows().iter().map(settle).unzip();
        Self { history, spreads, rising }
    }

    pub(crate) fn row(&self, row: usize) -> &Row {
        &self.history.rows()[row]
    }

    /// The row's ticks at the price that would close a position of this side: the bid, or for a short the ask.
    pub(crate) fn closing_prices(&self, side: Side, row: usize) -> [Points; 4] {
        let &Row { open, high, low, close, .. } = self.row(row);
        let bids = if self.rising[row] { [open, low, high, close] } else { [open, high, low, close] };
        bids.map(|bid| bid + self.markup(side, row))
    }

    /// The range of [`closing_prices`](Self::closing_prices).
    pub(crate) fn closing_span(&self, side: Side, row: usize) -> Span {
        let (&Row { high, low, .. }, markup) = (self.row(row), self.markup(side, row));
        Span { low: low + markup, high: high + markup }
    }

    fn markup(&self, side: Side, row: usize) -> Points {
        if side == Side::Short { self.spreads[row] } else { Points(0) }
    }
}
