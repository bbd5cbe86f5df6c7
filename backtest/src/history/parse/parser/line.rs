//! Reading one line of a table: a row, or a title, a header or a footer.

use crate::history::error::{Excerpt, Fault};
use crate::history::options::DateOrder;
use crate::history::parse::bars::{Bars, Moment};
use crate::history::parse::cells::{cell, split, trim};
use crate::history::parse::clock::Clock;
use crate::history::parse::format;
use crate::history::parse::layout::Layout;
use crate::history::parse::quotes::Quotes;
use crate::history::parse::stamp::{LastDate, Stamp};
use crate::history::parse::table::Table;
use crate::history::record::{Notes, Tally};
use crate::history::summary::RepairKind;

/// A table as far as it has been read.
pub(in crate::history::parse) struct Parser<'l> {
    pub(super) layout: &'l Layout,
    pub(super) bars: Bars,
    pub(super) last_date: LastDate,
    pub(super) notes: Notes,
    pub(super) line: u32,
    pub(super) rows: u64,
    pub(super) rows_with_offset: u64,
    /// The header, if there is one, has gone by.
    pub(super) in_table: bool,
    /// Lines of text since the last row. They are a footer if no row follows, and this fault if one does.
    pub(super) trailing: Option<(Tally, Fault)>,
}

impl<'l> Parser<'l> {
    pub fn new(layout: &'l Layout, digits: u32, room: usize) -> Self {
        Self::with_bars(layout, Bars::new(Quotes::new(layout.decimal_mark, digits), room))
    }

    pub(super) fn with_bars(layout: &'l Layout, bars: Bars) -> Self {
        Self {
            bars,
            in_table: layout.header.is_none(),
            layout,
            last_date: LastDate::default(),
            notes: Notes::default(),
            line: 0,
            rows: 0,
            rows_with_offset: 0,
            trailing: None,
        }
    }

    pub fn lines_read(&self) -> u32 {
        self.line
    }

    /// Makes room for a whole file, of which this `share` has been read.
    pub fn expect_the_rest(&mut self, share: f64) {
        self.bars.expect((self.bars.records.len() as f64 / share) as usize);
    }

    pub(super) fn is_among_bars(&self) -> bool {
        self.rows > 0 && self.trailing.is_none() && !self.layout.holds_ticks()
    }

    /// The last line, where no line end follows it. One that stops within its prices was cut off.
    pub(super) fn read_unfinished_line<'a>(
        &mut self,
        line: &'a str,
        cells: &mut Vec<&'a str>,
    ) -> Result<(), Fault> {
        split(line, self.layout.separator, cells);
        let last_price = self.layout.prices.required().iter().copied().max().unwrap_or_default();
        let is_short = cells.len() < self.layout.width && cells.len() <= last_price + 1;
        if is_short && self.rows > 0 && line.starts_with(|first: char| first.is_ascii_digit()) {
            self.notes.repair(RepairKind::CutOffRow, 1, self.line + 1);
            return Ok(());
        }
        self.read_line(line, cells)
    }

    #[inline]
    pub(super) fn read_line<'a>(&mut self, line: &'a str, cells: &mut Vec<&'a str>) -> Result<(), Fault> {
        self.line = self.line.saturating_add(1);
        if line.is_empty() {
            return Ok(());
        }
        split(line, self.layout.separator, cells);
        let Some((stamp, clock)) =
            self.layout.time.read(cells, &mut self.last_date).filter(|_| self.in_table)
        else {
            return self.skip_line(line, cells);
        };
        if let Some((_, fault)) = self.trailing.take() {
            return Err(fault);
        }
        if cells.len() != self.layout.width {
            self.check_width(line, cells)?;
        }
        let moment = self.moment(stamp, clock);
        if self.bars.add(cells, &self.layout.prices, moment).map_err(|fault| fault.at(self.line))? {
            self.count_row(clock);
        } else {
            self.notes.repair(RepairKind::NullRows, 1, self.line);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn moment(&self, stamp: Stamp, clock: Clock) -> Moment {
        let millis = i64::from(clock.millis) - 1000 * i64::from(clock.offset.unwrap_or(0));
        Moment { date: stamp.date, millis, line: self.line }
    }

    #[inline(always)]
    pub(super) fn count_row(&mut self, clock: Clock) {
        self.rows += 1;
        self.rows_with_offset += u64::from(clock.offset.is_some());
    }

    /// Refuses a row whose cells may have slid into the wrong columns.
    #[cold]
    fn check_width(&self, line: &str, cells: &[&str]) -> Result<(), Fault> {
        let Layout { width, prices, time, .. } = self.layout;
        let has_extra_numbers = self.layout.is_too_wide(cells.len())
            && cells[*width..].iter().any(|cell| self.bars.quotes.is_number(trim(cell)));
        let lacks_prices =
            prices.required().iter().any(|&column| column >= cells.len()) && cells.len() > time.last() + 1;
        if has_extra_numbers || lacks_prices {
            let cause =
                format!("the row {} has {} columns, and the others have {width}", Excerpt(line), cells.len());
            return Err(Fault::new(cause, "Mend or delete the row.").at(self.line));
        }
        Ok(())
    }

    /// Passes over a line that has no time, unless it seems to be a damaged row.
    #[cold]
    fn skip_line(&mut self, line: &str, cells: &[&str]) -> Result<(), Fault> {
        if cells.iter().all(|cell| trim(cell).is_empty()) {
            return Ok(());
        }
        if self.layout.header.as_deref() == Some(line.trim_start_matches('\u{FEFF}')) {
            if self.in_table {
                let titles = self.trailing.take().map_or(0, |(titles, _)| titles.count as usize);
                self.notes.repair(RepairKind::RepeatedHeaders, 1 + titles, self.line);
            }
            self.in_table = true;
            return Ok(());
        }
        let is_comment = line.starts_with('#') && !line.starts_with("##") || !self.in_table;
        let has_prices =
            self.layout.prices.required().iter().all(|&at| self.bars.quotes.is_number(cell(cells, at)));
        let has_date = cell(cells, self.layout.time.date).contains(|c: char| c.is_ascii_digit());
        let fault = || self.layout.time.fault(cells).at(self.line);
        if !is_comment && has_prices && (has_date || self.rows == 0) {
            return Err(fault());
        }
        if is_comment || self.rows == 0 {
            self.notes.repair(RepairKind::TitleRows, 1, self.line);
        } else {
            self.trailing.get_or_insert_with(|| (Tally::default(), fault())).0.add(1, self.line);
        }
        Ok(())
    }

    pub fn finish(self, date_order: Option<DateOrder>) -> Result<Table, Fault> {
        /// More lines than this below a table are rows in another layout, not a footer.
        const LONGEST_FOOTER: u64 = 20;
        let Self { layout, bars, mut notes, rows, rows_with_offset, .. } = self;
        match self.trailing {
            Some((footer, fault)) if footer.count > LONGEST_FOOTER => return Err(fault),
            Some((footer, _)) => notes.repair(RepairKind::FooterRows, footer.count as usize, footer.line),
            None => {}
        }
        if rows == 0 {
            return Err(Fault::new("no row has all of its prices", "Export the file again."));
        }
        if rows_with_offset != 0 && rows_with_offset != rows {
            let cause =
                format!("{rows_with_offset} of its {rows} rows give a time zone, and the others do not");
            return Err(Fault::new(cause, "Export the file again, on one clock."));
        }

        let Bars { mut records, calendar, quotes, .. } = bars;
        quotes.report(&mut notes);
        let usual_order = (layout.format == format::DUKASCOPY).then_some(DateOrder::DayFirst);
        calendar.settle(&mut records, date_order, usual_order)?;
        Ok(Table {
            layout: layout.clone(),
            digits: quotes.digits(),
            records,
            rows,
            has_offsets: rows_with_offset > 0,
            notes,
        })
    }
}
