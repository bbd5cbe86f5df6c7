//! Joining the bars of several files.

use std::mem;

use super::error::{Fault, HistoryError};
use super::part::Part;
use super::record::{Record, Tally};
use super::summary::RepairKind;
use crate::{Time, Timeframe};

/// Moves the bars of all `parts` into one list, and leaves the parts oldest first.
///
/// Where files overlap, the one that starts later counts: an export often ends on an unfinished bar.
pub(super) fn join(parts: &mut [Part]) -> Result<(Vec<Record>, Timeframe), HistoryError> {
    parts.sort_by_cached_key(|part| {
        let time = |record: Option<&Record>| record.map(|record| record.time);
        (time(part.records.first()), time(part.records.last()), part.name.clone())
    });
    let timeframe = common_timeframe(parts)?;
    for later in 1..parts.len() {
        let (earlier, later) = parts.split_at_mut(later);
        for part in earlier.iter_mut() {
            drop_overlap(part, &later[0]).map_err(|fault| fault.in_file(&part.name))?;
        }
    }
    let total: usize = parts.iter().map(|part| part.records.len()).sum();
    let mut joined = mem::take(&mut parts[0].records);
    joined.reserve_exact(total - joined.len());
    for part in &mut parts[1..] {
        check_seam(&joined, part).map_err(|fault| fault.in_file(&part.name))?;
        joined.extend(mem::take(&mut part.records));
    }
    if parts.len() > 1 && !joined.is_sorted_by_key(|record| record.time) {
        joined.sort_by_key(|record| record.time);
    }
    Ok((joined, timeframe))
}

/// The timeframe of the largest part, which the others must share. A part of a few bars cannot show its own.
fn common_timeframe(parts: &[Part]) -> Result<Timeframe, HistoryError> {
    let Some(largest) = parts.iter().max_by_key(|part| part.records.len()) else {
        return Err(HistoryError::Request("no history file was named".into()));
    };
    match parts.iter().find(|part| part.timeframe != largest.timeframe && part.records.len() > 2) {
        None => Ok(largest.timeframe),
        Some(odd) => {
            let cause = format!(
                "it has {} bars, and {} has {} bars",
                odd.timeframe,
                largest.name.display(),
                largest.timeframe
            );
            let cure = "The files are joined into one history: give those of one timeframe.";
            Err(Fault::new(cause, cure).in_file(&odd.name))
        }
    }
}

/// Drops the bars of `earlier` that `later` has too.
fn drop_overlap(earlier: &mut Part, later: &Part) -> Result<(), Fault> {
    let start = later.records.first().map_or(i64::MAX, |record| record.time);
    let mut tail = earlier.records.split_off(earlier.records.partition_point(|record| record.time < start));
    let mut rivals = later.records.iter().peekable();
    let (mut shared, mut differing, mut far_apart) = (Tally::default(), Tally::default(), 0);
    tail.retain(|record| {
        while rivals.next_if(|rival| rival.time < record.time).is_some() {}
        let Some(rival) = rivals.next_if(|rival| rival.time == record.time) else { return true };
        shared.add(1, record.line());
        if rival.prices() != record.prices() {
            differing.add(1, record.line());
            far_apart += u64::from(rival.open.abs_diff(record.open) > record.open.unsigned_abs() / 50);
        }
        false
    });
    earlier.records.append(&mut tail);
    earlier.notes.repair(RepairKind::Overlap, shared.count as usize, shared.line);
    let (count, other) = (differing.count, later.name.display());
    if far_apart * 2 > shared.count {
        let cause = format!("its prices are more than 2% from those of {other} at the same times");
        return Err(Fault::new(cause, "Check that the files are of one symbol.").at(differing.line));
    }
    if count > 0 {
        earlier.notes.warnings.push(format!(
            "{count} of the {} bars that it shares with {other} differ (from line {}), and that file's were kept; \
             if many do, the two are from different sources or on different clocks",
            shared.count, differing.line
        ));
    }
    Ok(())
}

fn check_seam(joined: &[Record], next: &Part) -> Result<(), Fault> {
    match (joined.last(), next.records.first()) {
        (Some(before), Some(after)) if super::clean::is_out_of_scale(before.close, after.open) => {
            let cause = format!("its prices are on another scale than those before {}", Time(after.time));
            Err(Fault::new(cause, "Check that the files are of one symbol.").at(after.line()))
        }
        _ => Ok(()),
    }
}
