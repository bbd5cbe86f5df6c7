//! How positions end.

use std::fmt;

use serde::Serialize;

use super::hours::Hours;

/// A strategy's exits. They serialise as an object with the keys that differ from [`Exits::DEFAULT`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Exits {
    /// The stop loss's distance from the entry price. Nothing opens if the spread is as wide.
    pub stop: Size,
    /// The take profit's.
    pub target: Option<Size>,
    /// At each decision the stop moves to this far behind the price, if that is better.
    pub trail: Option<Size>,
    /// At a decision this far in profit, the stop moves to the entry price, if that is better.
    pub break_even: Option<Size>,
    /// A position closes this many bars of timeframe 0 after the one on which it opened.
    pub bars: Option<BarCount>,
    /// What the other side's rule does to a position.
    pub opposite: Opposite,
    /// From this hour until midnight, a position closes and none opens.
    pub daily_close: Option<ClosingHour>,
    /// The same, on Fridays.
    pub friday_close: Option<ClosingHour>,
    /// No decision is taken in these hours, unless it is closing time.
    pub pause: Option<Hours>,
}

/// A distance that follows the market. It is taken at the decision that uses it, and is at least 100 points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Size(u16);

/// What a rule does to a position on the other side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Opposite {
    /// It closes it.
    Close,
    /// It closes it, and opens its own side on the same tick.
    Reverse,
    /// Nothing.
    Ignore,
}

impl Size {
    /// The range of the last five bars.
    pub const RANGE: Self = Self(0);
    const MOST_ATRS: f64 = 1000.0;

    /// So many times `atr(0,1,14)`: a multiple of 0.25, from 0.25 to 1000.
    pub fn atrs(atrs: f64) -> Option<Self> {
        ((0.25..=Self::MOST_ATRS).contains(&atrs) && (4.0 * atrs).fract() == 0.0)
            .then_some(Self((4.0 * atrs) as u16))
    }

    /// `None` for [`Size::RANGE`].
    pub fn in_atrs(self) -> Option<f64> {
        (self != Self::RANGE).then(|| f64::from(self.0) / 4.0)
    }

    /// Quarters of an ATR; 0 for [`Size::RANGE`].
    pub(crate) fn quarters(self) -> u32 {
        self.0.into()
    }
}

/// Declares a whole number that is always within a range.
macro_rules! bounded {
    ($(#[$doc:meta])* $name:ident, $most:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
        pub struct $name(u32);

        impl $name {
            #[doc = concat!("`None` unless it is from 1 to ", $most, ".")]
            pub fn new(number: u32) -> Option<Self> {
                (1..=$most).contains(&number).then_some(Self(number))
            }

            /// The number.
            pub fn get(self) -> u32 {
                self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

bounded! {
    /// How long a position may last.
    BarCount, 100_000
}

bounded! {
    /// The hour at which closing time begins.
    ClosingHour, 23
}

impl Exits {
    /// Both stops at one range, and the opposite rule closes.
    pub const DEFAULT: Self = Self {
        stop: Size::RANGE,
        target: Some(Size::RANGE),
        trail: None,
        break_even: None,
        bars: None,
        opposite: Opposite::Close,
        daily_close: None,
        friday_close: None,
        pause: None,
    };
}

impl Default for Exits {
    fn default() -> Self {
        Self::DEFAULT
    }
}
