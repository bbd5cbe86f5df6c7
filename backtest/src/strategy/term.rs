//! The terms that have a number for a value.

use std::fmt;

use super::indicator::Indicator;
pub(crate) use super::indicator::Unit;
use crate::{Field, Price};

/// The place of the daily bars, after timeframes 0, 1 and 2.
pub(crate) const DAYS: u8 = 3;

/// A price or an indicator, as a rule reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Term {
    /// Such as `close(0,1)`.
    Price(Price),
    /// Such as `day_high(1)`.
    Day(DayPrice),
    /// Such as `sma(0,1,20)`.
    Indicator(Reading),
}

/// A price of a daily bar, whatever the three timeframes are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DayPrice {
    field: Field,
    bar: u8,
}

/// An indicator with its three arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Reading {
    indicator: Indicator,
    timeframe: u8,
    period: u8,
    bar: u8,
}

/// What is worked out for each bar of a timeframe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    Field(Field),
    Indicator(Indicator, u8),
}

impl DayPrice {
    /// The term, if rules may read that bar: 1 to 3, and for the open also 0.
    pub fn new(field: Field, bar: u8) -> Option<Self> {
        (field.bars().0..=field.bars().1).contains(&bar).then_some(Self { field, bar })
    }

    /// Which of the day's prices it is.
    pub fn field(self) -> Field {
        self.field
    }

    /// The function's name in a rule.
    pub(crate) const fn name(field: Field) -> &'static str {
        ["day_open", "day_high", "day_low", "day_close"][field as usize]
    }
}

impl Reading {
    /// The shortest and the longest period.
    pub const PERIODS: (u8, u8) = (2, 200);

    /// The term, if `timeframe` is 0 to 2, `bar` is 1 to 3, and `period` is within [`Reading::PERIODS`].
    pub fn new(indicator: Indicator, timeframe: u8, bar: u8, period: u8) -> Option<Self> {
        let is_valid = timeframe < DAYS
            && (1..=3).contains(&bar)
            && (Self::PERIODS.0..=Self::PERIODS.1).contains(&period);
        is_valid.then_some(Self { indicator, timeframe, period, bar })
    }

    /// Which indicator it is.
    pub fn indicator(self) -> Indicator {
        self.indicator
    }

    /// 0 to 2.
    pub fn timeframe(self) -> u8 {
        self.timeframe
    }

    /// In bars.
    pub fn period(self) -> u8 {
        self.period
    }
}

impl Term {
    /// The function's name in a rule.
    pub fn name(self) -> &'static str {
        match self {
            Self::Price(price) => price.field().name(),
            Self::Day(price) => DayPrice::name(price.field),
            Self::Indicator(reading) => reading.indicator.name(),
        }
    }

    /// The last bar that it reads: 0 is in progress, and 1 is the last finished one.
    pub fn bar(self) -> u8 {
        match self {
            Self::Price(price) => price.bar(),
            Self::Day(DayPrice { bar, .. }) | Self::Indicator(Reading { bar, .. }) => bar,
        }
    }

    /// Its timeframe, or [`DAYS`].
    pub(crate) fn frame(self) -> u8 {
        match self {
            Self::Price(price) => price.timeframe(),
            Self::Day(_) => DAYS,
            Self::Indicator(reading) => reading.timeframe,
        }
    }

    pub(crate) fn source(self) -> Source {
        match self {
            Self::Price(price) => Source::Field(price.field()),
            Self::Day(price) => Source::Field(price.field),
            Self::Indicator(reading) => Source::Indicator(reading.indicator, reading.period),
        }
    }
}

impl Source {
    /// How many bars one value is made from.
    pub(crate) fn window(self) -> usize {
        match self {
            Self::Field(_) => 1,
            Self::Indicator(indicator, period) => indicator.window(period),
        }
    }

    pub(crate) fn unit(self) -> Unit {
        match self {
            Self::Field(_) => Unit::Price,
            Self::Indicator(indicator, _) => indicator.unit(),
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Price(price) => price.fmt(f),
            Self::Day(DayPrice { bar, .. }) => write!(f, "{}({bar})", self.name()),
            Self::Indicator(Reading { timeframe, period, bar, .. }) => {
                write!(f, "{}({timeframe},{bar},{period})", self.name())
            }
        }
    }
}
