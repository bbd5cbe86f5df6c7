//! MetaTrader 5's bar lengths.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::time::{Day, SECONDS_A_DAY, Time};

const HOUR: u32 = 60;
const DAY: u32 = 24 * HOUR;

/// One of MetaTrader 5's 21 timeframes, M1 to MN1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Timeframe {
    minutes: u32,
}

#[allow(missing_docs)]
impl Timeframe {
    pub const M1: Self = Self { minutes: 1 };
    pub const M5: Self = Self { minutes: 5 };
    pub const M15: Self = Self { minutes: 15 };
    pub const M30: Self = Self { minutes: 30 };
    pub const H1: Self = Self { minutes: HOUR };
    pub const H4: Self = Self { minutes: 4 * HOUR };
    pub const D1: Self = Self { minutes: DAY };
    pub const W1: Self = Self { minutes: 7 * DAY };
    pub const MN1: Self = Self { minutes: 30 * DAY };
}

impl Timeframe {
    /// Every timeframe, shortest first.
    pub fn all() -> impl DoubleEndedIterator<Item = Self> {
        let minutes = [1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30];
        let hours = [1, 2, 3, 4, 6, 8, 12].map(|hours| hours * HOUR);
        minutes.into_iter().chain(hours).map(|minutes| Self { minutes }).chain([
            Self::D1,
            Self::W1,
            Self::MN1,
        ])
    }

    /// A bar's length; 30 days for MN1.
    pub fn seconds(self) -> i64 {
        i64::from(self.minutes) * 60
    }

    /// The start of the bar that holds `time`. As in MetaTrader, a week starts on Sunday and a month on the 1st.
    pub fn bar_start(self, time: Time) -> Time {
        match self {
            Self::W1 => time.day().plus(-(time.day().weekday() as i32)).start(),
            Self::MN1 => Day::from(time.day().civil().first_of_month()).start(),
            _ => Time(time.0 - time.0.rem_euclid(self.seconds())),
        }
    }

    /// The start of the bar after the one that holds `time`.
    pub fn bar_end(self, time: Time) -> Time {
        match self {
            Self::MN1 => Day::from(time.day().civil().last_of_month()).plus(1).start(),
            _ => Time(self.bar_start(time).0 + self.seconds()),
        }
    }

    /// Whether every bar of `longer` is made of whole bars of this timeframe.
    pub fn divides(self, longer: Self) -> bool {
        self == longer || longer.seconds().min(SECONDS_A_DAY) % self.seconds() == 0
    }
}

/// A timeframe, or a set of them, that cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TimeframeError {
    /// The name is not one of MetaTrader's.
    #[error("`{0}` is not a timeframe: MetaTrader 5 has {names}", names = join(Timeframe::all(), ", "))]
    Unknown(String),
    /// There are not three, or they are out of order.
    #[error("`{0}`: give three timeframes, each longer than the one before, such as M15,H1,H4")]
    NotThreeAscending(String),
}

fn join(timeframes: impl IntoIterator<Item = Timeframe>, separator: &str) -> String {
    timeframes.into_iter().map(String::from).collect::<Vec<_>>().join(separator)
}

impl FromStr for Timeframe {
    type Err = TimeframeError;

    fn from_str(text: &str) -> Result<Self, TimeframeError> {
        Self::all()
            .find(|timeframe| timeframe.to_string().eq_ignore_ascii_case(text.trim()))
            .ok_or_else(|| TimeframeError::Unknown(text.to_owned()))
    }
}

impl fmt::Display for Timeframe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::MN1 => f.pad("MN1"),
            Self::W1 => f.pad("W1"),
            Self::D1 => f.pad("D1"),
            Self { minutes } if minutes >= HOUR => f.pad(&format!("H{}", minutes / HOUR)),
            Self { minutes } => f.pad(&format!("M{minutes}")),
        }
    }
}

serde_as_text!(Timeframe);

/// The three ascending timeframes that rules call 0, 1 and 2. They read and print as `M15,H1,H4`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "Vec<Timeframe>", into = "Vec<Timeframe>")]
pub struct Timeframes([Timeframe; 3]);

impl Timeframes {
    /// The three, shortest first.
    pub fn get(self) -> [Timeframe; 3] {
        self.0
    }

    /// Timeframe 0, on whose bars an EA decides.
    pub fn shortest(self) -> Timeframe {
        self.0[0]
    }

    /// The usual three that rows of this timeframe can build: M15, H1 and H4 wherever possible.
    pub fn suited_to(rows: Timeframe) -> Option<Self> {
        use Timeframe as T;
        let usual = [T::M15, T::H1, T::H4, T::D1, T::W1, T::MN1];
        usual
            .windows(3)
            .find(|three| rows.divides(three[0]))
            .map(|three| Self([three[0], three[1], three[2]]))
    }
}

impl Default for Timeframes {
    fn default() -> Self {
        Self([Timeframe::M15, Timeframe::H1, Timeframe::H4])
    }
}

impl TryFrom<Vec<Timeframe>> for Timeframes {
    type Error = TimeframeError;

    fn try_from(timeframes: Vec<Timeframe>) -> Result<Self, TimeframeError> {
        match timeframes[..] {
            [a, b, c] if a < b && b < c => Ok(Self([a, b, c])),
            _ => Err(TimeframeError::NotThreeAscending(join(timeframes, ","))),
        }
    }
}

impl From<Timeframes> for Vec<Timeframe> {
    fn from(timeframes: Timeframes) -> Self {
        timeframes.0.to_vec()
    }
}

impl FromStr for Timeframes {
    type Err = TimeframeError;

    fn from_str(text: &str) -> Result<Self, TimeframeError> {
        text.split(',').map(str::parse).collect::<Result<Vec<_>, _>>()?.try_into()
    }
}

impl fmt::Display for Timeframes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&join(self.0, ","))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_round_trip() {
        assert_eq!(Timeframe::all().count(), 21);
        assert!(
            Timeframe::all()
                .all(|timeframe| timeframe.to_string().parse::<Timeframe>().unwrap() == timeframe)
        );
        assert_eq!("m15, h1, h4".parse::<Timeframes>().unwrap(), Timeframes::default());
        for text in ["M15,H1", "H1,M15,H4", "M15,M15,H4", "M7,H1,H4"] {
            assert!(text.parse::<Timeframes>().is_err(), "{text}");
        }
    }

    #[test]
    fn bars_start_where_metatrader_starts_them() {
        let time = Time(1_614_852_900);
        let check = |timeframe: Timeframe, start: &str, end: &str| {
            assert_eq!(timeframe.bar_start(time).to_string(), start);
            assert_eq!(timeframe.bar_end(time).to_string(), end);
        };
        check(Timeframe::H4, "2021-03-04 08:00", "2021-03-04 12:00");
        check(Timeframe::W1, "2021-02-28 00:00", "2021-03-07 00:00");
        check(Timeframe::MN1, "2021-03-01 00:00", "2021-04-01 00:00");
    }

    #[test]
    fn longer_rows_get_longer_timeframes() {
        let suited = |rows| Timeframes::suited_to(rows).map(|three| three.to_string());
        assert_eq!(suited(Timeframe::M5).unwrap(), "M15,H1,H4");
        assert_eq!(suited(Timeframe::M30).unwrap(), "H1,H4,D1");
        assert_eq!(suited(Timeframe::D1).unwrap(), "D1,W1,MN1");
        assert_eq!(suited(Timeframe::W1), None);
    }
}
