//! Prices and candle patterns.

use std::fmt;

use crate::Points;

/// The timeframes that a term can name.
const TIMEFRAMES: u8 = 3;

/// One of a candle's four prices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub enum Field {
    Open,
    High,
    Low,
    Close,
}

/// A candle pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub enum Shape {
    White,
    Black,
    Doji,
    Long,
    LongWhite,
    LongBlack,
    BearishHarami,
    BullishHarami,
    DarkCloudCover,
}

/// The four prices of a finished bar.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Candle {
    pub(crate) open: Points,
    pub(crate) high: Points,
    pub(crate) low: Points,
    pub(crate) close: Points,
}

impl Candle {
    fn body(self) -> i64 {
        i64::from((self.open - self.close).0.abs())
    }
}

impl Field {
    /// Every field.
    pub const ALL: [Self; 4] = [Self::Open, Self::High, Self::Low, Self::Close];

    /// The function's name in a rule.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Open => "open",
            Self::High => "high",
            Self::Low => "low",
            Self::Close => "close",
        }
    }

    /// The first and last bar that a rule may read. Of the bar in progress, only the open is known.
    pub(crate) const fn bars(self) -> (u8, u8) {
        (if matches!(self, Self::Open) { 0 } else { 1 }, 3)
    }

    pub(crate) fn of(self, candle: Candle) -> Points {
        match self {
            Self::Open => candle.open,
            Self::High => candle.high,
            Self::Low => candle.low,
            Self::Close => candle.close,
        }
    }
}

impl Shape {
    /// Every shape.
    pub const ALL: [Self; 9] = [
        Self::White,
        Self::Black,
        Self::Doji,
        Self::Long,
        Self::LongWhite,
        Self::LongBlack,
        Self::BearishHarami,
        Self::BullishHarami,
        Self::DarkCloudCover,
    ];

    /// The most candles that a shape reads: its own, the one before, and five more to judge that one's length.
    pub(crate) const CANDLES: usize = 7;

    /// The function's name in a rule.
    pub const fn name(self) -> &'static str {
        match self {
            Self::White => "white_candle",
            Self::Black => "black_candle",
            Self::Doji => "doji",
            Self::Long => "long_candle",
            Self::LongWhite => "long_white_candle",
            Self::LongBlack => "long_black_candle",
            Self::BearishHarami => "bearish_harami",
            Self::BullishHarami => "bullish_harami",
            Self::DarkCloudCover => "dark_cloud_cover",
        }
    }

    /// What a candle of this shape does, in words.
    pub(crate) const fn english(self) -> &'static str {
        match self {
            Self::White => "rose",
            Self::Black => "fell",
            Self::Doji => "is a doji",
            Self::Long => "has a long body",
            Self::LongWhite => "rose with a long body",
            Self::LongBlack => "fell with a long body",
            Self::BearishHarami => "completes a bearish harami",
            Self::BullishHarami => "completes a bullish harami",
            Self::DarkCloudCover => "completes a dark cloud cover",
        }
    }

    /// The first and last bar on which a rule may look for it.
    pub(crate) const fn bars(self) -> (u8, u8) {
        (
            1,
            if matches!(self, Self::BearishHarami | Self::BullishHarami | Self::DarkCloudCover) {
                1
            } else {
                3
            },
        )
    }

    /// Whether the last of `candles` has this shape.
    pub(crate) fn holds(self, candles: &[Candle]) -> bool {
        let earlier = &candles[..candles.len() - 1];
        let (this, before) = (candles[earlier.len()], earlier[earlier.len() - 1]);
        match self {
            Self::White => this.close > this.open,
            Self::Black => this.close < this.open,
            Self::Doji => 40 * this.body() < i64::from((this.high - this.low).0),
            Self::Long => {
                let bodies: i64 = earlier.iter().rev().take(5).map(|candle| candle.body()).sum();
                3 * bodies < 5 * this.body() && 5 * this.body() < 6 * bodies
            }
            Self::LongWhite => Self::Long.holds(candles) && Self::White.holds(candles),
            Self::LongBlack => Self::Long.holds(candles) && Self::Black.holds(candles),
            Self::BearishHarami => {
                Self::LongWhite.holds(earlier)
                    && Self::Black.holds(candles)
                    && this.close > before.open
                    && this.open < before.close
            }
            Self::BullishHarami => {
                Self::LongBlack.holds(earlier)
                    && Self::White.holds(candles)
                    && this.close < before.open
                    && this.open > before.close
            }
            Self::DarkCloudCover => {
                Self::White.holds(earlier)
                    && Self::Black.holds(candles)
                    && this.close > before.open
                    && this.open >= before.high
            }
        }
    }

    /// Shapes that always come with this one, each with how many bars further back it lies.
    pub(crate) fn implies(self) -> &'static [(Shape, u8)] {
        match self {
            Self::LongWhite => &[(Self::Long, 0), (Self::White, 0)],
            Self::LongBlack => &[(Self::Long, 0), (Self::Black, 0)],
            Self::BearishHarami => {
                &[(Self::Black, 0), (Self::LongWhite, 1), (Self::Long, 1), (Self::White, 1)]
            }
            Self::BullishHarami => {
                &[(Self::White, 0), (Self::LongBlack, 1), (Self::Long, 1), (Self::Black, 1)]
            }
            Self::DarkCloudCover => &[(Self::Black, 0), (Self::White, 1)],
            Self::White | Self::Black | Self::Doji | Self::Long => &[],
        }
    }
}

/// Declares a term as an index into the table of every valid `(kind, timeframe, bar)`, so that none is invalid.
macro_rules! term {
    ($(#[$doc:meta])* $term:ident, $kind:ident, $accessor:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $term(u8);

        impl $term {
            const PER_TIMEFRAME: usize = {
                let (mut count, mut kind) = (0, 0);
                while kind < $kind::ALL.len() {
                    let (first, last) = $kind::ALL[kind].bars();
                    count += (last - first + 1) as usize;
                    kind += 1;
                }
                count
            };

            /// The kinds and bars of one timeframe.
            const TABLE: [($kind, u8); Self::PER_TIMEFRAME] = {
                let mut table = [($kind::ALL[0], 0); Self::PER_TIMEFRAME];
                let (mut index, mut kind) = (0, 0);
                while kind < $kind::ALL.len() {
                    let (mut bar, last) = $kind::ALL[kind].bars();
                    while bar <= last {
                        table[index] = ($kind::ALL[kind], bar);
                        (index, bar) = (index + 1, bar + 1);
                    }
                    kind += 1;
                }
                table
            };

            /// How many such terms there are.
            pub const COUNT: usize = Self::PER_TIMEFRAME * TIMEFRAMES as usize;

            /// The term, if rules may read that timeframe and bar.
            pub fn new($accessor: $kind, timeframe: u8, bar: u8) -> Option<Self> {
                let place = Self::TABLE.iter().position(|entry| *entry == ($accessor, bar))?;
                (timeframe < TIMEFRAMES).then(|| Self::at(usize::from(timeframe) * Self::PER_TIMEFRAME + place))
            }

            /// Every such term.
            pub fn all() -> impl Iterator<Item = Self> {
                (0..Self::COUNT).map(Self::at)
            }

            /// What it reads.
            pub fn $accessor(self) -> $kind {
                Self::TABLE[self.index() % Self::PER_TIMEFRAME].0
            }

            /// Its timeframe, 0 to 2.
            pub fn timeframe(self) -> u8 {
                (self.index() / Self::PER_TIMEFRAME) as u8
            }

            /// Its bar: 0 is in progress, 1 is the last finished.
            pub fn bar(self) -> u8 {
                Self::TABLE[self.index() % Self::PER_TIMEFRAME].1
            }

            pub(crate) fn at(index: usize) -> Self {
                debug_assert!(index < Self::COUNT);
                Self(index as u8)
            }

            pub(crate) fn index(self) -> usize {
                usize::from(self.0)
            }
        }

        impl fmt::Display for $term {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}({},{})", self.$accessor().name(), self.timeframe(), self.bar())
            }
        }

        impl fmt::Debug for $term {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }
    };
}

term! {
    /// A price of one bar, such as `close(0,1)`.
    Price, Field, field
}

term! {
    /// A shape on one bar, such as `doji(1,2)`.
    Pattern, Shape, shape
}
