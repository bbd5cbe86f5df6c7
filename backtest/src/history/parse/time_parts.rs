//! Dates and times of day that are spread over several columns.

use super::calendar::Date;
use super::cells::{Sample, cell, most};
use super::months::month_number;
use super::names::{Header, Role, Side};
use super::scanner::on_24_hour_clock;

/// The three columns of a date.
#[derive(Clone, Copy, Debug)]
pub(super) struct DateParts {
    pub columns: [usize; 3],
    /// They are the year, the month and the day. Otherwise the year is last, and the whole file shows the rest.
    is_ordered: bool,
}

impl DateParts {
    /// The columns that the header names, or else the first three neighbours that start or end with a year.
    pub fn find(sample: &Sample<'_>, header: &Header) -> Option<Self> {
        let named = || {
            let [year, month, day] =
                [Role::Year, Role::Month, Role::Day].map(|role| header.find(role, Side::Unstated));
            Some(Self { columns: [year?, month?, day?], is_ordered: true })
        };
        let is_year = |column| sample.mostly(column, |text| text.len() == 4);
        let unnamed = (2..sample.width())
            .filter(|&last| is_year(last - 2) || is_year(last))
            .map(|last| Self { columns: [last - 2, last - 1, last], is_ordered: is_year(last - 2) });
        let holds_dates =
            |parts: &Self| most(sample.0.iter().map(|row| parts.read(row).is_some_and(Date::is_possible)));
        named().into_iter().chain(unnamed).find(holds_dates)
    }

    pub fn read(&self, cells: &[&str]) -> Option<Date> {
        let [a, b, c] = self.columns.map(|column| cell(cells, column));
        let number = |text: &str| text.parse::<u16>().ok();
        let (a_number, c) = (number(a), number(c)?);
        Some(match (self.is_ordered, number(b)) {
            (true, month) => Date::Ordered([a_number?, month.or_else(|| month_number(b))?, c]),
            (false, None) => Date::Ordered([c, month_number(b)?, a_number?]),
            (false, Some(b)) => match a_number {
                Some(a) => Date::Unordered([a, b, c]),
                None => Date::Ordered([c, month_number(a)?, b]),
            },
        })
    }

    pub fn names(&self) -> [&'static str; 3] {
        if self.is_ordered { ["year", "month", "day"] } else { ["day or month", "day or month", "year"] }
    }
}

/// The columns that complete a time of day.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ClockParts {
    minute: Option<usize>,
    second: Option<usize>,
    /// AM or PM.
    half_day: Option<usize>,
}

impl ClockParts {
    /// The parts that go with the time in `column`, which may be a bare hour.
    pub fn find(column: usize, is_hour: bool, sample: &Sample<'_>, header: &Header) -> Self {
        let part = |role, before: usize| {
            let next = Some(before + 1).filter(|_| header.role(column).is_none());
            let found = header.find(role, Side::Unstated).or(next);
            found.filter(|&found| is_hour && sample.mostly(found, |text| sixtieths(text).is_some()))
        };
        let minute = part(Role::Minute, column);
        let second = minute.and_then(|minute| part(Role::Second, minute));
        let next = second.or(minute).unwrap_or(column) + 1;
        let half_day = sample.mostly(next, |text| is_afternoon(text).is_some()).then_some(next);
        Self { minute, second, half_day }
    }

    /// The time of day that a row's parts make of `millis`.
    #[inline(always)]
    pub fn complete(&self, mut millis: i32, cells: &[&str]) -> Option<i32> {
        if let Some(minute) = self.minute {
            let second = self.second.map_or(Some(0), |second| sixtieths(cell(cells, second)))?;
            millis += (sixtieths(cell(cells, minute))? * 60 + second) * 1000;
        }
        match self.half_day {
            Some(column) => on_24_hour_clock(millis, is_afternoon(cell(cells, column))?),
            None => Some(millis),
        }
    }

    pub fn columns(&self) -> impl Iterator<Item = (usize, &'static str)> {
        [(self.minute, "minute"), (self.second, "second"), (self.half_day, "AM or PM")]
            .into_iter()
            .filter_map(|(column, name)| Some((column?, name)))
    }
}

fn sixtieths(text: &str) -> Option<i32> {
    text.parse().ok().filter(|count| (0..60).contains(count))
}

fn is_afternoon(text: &str) -> Option<bool> {
    ["am", "pm"].iter().position(|half| text.eq_ignore_ascii_case(half)).map(|half| half == 1)
}
