//! Reading the lines of a table whose layout is known: rows, and the titles, headers and footers among them.

mod usual;

use rayon::prelude::*;

use super::bars::{Bars, Moment};
use super::cells::{cell, split, trim};
use super::layout::Layout;
use super::quotes::Quotes;
use super::stamp::{Clock, LastDate, Stamp};
use super::{Table, format};
use crate::history::error::{Excerpt, Fault};
use crate::history::record::{Notes, Tally};
use crate::history::{DateOrder, RepairKind};

/// The most lines without prices in one file: twice the rows of a spreadsheet.
const MOST_SKIPPED_LINES: u64 = 2 << 20;

pub(super) struct Parser<'l> {
    layout: &'l Layout,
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

impl<'l> Parser<'l> {
    pub fn new(layout: &'l Layout, digits: u32, room: usize) -> Self {
        Self::with_bars(layout, Bars::new(Quotes::new(layout.decimal_mark, digits), room))
    }

    fn with_bars(layout: &'l Layout, bars: Bars) -> Self {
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

    /// Does what [`read_block`](Self::read_block) would do with each block in turn, on all threads.
    ///
    /// Each block is first read apart, on the guess that a row of bars comes just before it. Where that is wrong,
    /// or the block has a fault, it is read again in its turn. A tick depends on the one before, and is never read apart.
    pub fn read_blocks(&mut self, blocks: &[String]) -> Result<(), Fault> {
        if !self.is_among_bars() {
            return blocks.iter().try_for_each(|block| self.read_block(block));
        }
        let (mut line, rows) = (self.line, self.rows);
        let fork = |block: &String| {
            let lines = memchr::memchr_iter(b'\n', block.as_bytes()).count();
            let mut fork =
                Self { line, rows, in_table: true, ..Self::with_bars(self.layout, self.bars.emptied()) };
            fork.bars.expect(lines);
            line = line.saturating_add(lines as u32);
            fork
        };
        let forks: Vec<_> = blocks.iter().map(fork).collect();
        let read = |(mut fork, block): (Self, &String)| fork.read_lines(block).ok().map(|()| fork);
        let forks: Vec<_> = forks.into_par_iter().zip(blocks).with_max_len(1).map(read).collect();

        for (fork, block) in forks.into_iter().zip(blocks) {
            match fork.filter(|fork| self.is_among_bars() && self.bars.append(&fork.bars)) {
                Some(fork) => {
                    (self.line, self.trailing) = (fork.line, fork.trailing);
                    self.rows += fork.rows - rows;
                    self.rows_with_offset += fork.rows_with_offset;
                    for (kind, tally) in fork.notes.repairs {
                        self.notes.repair(kind, tally.count as usize, tally.line);
                    }
                    self.check_skipped_lines()?;
                }
                None => self.read_block(block)?,
            }
        }
        Ok(())
    }

    fn is_among_bars(&self) -> bool {
        self.rows > 0 && self.trailing.is_none() && !self.layout.holds_ticks()
    }

    /// Reads some whole lines. Only a file's last block may lack a final line end.
    pub fn read_block(&mut self, block: &str) -> Result<(), Fault> {
        self.read_lines(block)?;
        self.check_skipped_lines()
    }

    fn read_lines(&mut self, block: &str) -> Result<(), Fault> {
        let mut cells = Vec::new();
        let (mut rest, mut unusual) = (block, 0_usize);
        while let Some(end) = memchr::memchr(b'\n', rest.as_bytes()) {
            self.read_line(&rest[..end], &mut cells)?;
            rest = &rest[end + 1..];
            unusual += 1;
            // Where the quick way keeps failing, it is tried ever less often.
            if unusual.is_power_of_two() {
                let after = self.read_usual_rows(rest)?;
                if after.len() < rest.len() {
                    (rest, unusual) = (after, 0);
                }
            }
        }
        if !rest.is_empty() {
            self.read_unfinished_line(rest, &mut cells)?;
        }
        Ok(())
    }

    fn check_skipped_lines(&self) -> Result<(), Fault> {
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
        let moment = self.moment(stamp, clock);
        if self.bars.add(cells, &self.layout.prices, moment).map_err(|fault| fault.at(self.line))? {
            self.count_row(clock);
        } else {
            self.notes.repair(RepairKind::NullRows, 1, self.line);
        }
        Ok(())
    }

    #[inline(always)]
    fn moment(&self, stamp: Stamp, clock: Clock) -> Moment {
        let millis = i64::from(clock.millis) - 1000 * i64::from(clock.offset.unwrap_or(0));
        Moment { date: stamp.date, millis, line: self.line }
    }

    #[inline(always)]
    fn count_row(&mut self, clock: Clock) {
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

#[cfg(test)]
mod tests {
    use std::path::Path;

    use rand::seq::IndexedRandom;
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    const HEADER: &str = "time,open,high,low,close\n";

    fn row(number: u32, close: &str) -> String {
        format!("2021-03-{:02} {:02}:00,1.2,1.3,1.1,{close}\n", 1 + number / 4, number % 4)
    }

    /// Mostly sound rows, and now and then any other kind of line.
    fn line(number: u32, rng: &mut impl Rng) -> String {
        let odd = [HEADER, "\n", "# note\n", "Total\n", "2021-03-01 00:00Z,1.2,1.3,1.1,1.2\n"];
        match rng.random_range(0..60) {
            0..4 => odd.choose(rng).unwrap().to_string(),
            4..8 => row(number, ["null", "1.2000001", "1.2000001", "x"].choose(rng).unwrap()),
            _ => row(number, "1.25"),
        }
    }

    #[test]
    fn blocks_read_apart_give_what_they_give_in_turn() {
        let first = format!("{HEADER}{}{}", row(0, "1.25"), row(1, "1.25"));
        let layout = Layout::detect(&first, Some(5)).ok().unwrap();
        let mut accepted = 0;
        for seed in 0..500 {
            let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
            let lines: Vec<_> = (2..26).map(|number| line(number, rng)).collect();
            let mut blocks: Vec<_> = lines.chunks(rng.random_range(1..6)).map(<[_]>::concat).collect();
            blocks.extend(
                ["Total\n", "2021-03-09 00:00,1.2,1"].get(rng.random_range(0..4)).map(|end| end.to_string()),
            );
            let room = rng.random_range(20..40);
            let outcome = |read: &dyn Fn(&mut Parser) -> Result<(), Fault>| {
                let mut parser = Parser::new(&layout, 5, room);
                let rows = parser
                    .read_block(&first)
                    .and_then(|()| read(&mut parser))
                    .and_then(|()| parser.finish(None));
                rows.map(|rows| format!("{rows:?}"))
                    .map_err(|fault| fault.in_file(Path::new("f")).to_string())
            };
            let in_turn = outcome(&|parser| blocks.iter().try_for_each(|block| parser.read_block(block)));
            assert_eq!(outcome(&|parser| parser.read_blocks(&blocks)), in_turn, "{blocks:?}");
            accepted += u32::from(in_turn.is_ok());
        }
        assert!((100..400).contains(&accepted), "{accepted}");
    }
}
