//! Reading a row's prices as whole points.

use std::ops::RangeInclusive;

use super::cells::{cell, is_null};
use super::number::{Decimal, Fixed, Scaled};
use super::price_columns::Spread;
use crate::history::error::{Excerpt, Fault};
use crate::history::record::{Notes, Tally, quote};
use crate::history::rows::History;

const PRICES: RangeInclusive<i64> = 1..=History::HIGHEST_PRICE.0 as i64;

/// Turns cells into points, and counts those that had to be rounded.
pub(super) struct Quotes {
    mark: u8,
    digits: u32,
    fixed: Option<Fixed>,
    rounded_prices: Tally,
    rounded_spreads: Tally,
}

impl Quotes {
    pub fn new(mark: u8, digits: u32) -> Self {
        Self {
            mark,
            digits,
            fixed: Fixed::new(mark, digits),
            rounded_prices: Tally::default(),
            rounded_spreads: Tally::default(),
        }
    }

    /// The same settings, with nothing counted yet.
    pub fn emptied(&self) -> Self {
        Self::new(self.mark, self.digits)
    }

    /// Adds what another has counted.
    pub fn append(&mut self, other: &Self) {
        self.rounded_prices.add(other.rounded_prices.count, other.rounded_prices.line);
        self.rounded_spreads.add(other.rounded_spreads.count, other.rounded_spreads.line);
    }

    pub fn digits(&self) -> u32 {
        self.digits
    }

    /// The price in `column`, or `None` for a null or a zero.
    #[inline(always)]
    pub fn price(
        &mut self,
        cells: &[&str],
        column: usize,
        name: &str,
        line: u32,
    ) -> Result<Option<i32>, Fault> {
        let text = cell(cells, column);
        let Some(number) = self.number(text, name)?.filter(|number| number.mantissa != 0) else {
            return Ok(None);
        };
        let scaled = number.scaled(self.digits);
        if !PRICES.contains(&scaled.points) {
            return Err(self.out_of_bounds(text, name, number));
        }
        if scaled.rounded {
            self.rounded_prices.add(1, line);
        }
        Ok(Some(scaled.points as i32))
    }

    /// The price in the last `length` bytes of `text`, if they are digits and a mark, in range and need no rounding.
    #[inline(always)]
    pub fn plain_price(&self, text: &[u8], length: usize) -> Option<i32> {
        let points = match self.fixed.and_then(|fixed| fixed.read(text, length)) {
            Some(points) => points,
            None => self.exact_points(&text[text.len() - length..])?,
        };
        PRICES.contains(&points).then_some(points as i32)
    }

    fn exact_points(&self, text: &[u8]) -> Option<i64> {
        let Scaled { points, rounded } = Decimal::parse_plain(text, self.mark)?.scaled(self.digits);
        (!rounded).then_some(points)
    }

    /// The spread of a bar that opens at `open`; zero if there is none.
    #[inline(always)]
    pub fn spread(&mut self, cells: &[&str], spread: Spread, open: i32, line: u32) -> Result<i32, Fault> {
        let (column, digits) = match spread {
            Spread::Points(column) => (column, 0),
            Spread::Price(column) => (column, self.digits),
            Spread::Ask(column) => {
                return checked_spread(
                    self.price(cells, column, "ask", line)?.map_or(0, |ask| ask - open).into(),
                );
            }
        };
        let Some(scaled) = self.number(cell(cells, column), "spread")?.map(|number| number.scaled(digits))
        else {
            return Ok(0);
        };
        if scaled.rounded && digits == 0 {
            self.rounded_spreads.add(1, line);
        }
        checked_spread(scaled.points)
    }

    /// Whether the cell is a number, as opposed to a null or other text.
    pub fn is_number(&self, text: &str) -> bool {
        Decimal::parse(text, self.mark).is_some()
    }

    pub fn is_zero(&self, text: &str) -> bool {
        Decimal::parse(text, self.mark).is_some_and(|number| number.mantissa == 0)
    }

    /// Warns of what was rounded.
    pub fn report(&self, notes: &mut Notes) {
        if let Tally { count: count @ 1.., line } = self.rounded_prices {
            notes.warnings.push(format!(
                "{count} prices (from line {line}) have more decimals than the symbol's {} digits, and were \
                 rounded; check the symbol and its digits",
                self.digits
            ));
        }
        if let Tally { count: count @ 1.., line } = self.rounded_spreads {
            notes.warnings.push(format!(
                "{count} spreads (from line {line}) have fractions, and were rounded to whole points; if they \
                 are in pips, set --spread instead"
            ));
        }
    }

    #[inline(always)]
    fn number(&self, text: &str, name: &str) -> Result<Option<Decimal>, Fault> {
        if text.is_empty() {
            return Ok(None);
        }
        match Decimal::parse(text, self.mark) {
            None if !is_null(text) => Err(not_a_number(text, name)),
            number => Ok(number),
        }
    }

    #[cold]
    fn out_of_bounds(&self, text: &str, name: &str, number: Decimal) -> Fault {
        let (text, digits) = (Excerpt(text), self.digits);
        if number.mantissa < 0 {
            return Fault::new(format!("the {name} {text} is negative"), "Mend or delete the row.");
        }
        let (lowest, highest) = (quote(1, digits), quote(History::HIGHEST_PRICE.0, digits));
        Fault::new(
            format!(
                "the {name} {text} is not from {lowest} to {highest}, the prices that {digits} digits allow"
            ),
            "Check the symbol and its digits, or mend the row.",
        )
    }
}

#[cold]
fn not_a_number(text: &str, name: &str) -> Fault {
    Fault::new(format!("the {name} {} is not a number", Excerpt(text)), "Mend or delete the row.")
}

/// A negative spread is a crossed quote, and counts as none.
pub(super) fn checked_spread(points: i64) -> Result<i32, Fault> {
    let widest = History::WIDEST_SPREAD.0;
    if points > i64::from(widest) {
        let cause = format!("the spread of {points} points is past the limit of {widest}");
        return Err(Fault::new(cause, "Mend or delete the row."));
    }
    Ok(points.max(0) as i32)
}
