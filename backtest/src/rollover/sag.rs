//! A dip that the bid makes at the same time every day, and that is over within a few hours.

use std::ops::Range;

use crate::strategy::Hours;
use crate::time::SECONDS_A_DAY;
use crate::{Points, Row, Timeframe};

const SLOTS_AN_HOUR: usize = 4;
const SLOTS: usize = 24 * SLOTS_AN_HOUR;
const LONGEST_HOURS: usize = 4;
/// The t-statistics that it takes: of the fall and the rise together, and of each alone.
const CLEAR: f64 = 4.5;
const EACH_CLEAR: f64 = 2.5;

pub(super) struct Sag {
    pub(super) hours: Hours,
    pub(super) depth: Points,
}

/// The mean move in a part of the day, and the variance of that mean.
#[derive(Clone, Copy, Default)]
struct Move {
    mean: f64,
    variance: f64,
}

impl Sag {
    /// The clearest, if there is one.
    pub(super) fn find(rows: &[Row], timeframe: Timeframe) -> Option<Self> {
        let slots = moves(rows, timeframe);
        let over = |part: Range<usize>| {
            part.map(|slot| slots[slot % SLOTS]).fold(Move::default(), |sum, one| Move {
                mean: sum.mean + one.mean,
                variance: sum.variance + one.variance,
            })
        };
        let mut clearest = (CLEAR, None);
        for (hour, length) in (24..48).flat_map(|hour| (1..=LONGEST_HOURS).map(move |length| (hour, length)))
        {
            let (start, end) = (hour * SLOTS_AN_HOUR, (hour + length) * SLOTS_AN_HOUR);
            let (earlier, later) =
                (over(start - 2 * SLOTS_AN_HOUR..start), over(end..end + 2 * SLOTS_AN_HOUR));
            for bottom in start + 1..end {
                let (fall, rise) = (over(start..bottom), over(bottom..end));
                let t = (rise.mean - fall.mean) / (fall.variance + rise.variance).sqrt();
                let is_clear = -fall.mean > EACH_CLEAR * fall.variance.sqrt()
                    && rise.mean > EACH_CLEAR * rise.variance.sqrt();
                // A long fall that turns into a long rise is no sag.
                let is_short = earlier.mean > fall.mean / 2.0 && later.mean < rise.mean / 2.0;
                if t > clearest.0 && is_clear && is_short {
                    let depth = Points(((rise.mean - fall.mean) / 2.0).round() as i32);
                    let hours = Hours::new((hour % 24) as u8, ((hour + length) % 24) as u8);
                    clearest = (t, hours.map(|hours| Self { hours, depth }));
                }
            }
        }
        clearest.1
    }
}

/// For each quarter of an hour, the moves from open to open that end in it or at its end.
fn moves(rows: &[Row], timeframe: Timeframe) -> [Move; SLOTS] {
    let (mut slots, days) = ([Move::default(); SLOTS], Timeframe::D1.bars(rows).count() as f64);
    for pair in rows.windows(2).filter(|pair| pair[1].time.0 - pair[0].time.0 < SECONDS_A_DAY) {
        let second = (pair[0].time.0 + timeframe.seconds() - 1).rem_euclid(SECONDS_A_DAY);
        let slot = &mut slots[second as usize * SLOTS / SECONDS_A_DAY as usize];
        let share = f64::from((pair[1].open - pair[0].open).0) / days;
        *slot = Move { mean: slot.mean + share, variance: slot.variance + share * share };
    }
    slots
}
