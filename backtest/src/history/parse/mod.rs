//! Turning a file's text into records, a block of lines at a time.
//!
//! The layout is told from the first lines, by the columns' names where they are understood and by their contents
//! where they are not. No format has code of its own.

mod bars;
mod calendar;
mod cells;
mod format;
mod layout;
mod months;
mod names;
mod number;
mod preview;
mod price_columns;
mod quotes;
mod scanner;
mod stamp;
mod time_columns;
mod time_parts;

use chandler_files::{Problem, Text};

use self::bars::{Bars, Moment};
use self::cells::{cell, split, trim};
use self::layout::Layout;
use self::quotes::Quotes;
use self::stamp::LastDate;
use super::error::{Excerpt, Fault};
use super::record::{Notes, Record, Tally};
use super::{DateOrder, HistoryError, ReadOptions, RepairKind};

/// The most lines without prices in one file: twice the rows of a spreadsheet.
const MOST_SKIPPED_LINES: u64 = 2 << 20;

/// One file's rows, in the file's order, with prices that are positive and otherwise unchecked.
pub(super) struct Table {
    pub layout: Layout,
    pub records: Vec<Record>,
    pub digits: u32,
    /// Lines of prices.
    pub rows: u64,
    /// The rows carry offsets, and have been moved to UTC by them.
    pub has_offsets: bool,
    pub notes: Notes,
}

/// Reads a table of at most `room` bars.
pub(super) fn parse(text: &mut Text<'_>, options: &ReadOptions, room: usize) -> Result<Table, HistoryError> {
    let name = text.name().to_owned();
    let in_file = |fault: Fault| fault.in_file(&name);
    let mut block = next_block(text, 0)?;
    let layout = Layout::detect(block.as_deref().unwrap_or_default(), options.digits).map_err(in_file)?;
    let mut parser = Parser::new(layout, options.digits, room);
    while let Some(lines) = block {
        parser.read_block(&lines).map_err(in_file)?;
        block = next_block(text, parser.line)?;
    }
    parser.finish(options.date_order).map_err(in_file)
}

/// The lines that follow the first `lines_read`. Only the caller knows the number of one that is too long.
fn next_block(text: &mut Text<'_>, lines_read: u32) -> Result<Option<String>, HistoryError> {
    text.next_block().map_err(|error| match error.problem() {
        Problem::LineTooLong(limit) => {
            let cause = format!("the line is longer than the limit of {} MiB", limit >> 20);
            Fault::new(cause, "Check that it is the right file.")
                .at(lines_read.saturating_add(1))
                .in_file(error.path())
        }
        _ => error.into(),
    })
}

struct Parser {
    layout: Layout,
    digits: u32,
    bars: Bars,
    last_date: LastDate,
    notes: Notes,
    line: u32,
    rows: u64,
    rows_with_offset: u64,
    /// The header, if there is one, has gone by.
    in_table: bool,
    /// Lines of text since the last row. They are a footer if no row follows, and this fault if one does.
    trailing: Option<(Tally, Fault)>,
}

impl Parser {
    fn new(layout: Layout, digits: Option<u32>, room: usize) -> Self {
        let digits = digits.unwrap_or(layout.digits);
        Self {
            bars: Bars::new(Quotes::new(layout.decimal_mark, digits), room),
            in_table: layout.header.is_none(),
            layout,
            digits,
            last_date: LastDate::default(),
            notes: Notes::default(),
            line: 0,
            rows: 0,
            rows_with_offset: 0,
            trailing: None,
        }
    }

    fn read_block(&mut self, block: &str) -> Result<(), Fault> {
        let mut cells = Vec::new();
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', block.as_bytes()) {
            self.read_line(&block[start..end], &mut cells)?;
            start = end + 1;
        }
        if start < block.len() {
            self.read_unfinished_line(&block[start..], &mut cells)?;
        }
        if u64::from(self.line).saturating_sub(self.rows) > MOST_SKIPPED_LINES {
            let cause = format!("it passes the limit of {MOST_SKIPPED_LINES} lines without prices");
            return Err(Fault::new(cause, "Check that it is the right file.").at(self.line));
        }
        Ok(())
    }

    /// The last line, where no line end follows it. One that stops within its prices was cut off.
    fn read_unfinished_line<'a>(&mut self, line: &'a str, cells: &mut Vec<&'a str>) -> Result<(), Fault> {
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
    fn read_line<'a>(&mut self, line: &'a str, cells: &mut Vec<&'a str>) -> Result<(), Fault> {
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
        let millis = i64::from(clock.millis) - 1000 * i64::from(clock.offset.unwrap_or(0));
        let moment = Moment { date: stamp.date, millis, line: self.line };
        if self.bars.add(cells, &self.layout.prices, moment).map_err(|fault| fault.at(self.line))? {
            self.rows += 1;
            self.rows_with_offset += u64::from(clock.offset.is_some());
        } else {
            self.notes.repair(RepairKind::NullRows, 1, self.line);
        }
        Ok(())
    }

    /// Refuses a row whose cells may have slid into the wrong columns.
    #[cold]
    fn check_width(&self, line: &str, cells: &[&str]) -> Result<(), Fault> {
        let Layout { width, prices, time, .. } = &self.layout;
        let has_extra_numbers = self.layout.is_too_wide(cells.len())
            && cells[*width..].iter().any(|cell| self.bars.quotes.is_number(trim(cell)));
        let lacks_prices =
            cells.len() > time.last() + 1 && prices.required().iter().any(|&column| column >= cells.len());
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

    fn finish(self, date_order: Option<DateOrder>) -> Result<Table, Fault> {
        /// More lines than this below a table are rows in another layout, not a footer.
        const LONGEST_FOOTER: u64 = 20;
        let Self { layout, digits, bars, mut notes, rows, rows_with_offset, .. } = self;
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
        Ok(Table { layout, records, digits, rows, has_offsets: rows_with_offset > 0, notes })
    }
}
