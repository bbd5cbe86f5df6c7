//! Telling a table's layout from its first lines.

use super::cells::Sample;
use super::evidence::Numbers;
use super::format::format_name;
use super::names::{Header, Role};
use super::number::{decimal_mark, infer_digits};
use super::preview::{Preview, SAMPLE_COLUMNS, is_number};
use super::price_columns::{PriceColumns, Spread};
use super::stamp::Form;
use super::time_columns::TimeColumns;
use crate::history::error::{Excerpt, Fault};

/// How to read one file's rows.
#[derive(Clone, Debug)]
pub(in crate::history) struct Layout {
    pub(super) separator: u8,
    pub(super) decimal_mark: u8,
    /// The header row as it is written, if there is one.
    pub(super) header: Option<String>,
    /// Cells in a usual row.
    pub(super) width: usize,
    pub(super) time: TimeColumns,
    pub(super) prices: PriceColumns,
    /// The decimals that the sampled prices have.
    pub(super) digits: u32,
    /// The header says that the prices are asks.
    pub is_ask: bool,
    /// The header names another bar's columns as plainly as those that are read.
    pub has_several_bars: bool,
    pub format: &'static str,
    /// The times are in UTC, by their form or by their column's name.
    pub says_utc: bool,
    /// Nothing names the columns of the bars.
    pub open_and_close_may_be_swapped: bool,
}

impl Layout {
    /// The layout of the table that `text` starts with, whose symbol has `digits` if they are known.
    pub(super) fn detect(text: &str, digits: Option<u32>) -> Result<Self, Fault> {
        let preview = Preview::new(text)?;
        let Preview { separator, ref sample, ref names, .. } = preview;
        // Only where commas part the columns too is a comma likelier to mark thousands than decimals.
        let digits = digits.filter(|_| separator == b',');
        let numeric = sample.0.iter().flatten().copied().filter(|cell| is_number(cell));
        let numbers = Numbers { sample, mark: decimal_mark(numeric, digits) };
        let header = Header::new(names).with_sides(&preview.more_names);
        let header = if names.len() + 1 == sample.width() { align(header, &numbers) } else { header };

        let time =
            TimeColumns::find(sample, &header).ok_or_else(|| preview.lacks("no column holds dates"))?;
        let named = PriceColumns::named(&header, &numbers);
        let prices = named
            .or_else(|| PriceColumns::unnamed(&time, &numbers).filter(|prices| agrees(&header, prices)))
            .filter(|prices| is_credible(prices, &time, sample, named.is_some()))
            .ok_or_else(|| missing_prices(&header, &preview))?;

        // Volumes may have thousands marks and no decimals, so the prices have the last word.
        let mark = decimal_mark(prices.required().iter().flat_map(|&column| sample.column(column)), digits);
        let numbers = Numbers { mark, ..numbers };
        let values: Vec<f64> = prices.required().iter().flat_map(|&column| numbers.column(column)).collect();
        Ok(Self {
            separator,
            decimal_mark: mark,
            header: preview.header_line.map(str::to_owned),
            width: sample.width().max(names.len()),
            time,
            prices,
            digits: infer_digits(&values),
            is_ask: prices.required().iter().all(|&column| header.is_ask(column)),
            has_several_bars: matches!(prices, PriceColumns::Bars { ohlc, .. } if ohlc.iter().all(|&column| header.has_rival(column))),
            format: format_name(preview.header_line.map(|_| &names[..]), &sample.0[0], &prices),
            says_utc: time.form == Form::Unix || header.says_utc(time.date) || header.says_utc(time.last()),
            open_and_close_may_be_swapped: named.is_none() && matches!(prices, PriceColumns::Bars { .. }),
        })
    }

    /// Whether a row of `count` cells has more than the layout knows of.
    pub(super) fn is_too_wide(&self, count: usize) -> bool {
        count > self.width && self.width < SAMPLE_COLUMNS
    }

    pub fn holds_ticks(&self) -> bool {
        matches!(self.prices, PriceColumns::Ticks { .. })
    }

    /// Whether the open, high, low and close come in that order.
    pub fn has_usual_order(&self) -> bool {
        self.prices.required().is_sorted()
    }

    pub fn swap_open_and_close(&mut self) {
        if let PriceColumns::Bars { ohlc, .. } = &mut self.prices {
            ohlc.swap(0, 3);
        }
    }

    /// The columns that are used, such as `1 date, 2 time, 3 bid, 4 ask`.
    pub fn describe(&self) -> String {
        let mut columns = self.time.columns().collect::<Vec<_>>();
        match self.prices {
            PriceColumns::Bars { ohlc, spread, .. } => {
                columns.extend(ohlc.into_iter().zip(["open", "high", "low", "close"]));
                columns.extend(spread.map(|spread| match spread {
                    Spread::Points(column) => (column, "spread"),
                    Spread::Price(column) => (column, "spread as a price"),
                    Spread::Ask(column) => (column, "opening ask"),
                }));
            }
            PriceColumns::Ticks { bid, ask: Some(ask) } => columns.extend([(bid, "bid"), (ask, "ask")]),
            PriceColumns::Ticks { bid, ask: None } => columns.push((bid, "price")),
        }
        columns.sort_unstable();
        columns.iter().map(|(column, role)| format!("{} {role}", column + 1)).collect::<Vec<_>>().join(", ")
    }
}

/// A header that is one name short lacks either its last, or its first, as R and some date-and-time pairs do.
fn align(header: Header, numbers: &Numbers<'_>) -> Header {
    let fits = |header: &Header| match PriceColumns::named(header, numbers) {
        Some(PriceColumns::Bars { ohlc, .. }) => numbers.is_bar(ohlc),
        found => found.is_some(),
    };
    let shifted = header.shifted();
    if !fits(&header) && fits(&shifted) { shifted } else { header }
}

/// Whether columns that were told by their numbers fit what little is understood of the header.
fn agrees(header: &Header, prices: &PriceColumns) -> bool {
    let is_price = |&column: &usize| !matches!(header.role(column), Some(Role::Volume | Role::Spread));
    prices.required().iter().all(is_price)
        && (matches!(prices, PriceColumns::Bars { .. }) || !header.names_a_bar())
}

/// A list of closing prices looks like ticks, and would give flat bars. Real ticks do not come on the minute.
fn is_credible(prices: &PriceColumns, time: &TimeColumns, sample: &Sample<'_>, is_named: bool) -> bool {
    match prices {
        PriceColumns::Bars { .. } => true,
        PriceColumns::Ticks { ask: Some(_), .. } if is_named => !time.dates_only,
        PriceColumns::Ticks { .. } => time.sampled(sample).any(|(_, clock)| clock.millis % 60_000 != 0),
    }
}

fn missing_prices(header: &Header, preview: &Preview<'_>) -> Fault {
    let roles = [(Role::Open, "open"), (Role::High, "high"), (Role::Low, "low"), (Role::Close, "close")];
    let missing: Vec<&str> =
        roles.into_iter().filter(|&(role, _)| !header.has(role)).map(|(_, name)| name).collect();
    match preview.header_line {
        Some(line) if !missing.is_empty() => preview.lacks(&format!(
            "the header {} has no column for the {}",
            Excerpt(line),
            missing.join(", ")
        )),
        _ => preview.lacks("no columns hold an open, a high, a low and a close"),
    }
}
