//! Telling the length of a file's bars from the steps between them.

use std::collections::BTreeMap;

use crate::Timeframe;
use crate::history::record::Record;
use crate::time::SECONDS_A_DAY;

const HOUR: i64 = 60;
const DAY: i64 = 24 * HOUR;

/// The longest timeframe that fits every common step. Rare steps are holes, clock changes or stray rows.
pub(super) fn detect(records: &[Record], is_sorted: bool) -> Timeframe {
    let minutes = records.iter().map(|record| record.time.div_euclid(60));
    let steps = if is_sorted {
        count_steps(minutes)
    } else {
        let mut sorted: Vec<i64> = minutes.collect();
        sorted.sort();
        count_steps(sorted.into_iter())
    };
    let Some(&commonest) = steps.values().max() else {
        let dates_only = records.iter().all(|record| record.time % SECONDS_A_DAY == 0);
        return if dates_only { Timeframe::D1 } else { Timeframe::M1 };
    };
    let common: Vec<i64> =
        steps.into_iter().filter(|&(_, count)| count * 5 >= commonest).map(|(step, _)| step).collect();
    let shortest = common[0];
    if shortest >= 27 * DAY {
        Timeframe::MN1
    } else if shortest >= 7 * DAY - HOUR {
        Timeframe::W1
    } else if shortest >= DAY - HOUR {
        Timeframe::D1
    } else {
        // A night or a weekend need not be a whole number of bars.
        let within_a_session = || common.iter().filter(|&&step| step == shortest || step < 12 * HOUR);
        let fits =
            |timeframe: &Timeframe| within_a_session().all(|step| step * 60 % timeframe.seconds() == 0);
        Timeframe::all().rfind(fits).unwrap_or(Timeframe::M1)
    }
}

/// How often each step between these times, which are in order, is taken.
pub(super) fn count_steps(mut times: impl Iterator<Item = i64>) -> BTreeMap<i64, usize> {
    let mut counts = BTreeMap::new();
    // Most steps repeat the one before, so they are counted in runs.
    let (mut previous, mut step, mut run) = (times.next().unwrap_or_default(), 0, 0);
    for time in times {
        if time - previous != step {
            *counts.entry(step).or_insert(0) += run;
            (step, run) = (time - previous, 0);
        }
        (previous, run) = (time, run + 1);
    }
    *counts.entry(step).or_insert(0) += run;
    counts.remove(&0);
    counts
}
