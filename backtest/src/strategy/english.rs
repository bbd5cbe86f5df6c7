//! Rules and exits in plain English.

use serde::Serialize;

use super::condition::{Comparison, Condition, Operand, Relation};
use super::exits::{Exits, Opposite, Size};
use super::print::Part;
use super::term::Term;
use crate::Timeframes;

/// A statement, or a heading over the statements that it joins.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Clause {
    /// In lower case, and without a full stop.
    pub text: String,
    /// Empty for a statement.
    pub parts: Vec<Clause>,
}

impl Condition {
    /// What it says, where timeframes 0, 1 and 2 are these.
    pub fn english(&self, timeframes: Timeframes) -> Clause {
        let names = Names(timeframes);
        let (text, parts) = match self {
            Self::Constant(value) => (if *value { "always" } else { "never" }.into(), &[][..]),
            Self::Hours(hours) => (format!("the time is {hours}"), &[][..]),
            Self::Weekday(day) => (format!("it is {day:?}"), &[][..]),
            Self::Pattern(pattern) => (
                format!(
                    "{} candle {}",
                    names.bar(pattern.timeframe(), pattern.bar()),
                    pattern.shape().english()
                ),
                &[][..],
            ),
            Self::Compare(comparison) => (names.comparison(comparison), &[][..]),
            Self::Not(rule) => match **rule {
                Self::Weekday(day) => (format!("it is not {day:?}"), &[][..]),
                _ => ("this does not hold".into(), std::slice::from_ref(&**rule)),
            },
            Self::All(rules) => ("all of these hold".into(), &rules[..]),
            Self::Any(rules) => ("any of these holds".into(), &rules[..]),
        };
        Clause { text, parts: parts.iter().map(|rule| rule.english(timeframes)).collect() }
    }
}

struct Names(Timeframes);

impl Names {
    fn comparison(&self, comparison: &Comparison) -> String {
        let relation = match comparison.relation {
            Relation::Below => "below",
            Relation::AtMost => "at or below",
            Relation::Above => "above",
            Relation::AtLeast => "at or above",
        };
        let unit = if comparison.is_of_levels() { "" } else { " points" };
        format!(
            "{} is {relation} {}",
            self.operand(&comparison.left, unit),
            self.operand(&comparison.right, unit)
        )
    }

    fn operand(&self, operand: &Operand, unit: &str) -> String {
        let part = |Part { is_first, is_negative, size, term }| {
            let sign =
                [[" plus ", " minus "], ["", "minus "]][usize::from(is_first)][usize::from(is_negative)];
            match term {
                Some(term) if size == 1.0 => format!("{sign}{}", self.term(term)),
                Some(term) => format!("{sign}{size} times {}", self.term(term)),
                None => format!("{sign}{size}{unit}"),
            }
        };
        operand.parts().map(part).collect()
    }

    fn term(&self, term: Term) -> String {
        match term {
            Term::Price(price) => {
                format!("{} {}", self.bar(price.timeframe(), price.bar()), price.field().name())
            }
            Term::Day(price) => format!("the {} day's {}", which(term.bar()), price.field().name()),
            Term::Indicator(reading) => {
                let (period, timeframe) = (reading.period(), self.0.get()[usize::from(reading.timeframe())]);
                let earlier = ["", " one bar earlier", " two bars earlier"][usize::from(term.bar() - 1)];
                format!("the {period}-bar {} on {timeframe}{earlier}", reading.indicator().english())
            }
        }
    }

    fn bar(&self, timeframe: u8, bar: u8) -> String {
        format!("the {} {}", which(bar), self.0.get()[usize::from(timeframe)])
    }
}

fn which(bar: u8) -> &'static str {
    ["current", "last", "second-last", "third-last"][usize::from(bar)]
}

impl Exits {
    /// A sentence for each exit.
    pub fn english(&self, timeframes: Timeframes) -> Vec<String> {
        let Self { stop, target, trail, break_even, bars, opposite, daily_close, friday_close, pause } =
            *self;
        let timeframe = timeframes.shortest();
        let size = |size: Size| size.in_atrs().map_or("one range".into(), |atrs| format!("{atrs} ATR"));
        let sizes = || [Some(stop), target, trail, break_even].into_iter().flatten();
        let opposite = match opposite {
            Opposite::Close => "closes a position",
            Opposite::Reverse => "closes a position, and opens one on its own side",
            Opposite::Ignore => "does nothing to an open position",
        };
        let sentences = [
            Some(format!("The stop loss is {} from the entry price.", size(stop))),
            Some(target.map_or("There is no take profit.".into(), |target| {
                format!("The take profit is {} from the entry price.", size(target))
            })),
            trail.map(|trail| {
                format!(
                    "At each new bar the stop loss follows the price, {} behind it. It never moves back.",
                    size(trail)
                )
            }),
            break_even.map(|gain| {
                format!(
                    "If a bar opens {} or more in profit, the stop loss moves to the entry price.",
                    size(gain)
                )
            }),
            bars.map(|bars| {
                format!(
                    "A position closes after {bars} {timeframe} bar{}.",
                    if bars.get() == 1 { "" } else { "s" }
                )
            }),
            Some(format!("The other side's rule {opposite}.")),
            daily_close.map(|hour| {
                format!(
                    "Every day from {:02}:00 until midnight, a position closes and none opens.",
                    hour.get()
                )
            }),
            friday_close.map(|hour| {
                format!(
                    "On Fridays from {:02}:00 until midnight, a position closes and none opens.",
                    hour.get()
                )
            }),
            pause.map(|hours| {
                format!("It takes no decision {hours}. Its stop loss and take profit still act.")
            }),
            sizes().any(|size| size == Size::RANGE).then(|| {
                format!("A range is from the lowest low to the highest high of the last 5 {timeframe} bars.")
            }),
            sizes()
                .any(|size| size != Size::RANGE)
                .then(|| format!("ATR is the average true range of the last 14 {timeframe} bars.")),
            Some("No distance is less than 100 points.".into()),
        ];
        sentences.into_iter().flatten().collect()
    }
}
