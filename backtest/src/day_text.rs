//! Reading a date that a user has typed.

use std::str::FromStr;

use jiff::civil::Date;

use crate::Day;
use crate::history::certain_day;

/// Text that is not a date.
#[derive(Debug, thiserror::Error)]
#[error("`{0}` is not a date, or has two readings: write it as YYYY-MM-DD, such as 2021-03-31")]
pub struct DayError(String);

impl FromStr for Day {
    type Err = DayError;

    /// Also takes MetaTrader's `YYYY.MM.DD`, and any spelling of a history's that can mean only one day.
    fn from_str(text: &str) -> Result<Self, DayError> {
        let parse = || {
            let [year, month, day] = text.trim().split(['-', '.', '/']).collect::<Vec<_>>()[..] else {
                return None;
            };
            let year = year.parse().ok().filter(|year| *year >= 1000)?;
            Date::new(year, month.parse().ok()?, day.parse().ok()?).ok()
        };
        parse().map(Self::from).or_else(|| certain_day(text.trim())).ok_or_else(|| DayError(text.to_owned()))
    }
}

serde_as_text!(Day);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Time, Weekday};

    #[test]
    fn dates_read_and_print() {
        for text in [
            "2021-03-04",
            "2021.03.04",
            " 2021/3/4 ",
            "20210304",
            "4 Mar 2021",
            "March 4, 2021",
            "2021-03-04 00:00",
        ] {
            let day: Day = text.parse().unwrap();
            assert_eq!((day.to_string().as_str(), day.weekday()), ("2021-03-04", Weekday::Thursday));
            assert_eq!(day.start(), Time(1_614_816_000));
        }
        for text in ["29.01.2020", "1/29/2020"] {
            assert_eq!(text.parse::<Day>().unwrap().to_string(), "2020-01-29");
        }
        for text in
            ["2021-02-30", "04.03.2021", "31.04.21", "21-Mar-04", "2021-03", "2021-03-04 10:15", "44259", ""]
        {
            assert!(text.parse::<Day>().is_err(), "{text}");
        }
    }
}
