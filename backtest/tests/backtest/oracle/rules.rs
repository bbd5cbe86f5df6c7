//! Rules, evaluated in doubles from their printed text, as MQL5 would.

use chandler_backtest::strategy::Condition;
use chandler_backtest::{Pattern, Time};

use super::chart::{Chart, window};

/// Timeframes 0, 1 and 2, and the days.
pub type Charts = [Chart; 4];

pub enum Rule {
    Constant(bool),
    Hours(u8, u8),
    Weekday(i8),
    Pattern(Pattern),
    Compare(Side, String, Side),
    Not(Box<Rule>),
    All(Vec<Rule>),
    Any(Vec<Rule>),
}

/// Factors, each with a term unless it is a bare number.
pub struct Side(Vec<(f64, Option<Term>)>);

pub struct Term {
    name: String,
    /// Of a price, among open, high, low and close.
    field: Option<usize>,
    chart: usize,
    bar: usize,
    period: usize,
}

impl Rule {
    pub fn new(rule: &Condition) -> Self {
        match rule {
            Condition::Constant(value) => Self::Constant(*value),
            Condition::Hours(hours) => Self::Hours(hours.from(), hours.to()),
            Condition::Weekday(day) => Self::Weekday(*day as i8),
            Condition::Pattern(pattern) => Self::Pattern(*pattern),
            Condition::Not(rule) => Self::Not(Box::new(Self::new(rule))),
            Condition::All(rules) => Self::All(rules.iter().map(Self::new).collect()),
            Condition::Any(rules) => Self::Any(rules.iter().map(Self::new).collect()),
            comparison => {
                let text = comparison.to_string();
                let words: Vec<_> = text.split(' ').collect();
                let sign = words.iter().position(|word| word.starts_with(['<', '>'])).unwrap();
                Self::Compare(Side::new(&words[..sign]), words[sign].into(), Side::new(&words[sign + 1..]))
            }
        }
    }

    pub fn has_its_windows(&self, charts: &Charts) -> bool {
        match self {
            Self::Compare(left, _, right) => left
                .0
                .iter()
                .chain(&right.0)
                .flat_map(|(_, term)| term)
                .all(|term| term.has_its_window(charts)),
            Self::Not(rule) => rule.has_its_windows(charts),
            Self::All(rules) | Self::Any(rules) => rules.iter().all(|rule| rule.has_its_windows(charts)),
            _ => true,
        }
    }

    /// At the first tick of the bar that begins at `start`.
    pub fn holds(&self, charts: &Charts, start: Time) -> bool {
        match self {
            Self::Constant(value) => *value,
            Self::Hours(from, to) => is_in_hours(start, *from, *to),
            Self::Weekday(day) => start.civil().weekday().to_sunday_zero_offset() == *day,
            Self::Pattern(term) => charts[term.timeframe() as usize].has(term.shape(), term.bar() as usize),
            Self::Compare(left, sign, right) => {
                let (left, right) = (left.value(charts), right.value(charts));
                (sign.contains('<') && left < right)
                    || (sign.contains('>') && left > right)
                    || (sign.contains('=') && left == right)
            }
            Self::Not(rule) => !rule.holds(charts, start),
            Self::All(rules) => rules.iter().all(|rule| rule.holds(charts, start)),
            Self::Any(rules) => rules.iter().any(|rule| rule.holds(charts, start)),
        }
    }
}

pub fn is_in_hours(time: Time, from: u8, to: u8) -> bool {
    let hour = time.civil().hour() as u8;
    if from < to { from <= hour && hour < to } else { from <= hour || hour < to }
}

impl Side {
    fn new(words: &[&str]) -> Self {
        let mut parts = vec![(1.0, None)];
        for &word in words {
            let (factor, term) = parts.last_mut().unwrap();
            match (word, word.parse::<f64>()) {
                ("+", _) => parts.push((1.0, None)),
                ("-", _) => parts.push((-1.0, None)),
                ("*", _) => {}
                (_, Ok(number)) => *factor *= number,
                _ => {
                    *factor *= if word.starts_with('-') { -1.0 } else { 1.0 };
                    *term = Some(Term::new(word.trim_start_matches('-')));
                }
            }
        }
        Self(parts)
    }

    fn value(&self, charts: &Charts) -> f64 {
        self.0
            .iter()
            .map(|(factor, term)| factor * term.as_ref().map_or(1.0, |term| term.value(charts)))
            .sum()
    }
}

impl Term {
    pub fn new(text: &str) -> Self {
        let (name, arguments) = text.trim_end_matches(')').split_once('(').unwrap();
        let (chart, bar, period) =
            match arguments.split(',').map(|number| number.parse().unwrap()).collect::<Vec<_>>()[..] {
                [bar] => (3, bar, 1),
                [chart, bar] => (chart, bar, 1),
                [chart, bar, period] => (chart, bar, period),
                _ => panic!("{text}"),
            };
        let field = ["open", "high", "low", "close"]
            .iter()
            .position(|field| *field == name.trim_start_matches("day_"));
        Self { name: name.into(), field, chart, bar, period }
    }

    pub fn has_its_window(&self, charts: &Charts) -> bool {
        charts[self.chart].candles.len() >= window(&self.name, self.period) + self.bar
    }

    pub fn value(&self, charts: &Charts) -> f64 {
        let chart = &charts[self.chart];
        self.field.map_or_else(
            || chart.indicator(&self.name, self.bar, self.period),
            |field| chart.bar(self.bar)[field] as f64,
        )
    }
}
