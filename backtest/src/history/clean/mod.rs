//! Making one file's rows valid: in order, on the right clock, each time once, with sound prices.
//!
//! Rows that need nothing pass through unchanged. Whatever is dropped or changed is noted.

mod ends;
mod filler;
mod order;
mod prices;
mod timeframe;

pub(super) use prices::is_out_of_scale;

use super::error::Fault;
use super::options::{BarTime, ReadOptions};
use super::parse::Table;
use super::zone::Zone;
use crate::Timeframe;

/// Cleans the table's records, and gives their timeframe and a description of their clock.
pub(super) fn clean(table: &mut Table, options: &ReadOptions) -> Result<(Timeframe, String), Fault> {
    let is_sorted = table.records.is_sorted_by_key(|record| record.time);
    let reversed = !is_sorted && order::turn_oldest_first(&mut table.records, &mut table.notes);
    let mut timeframe =
        if table.layout.holds_ticks() { Timeframe::M1 } else { timeframe::detect(&table.records, is_sorted) };
    let clock = if timeframe < Timeframe::D1 {
        let clock = set_clock(table, options)?;
        if options.bar_time == BarTime::End && !table.layout.holds_ticks() {
            ends::move_to_starts(&mut table.records)?;
            timeframe = timeframe::detect(&table.records, false);
            format!("{clock}; times moved from the bars' ends to their starts")
        } else {
            clock
        }
    } else {
        order::move_to_midnight(&mut table.records, &mut table.notes);
        if options.time_zone.is_some() || options.broker_time_zone.is_some() {
            table
                .notes
                .warnings
                .push(format!("{timeframe} bars cannot move to another clock, and were left"));
        }
        "whole days".to_owned()
    };
    let Table { records, notes, layout, digits, .. } = table;
    order::sort_and_drop_repeats(records, timeframe, reversed, notes)?;
    if layout.open_and_close_may_be_swapped {
        prices::tell_open_from_close(records, layout, notes);
    }
    prices::check(records, timeframe, *digits, notes)?;
    order::merge_within_bars(records, timeframe, notes);
    filler::drop_filler(records, timeframe, notes);
    if records.is_empty() {
        return Err(Fault::new(
            "every row is flat filler from a closed market",
            "Export a period with trading in it.",
        ));
    }
    Ok((timeframe, clock))
}

/// Converts to the broker's clock if that was asked for, and describes the clock that the rows are then on.
fn set_clock(table: &mut Table, options: &ReadOptions) -> Result<String, Fault> {
    let utc = Zone::UTC;
    let source = match &options.time_zone {
        _ if table.has_offsets => Some(&utc),
        Some(zone) => Some(zone),
        None => table.layout.says_utc.then_some(&utc),
    };
    let target =
        options.broker_time_zone.clone().or_else(|| options.time_zone.is_some().then(Zone::usual_broker));
    match (source, target) {
        (None, None) => Ok("the file's own".to_owned()),
        (Some(source), None) => Ok(source.to_string()),
        (Some(source), Some(target)) => {
            source.convert(&target, table.records.iter_mut().map(|record| &mut record.time));
            Ok(format!("{target}, converted from {source}"))
        }
        (None, Some(target)) => Err(Fault::new(
            format!("it does not say which time zone it is in, so it cannot be converted to {target}"),
            "Give its zone with --time-zone, such as --time-zone UTC.",
        )),
    }
}
