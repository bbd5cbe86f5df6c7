//! Turning a file's text into records, a block of lines at a time.
//!
//! The layout is told from the first lines, by the columns' names where they are understood and by their contents
//! where they are not. No format has code of its own.

mod bars;
mod calendar;
mod cells;
mod clock;
mod evidence;
mod format;
mod layout;
mod marks;
mod months;
mod names;
mod number;
mod parser;
mod preview;
mod price_columns;
mod quotes;
mod scanner;
mod stamp;
mod table;
mod time_columns;
mod time_parts;

use chandler_files::{FileError, Problem, Text};

pub(super) use self::evidence::joins_up_far_better;
pub(super) use self::layout::Layout;
use self::parser::Parser;
pub(crate) use self::stamp::certain_day;
pub(super) use self::table::Table;
use super::error::{Fault, HistoryError};
use super::options::ReadOptions;

/// The most blocks that are read at one time. Each takes a megabyte, and as much again while the next are fetched.
const LONGEST_ROUND: usize = 16;

/// Reads a table of at most `room` bars.
pub(super) fn parse(text: &mut Text<'_>, options: &ReadOptions, room: usize) -> Result<Table, HistoryError> {
    let name = text.name().to_owned();
    let in_file = |fault: Fault| fault.in_file(&name);
    let first = text.next_block().map_err(|error| unreadable(error, 0))?.unwrap_or_default();
    let layout = Layout::detect(&first, options.digits).map_err(in_file)?;
    let digits = options.digits.unwrap_or(layout.digits);
    let mut parser = Parser::new(&layout, digits, room);
    parser.read_block(&first).map_err(in_file)?;
    if let Some(share) = text.share_read() {
        parser.expect_the_rest(share);
    }

    let mut round = Round::fetch(text);
    while !round.is_last {
        let (read, next) = rayon::join(|| parser.read_blocks(&round.blocks), || Round::fetch(text));
        read.map_err(in_file)?;
        round = next;
    }
    parser.read_blocks(&round.blocks).map_err(in_file)?;
    if let Some(error) = round.error {
        return Err(unreadable(error, parser.lines_read()));
    }
    parser.finish(options.date_order).map_err(in_file)
}

/// Consecutive blocks of lines: enough to keep the threads busy, and few enough to stay in their caches.
#[derive(Default)]
struct Round {
    blocks: Vec<String>,
    /// The text ends after them, or fails.
    is_last: bool,
    error: Option<FileError>,
}

impl Round {
    fn fetch(text: &mut Text<'_>) -> Self {
        let mut round = Self::default();
        while round.blocks.len() < LONGEST_ROUND.min(2 * rayon::current_num_threads()) {
            match text.next_block() {
                Ok(Some(block)) => round.blocks.push(block),
                end => return Self { is_last: true, error: end.err(), ..round },
            }
        }
        round
    }
}

/// Why the text fails after its first `lines_read`. Only the caller knows the number of a line that is too long.
fn unreadable(error: FileError, lines_read: u32) -> HistoryError {
    match error.problem() {
        Problem::LineTooLong(limit) => {
            let cause = format!("the line is longer than the limit of {} MiB", limit >> 20);
            Fault::new(cause, "Check that it is the right file.")
                .at(lines_read.saturating_add(1))
                .in_file(error.path())
        }
        _ => error.into(),
    }
}
