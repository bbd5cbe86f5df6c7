//! From files to a history: parse each, clean each, join them, and survey the whole.

use std::path::{Path, PathBuf};

use chandler_files::{Source, Text};

use super::error::{Fault, HistoryError};
use super::limits::{MOST_BYTES, MOST_ROWS};
use super::options::{BarTime, ReadOptions};
use super::part::Part;
use super::rows::{History, Row};
use super::summary::{FileSummary, Repair, Summary};
use super::survey::Starts;
use super::symbol::{is_named_ask, symbol_from_path};
use super::{clean, join, parse, survey};

/// A history, and the account of how it was read.
#[derive(Clone, Debug)]
pub struct Loaded {
    /// The bars.
    pub history: History,
    /// Formats, gaps, repairs and warnings.
    pub summary: Summary,
}

/// Reads files of bars or ticks, in any order and any common format, and joins them into one history.
pub fn read(paths: &[PathBuf], options: &ReadOptions) -> Result<Loaded, HistoryError> {
    if let Some(digits) = options.digits.filter(|&digits| digits > History::MOST_DIGITS) {
        let limit = History::MOST_DIGITS;
        return Err(HistoryError::Request(format!(
            "a quote cannot have {digits} digits: the limit is {limit}"
        )));
    }
    check_one_symbol(paths)?;
    let mut options = options.clone();
    let mut parts = Vec::new();
    let mut room = MOST_ROWS;
    for path in paths {
        let mut source = Source::open(path, MOST_BYTES)?;
        while let Some(mut text) = source.next_text()? {
            let (part, digits) = read_part(&mut text, &options, room)?;
            options.digits = Some(digits);
            room -= part.records.len();
            parts.push(part);
        }
    }
    let (records, timeframe) = join::join(&mut parts)?;
    let rows = records.into_iter().map(Row::from).collect();
    let history = History::new(rows, timeframe, options.digits.unwrap_or_default())
        .map_err(|invalid| Fault::new(invalid.to_string(), "Export it again.").in_file(&parts[0].name))?;
    Ok(Loaded { summary: summarise(&history, parts), history })
}

fn read_part(text: &mut Text<'_>, options: &ReadOptions, room: usize) -> Result<(Part, u32), HistoryError> {
    let mut table = parse::parse(text, options, room)?;
    let name = text.name().to_owned();
    let (timeframe, clock) = clean::clean(&mut table, options).map_err(|fault| fault.in_file(&name))?;
    if table.layout.is_ask || is_named_ask(&name) && !table.layout.holds_ticks() {
        let warning = "its prices are asks, and are used as bids; export bid prices instead";
        table.notes.warnings.push(warning.to_owned());
    }
    if table.layout.has_several_bars {
        let warning = "it has several sets of prices side by side, and the first is used; check that it is the right symbol's";
        table.notes.warnings.push(warning.to_owned());
    }
    let summary = FileSummary {
        file: name.display().to_string(),
        format: table.layout.format,
        columns: table.layout.describe(),
        clock,
        rows: table.rows,
    };
    let is_known = table.layout.holds_ticks() || options.bar_time == BarTime::End;
    let starts = if is_known { Starts::Known } else { Starts::Assumed };
    Ok((Part { name, summary, records: table.records, timeframe, starts, notes: table.notes }, table.digits))
}

fn check_one_symbol(paths: &[PathBuf]) -> Result<(), HistoryError> {
    let symbol = |path: &PathBuf| symbol_from_path(Path::new(path.file_name()?));
    let mut named = paths.iter().filter_map(|path| Some((path, symbol(path)?)));
    let Some((first_path, first)) = named.next() else { return Ok(()) };
    match named.find(|(_, symbol)| *symbol != first) {
        None => Ok(()),
        Some((path, other)) => {
            let cause = format!("its name says {other}, and {} says {first}", first_path.display());
            Err(Fault::new(cause, "The files are joined into one history: give those of one symbol.")
                .in_file(path))
        }
    }
}

fn summarise(history: &History, parts: Vec<Part>) -> Summary {
    let rows = history.rows();
    let starts = parts.iter().map(|part| part.starts).min().unwrap_or(Starts::Known);
    let (mut formats, mut files, mut repairs, mut warnings) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for Part { summary, notes, .. } in parts {
        if !formats.contains(&summary.format) {
            formats.push(summary.format);
        }
        let file = &summary.file;
        repairs.extend(notes.repairs.into_iter().map(|(kind, tally)| Repair {
            file: file.clone(),
            kind,
            count: tally.count,
            line: tally.line,
        }));
        warnings.extend(notes.warnings.iter().map(|warning| format!("{file}: {warning}")));
        files.push(summary);
    }
    let (gaps, oddities) = survey::survey(history, starts);
    warnings.extend(oddities);
    Summary {
        format: formats.join(", "),
        bars: rows.len(),
        first: rows[0].time,
        last: rows[rows.len() - 1].time,
        timeframe: history.timeframe(),
        digits: history.digits(),
        bars_with_spread: rows.iter().filter(|row| row.spread.0 > 0).count(),
        files,
        gaps,
        repairs,
        warnings,
    }
}
