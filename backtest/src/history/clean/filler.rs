//! Dropping the flat rows that some vendors write while the market is closed.

use crate::history::record::{Notes, Record};
use crate::history::summary::RepairKind;
use crate::time::SECONDS_A_DAY;
use crate::{Time, Timeframe, Weekday};

/// Drops an hour or more of flat rows that have no volume in a file with volumes, or that repeat the last close
/// through a weekend. A quiet market's flat bars are real, and stay.
pub(super) fn drop_filler(records: &mut Vec<Record>, timeframe: Timeframe, notes: &mut Notes) {
    let length = |run: &[Record]| run.len() as i64 * timeframe.seconds();
    drop_runs(records, notes, |record, _| record.is_idle(), |run| length(run) >= 3600);
    let repeats_close = |record: &Record, previous: Option<&Record>| {
        previous.is_none_or(|previous| previous.close == record.close)
    };
    let is_weekend = |run: &[Record]| {
        let on = |weekday| run.iter().any(|record| Time(record.time).day().weekday() == weekday);
        (3600..=5 * SECONDS_A_DAY).contains(&length(run))
            && (on(Weekday::Saturday) || run.len() > 1 && on(Weekday::Sunday))
    };
    drop_runs(records, notes, repeats_close, is_weekend);
}

fn is_flat(record: &Record) -> bool {
    record.high == record.low
}

/// Drops each longest run of flat `suspect` rows that `is_filler` as a whole.
fn drop_runs(
    records: &mut Vec<Record>,
    notes: &mut Notes,
    suspect: impl Fn(&Record, Option<&Record>) -> bool,
    is_filler: impl Fn(&[Record]) -> bool,
) {
    let mut runs = Vec::new();
    let mut start = 0;
    while let Some(skipped) = records.iter().skip(start).position(is_flat) {
        start += skipped;
        let in_run = |&index: &usize| {
            is_flat(&records[index])
                && suspect(&records[index], index.checked_sub(1).map(|index| &records[index]))
        };
        let end = start + (start..records.len()).take_while(in_run).count();
        if end > start && is_filler(&records[start..end]) {
            notes.repair(RepairKind::FlatFiller, end - start, records[start].line());
            runs.push(records[start].time..=records[end - 1].time);
        }
        start = end + 1;
    }
    if !runs.is_empty() {
        let mut runs = runs.into_iter().peekable();
        records.retain(|record| {
            runs.next_if(|run| *run.end() < record.time);
            !runs.peek().is_some_and(|run| run.contains(&record.time))
        });
    }
}
