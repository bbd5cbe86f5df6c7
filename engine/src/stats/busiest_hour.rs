//! Whether one hour of the day supplies most of a profit. Such a profit often comes from that hour's spread.

use chandler_backtest::strategy::ClosedTrade;
use chandler_backtest::{Cents, Rollover, Time};

/// Among fewer trades, some hour always stands out.
const FEWEST_TRADES: usize = 30;

pub struct BusiestHour {
    pub hour: u8,
    /// Whether the trades opened in it, or else closed in it.
    pub is_of_entries: bool,
    pub is_at_rollover: bool,
    pub trades: usize,
    pub profit: Cents,
    /// Of all trades.
    pub total: Cents,
}

impl BusiestHour {
    /// The hour that brings over half of the profit, and twice as much as any other. Winners and losers often close
    /// at different times, so an hour of exits counts only at the rollover.
    pub fn of(trades: &[ClosedTrade], rollover: Option<Rollover>) -> Option<Self> {
        let total: Cents = trades.iter().map(|trade| trade.profit).sum();
        let by = |is_of_entries, time: fn(&ClosedTrade) -> Time| {
            let mut hours: [_; 24] = std::array::from_fn(|hour| (Cents(0), 0, hour as u8));
            for trade in trades {
                let (profit, count, _) = &mut hours[usize::from(time(trade).hour())];
                (*profit, *count) = (*profit + trade.profit, *count + 1);
            }
            hours.sort();
            let [.., (second, ..), (profit, trades, hour)] = hours;
            let is_at_rollover =
                rollover.is_some_and(|rollover| rollover.covers(Time(3600 * i64::from(hour))));
            (2 * profit.0 > total.0 && profit.0 > 2 * second.0 && (is_of_entries || is_at_rollover))
                .then_some(Self { hour, is_of_entries, is_at_rollover, trades, profit, total })
        };
        // On daily bars every entry is at midnight.
        let has_hours =
            trades.iter().any(|trade| trade.entry_time.hour() != 0 || trade.exit_time.hour() != 0);
        let found = by(true, |trade| trade.entry_time).or_else(|| by(false, |trade| trade.exit_time));
        found.filter(|_| total.0 > 0 && trades.len() >= FEWEST_TRADES && has_hours)
    }
}
