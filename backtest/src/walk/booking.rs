//! From closed positions to the balance.

use crate::market::money::Money;
use crate::signal::Kernel;
use crate::statistics::Ledger;
use crate::{Points, Side};

/// Books positions in order. `prices` gives one's side, gain and exit price, and `bars` those of its entry and exit.
#[inline(always)]
pub(super) fn book<P>(
    kernel: Kernel,
    money: &Money,
    ledger: Ledger,
    positions: &[P],
    prices: impl Fn(&P) -> (Side, Points, Points),
    bars: impl Fn(&P) -> [usize; 2],
) -> Ledger {
    let swap = |position: &P, side| {
        let [entry, exit] = bars(position);
        money.swap(side, entry, exit).0 as f64
    };
    // Each arm is its own loop, without the work that its account does not need.
    kernel.run(
        #[inline(always)]
        || match (money.whole_cents_a_point(), money.has_swap()) {
            (Some(cents), false) => {
                book_each(money, ledger, positions, &prices, |_, _, gain, _| f64::from(gain.0) * cents)
            }
            (None, false) => book_each(
                money,
                ledger,
                positions,
                &prices,
                #[inline(always)]
                |_, _, gain, exit| money.worth(gain, exit),
            ),
            (_, true) => book_each(
                money,
                ledger,
                positions,
                &prices,
                #[inline(always)]
                |position, side, gain, exit| money.worth(gain, exit) + swap(position, side),
            ),
        },
    )
}

#[inline(always)]
fn book_each<P>(
    money: &Money,
    mut ledger: Ledger,
    positions: &[P],
    prices: impl Fn(&P) -> (Side, Points, Points),
    cents: impl Fn(&P, Side, Points, Points) -> f64,
) -> Ledger {
    let commission = money.commission.0 as f64;
    for position in positions {
        let (side, gain, exit) = prices(position);
        ledger.book(side, cents(position, side, gain, exit) - commission);
    }
    ledger
}
