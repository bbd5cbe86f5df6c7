//! Moving rows that give the ends of their bars to the starts.

use super::timeframe::count_steps;
use crate::Timeframe;
use crate::history::error::Fault;
use crate::history::record::Record;

/// A bar starts its usual length before its end. A session's last bar may be shorter, and starts as the one before ends.
pub(super) fn move_to_starts(records: &mut [Record]) -> Result<(), Fault> {
    let mut ends: Vec<_> = records.iter().map(|record| record.time).collect();
    ends.sort_unstable();
    if usual_step(&ends).is_some_and(|step| step <= 30) {
        // Bars of seconds only have to land in the right minute.
        records.iter_mut().for_each(|record| record.time -= 1);
        return Ok(());
    }
    // An end may be written as 10:15:00 or 10:14:59, or be recorded a second late.
    let on_minute = |time: i64| (time + 30).div_euclid(60) * 60;
    ends.iter_mut().for_each(|end| *end = on_minute(*end));
    let is_timeframe = |step: &i64| Timeframe::all().any(|timeframe| timeframe.seconds() == *step);
    let length = usual_step(&ends).filter(is_timeframe).ok_or_else(|| {
        Fault::new(
            "the steps between its rows do not show how long a bar is, so the bars' starts are unknown",
            "Export more rows, or shorter bars.",
        )
    })?;
    for record in records {
        let end = on_minute(record.time);
        let before = ends[..ends.partition_point(|&other| other < end)].last();
        record.time = before.map_or(end - length, |&before| before.max(end - length));
    }
    Ok(())
}

/// The commonest step within a session; of those that are about as common, the longest.
fn usual_step(ends: &[i64]) -> Option<i64> {
    let mut counts = count_steps(ends.iter().copied());
    counts.retain(|&step, _| step <= 12 * 3600);
    let commonest = *counts.values().max()?;
    counts.into_iter().rfind(|&(_, count)| count * 10 >= commonest * 9).map(|(step, _)| step)
}
