//! Instants, dates and periods on a history's own clock, which has no time zone.

use std::fmt;

use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;
use serde::{Deserialize, Serialize};

pub(crate) const SECONDS_A_DAY: i64 = 86_400;

/// Seconds since 1970-01-01 00:00 on the history's clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Time(pub i64);

impl Time {
    /// The date on which this instant falls.
    pub fn day(self) -> Day {
        Day(self.0.div_euclid(SECONDS_A_DAY) as i32)
    }

    /// The hour of its day, from 0 to 23.
    pub fn hour(self) -> u8 {
        (self.0.rem_euclid(SECONDS_A_DAY) / 3600) as u8
    }

    /// The calendar date and time of day. Instants outside the years ±9999 are clamped.
    pub fn civil(self) -> DateTime {
        match jiff::Timestamp::from_second(self.0) {
            Ok(instant) => Offset::UTC.to_datetime(instant),
            Err(_) if self.0 < 0 => DateTime::MIN,
            Err(_) => DateTime::MAX,
        }
    }
}

impl From<DateTime> for Time {
    fn from(civil: DateTime) -> Self {
        Self(civil.duration_since(jiff::civil::datetime(1970, 1, 1, 0, 0, 0, 0)).as_secs())
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.civil().strftime("%Y-%m-%d %H:%M").to_string())
    }
}

/// A date, as days since 1970-01-01. It reads and prints as `YYYY-MM-DD`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Day(pub i32);

impl Day {
    /// The midnight that begins this day.
    pub fn start(self) -> Time {
        Time(i64::from(self.0) * SECONDS_A_DAY)
    }

    /// The date so many days later.
    pub fn plus(self, days: i32) -> Self {
        Self(self.0.saturating_add(days))
    }

    /// The calendar date.
    pub fn civil(self) -> Date {
        self.start().civil().date()
    }

    /// The day of the week.
    pub fn weekday(self) -> Weekday {
        use Weekday::*;
        [Thursday, Friday, Saturday, Sunday, Monday, Tuesday, Wednesday][self.0.rem_euclid(7) as usize]
    }
}

impl From<Date> for Day {
    fn from(date: Date) -> Self {
        Time::from(DateTime::from(date)).day()
    }
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.civil().to_string())
    }
}

/// A day of the week, numbered as in MQL5.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs)]
pub enum Weekday {
    Sunday,
    Monday,
    Tuesday,
    Wednesday,
    Thursday,
    Friday,
    Saturday,
}

impl Weekday {
    /// In the order of MQL5's numbers for them, from 0.
    pub(crate) const ALL: [Self; 7] = [
        Self::Sunday,
        Self::Monday,
        Self::Tuesday,
        Self::Wednesday,
        Self::Thursday,
        Self::Friday,
        Self::Saturday,
    ];

    /// Whether this is Saturday or Sunday.
    pub fn is_weekend(self) -> bool {
        matches!(self, Self::Saturday | Self::Sunday)
    }
}

/// Whole days from `from` up to, not including, `to`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Period {
    /// The first day.
    pub from: Day,
    /// The day after the last.
    pub to: Day,
}

impl Period {
    /// The length in calendar days.
    pub fn days(self) -> u32 {
        self.to.0.saturating_sub(self.from.0).max(0) as u32
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{} to {}", self.from, self.to))
    }
}
