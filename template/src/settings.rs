//! The run's settings, as the defaults of an EA's inputs.
//!
//! A template takes a setting by declaring it. Vita's templates declare the last two timeframes under the
//! same names as ours, and the lots as `Lot`.

use std::ops::Range;

use chandler_backtest::{Conditions, Timeframe, Timeframes};

use crate::TemplateError;
use crate::declaration::Declaration;
use crate::source::{Edit, line_of, pattern};

const TIMEFRAME_NAMES: [&str; 3] = ["short_timeframe", "medium_timeframe", "long_timeframe"];
const LOTS_NAMES: [&str; 2] = ["lots", "Lot"];
const SYMBOL_NAME: &str = "TESTED_SYMBOL";

/// What a run writes into an EA.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    /// The symbol that the rules were tested on.
    pub symbol: String,
    /// The timeframes that the rules call 0, 1 and 2.
    pub timeframes: Timeframes,
    /// The size of each trade.
    pub lots: f64,
}

impl From<&Conditions> for Settings {
    fn from(conditions: &Conditions) -> Self {
        Self {
            symbol: conditions.instrument.symbol.clone(),
            timeframes: conditions.timeframes,
            lots: conditions.account.lots,
        }
    }
}

/// The settings found in an EA or a template; `None` for each that it does not state.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct WrittenSettings {
    /// The symbol that the rules were tested on.
    pub symbol: Option<String>,
    /// Timeframes 0, 1 and 2. Vita's EAs leave the first to the chart.
    pub timeframes: [Option<Timeframe>; 3],
    /// The size of each trade.
    pub lots: Option<f64>,
}

/// Where some code declares each setting.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Slots {
    symbol: Option<Range<usize>>,
    timeframes: [Option<Range<usize>>; 3],
    lots: Option<Range<usize>>,
}

impl Slots {
    pub(crate) fn find(code: &str) -> Result<Self, TemplateError> {
        Declaration::check_ends(code)?;
        let value = |names: &[&str]| Declaration::find(code, names).map(|found| found.value);
        Ok(Self {
            symbol: value(&[SYMBOL_NAME]),
            timeframes: TIMEFRAME_NAMES.map(|name| value(&[name])),
            lots: value(&LOTS_NAMES),
        })
    }

    pub(crate) fn write(&self, settings: &Settings) -> Vec<Edit> {
        let timeframes = settings.timeframes.get().map(|timeframe| format!("PERIOD_{timeframe}"));
        let others = [(&self.symbol, quoted(&settings.symbol)), (&self.lots, format!("{:?}", settings.lots))];
        let values = self.timeframes.iter().zip(timeframes).chain(others);
        values.filter_map(|(slot, value)| Some((slot.clone()?, value))).collect()
    }

    pub(crate) fn read(&self, text: &str) -> Result<WrittenSettings, TemplateError> {
        let mut timeframes = [None; 3];
        for (timeframe, slot) in timeframes.iter_mut().zip(&self.timeframes) {
            let parse = |value: &str| match value.strip_prefix("PERIOD_")? {
                "CURRENT" => Some(None),
                name => name.parse().ok().map(Some),
            };
            *timeframe = read_slot(text, slot, "a timeframe such as PERIOD_H1", parse)?.flatten();
        }
        let positive = |value: &str| value.parse().ok().filter(|lots: &f64| lots.is_finite() && *lots > 0.0);
        let lots = read_slot(text, &self.lots, "a number of lots such as 0.1", positive)?;
        let symbol = read_slot(text, &self.symbol, "a symbol in quotes", unquoted)?;
        Ok(WrittenSettings { symbol: symbol.filter(|symbol| !symbol.is_empty()), timeframes, lots })
    }
}

pub(crate) fn read_slot<T>(
    text: &str,
    slot: &Option<Range<usize>>,
    expected: &str,
    parse: impl Fn(&str) -> Option<T>,
) -> Result<Option<T>, TemplateError> {
    let Some(slot) = slot else { return Ok(None) };
    let value = &text[slot.clone()];
    parse(value).map(Some).ok_or_else(|| {
        let line = Some(line_of(text, slot.start));
        TemplateError::invalid(
            line,
            format!("cannot read the setting `{value}`"),
            format!("Write {expected}."),
        )
    })
}

/// An MQL5 string literal. Control characters, which no name should hold, are dropped.
pub(crate) fn quoted(text: &str) -> String {
    let printable: String = text.chars().filter(|letter| !letter.is_control()).collect();
    format!("\"{}\"", printable.replace('\\', r"\\").replace('"', "\\\""))
}

fn unquoted(literal: &str) -> Option<String> {
    let inside = literal.strip_prefix('"')?.strip_suffix('"')?;
    Some(pattern(r"\\(.)").replace_all(inside, "$1").into_owned())
}
