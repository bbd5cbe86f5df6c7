//! A dip that the bid makes at the same time every day, and that is over within a few hours.

use std::ops::Range;

use crate::strategy::Hours;
use crate::time::SECONDS_A_DAY;
use crate::{Points, Row, Timeframe};

const SLOTS_AN_HOUR: usize = 4;
const SLOTS: usize = 24 * SLOTS_AN_HOUR;
/// Its length at any hour, and at the hours that the weeks tell; and that of the shallow part at either end.
const LONGEST_HOURS: usize = 4;
const LONGEST_KNOWN_HOURS: usize = 7;
const LONGEST_TAIL: usize = 2;
/// The t-statistics that it takes: of the fall and the rise together, and of each alone.
const CLEAR: f64 = 4.5;
const EACH_CLEAR: f64 = 2.5;
const TAIL_CLEAR: f64 = 2.0;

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
    /// The clearest, if there is one. If the rollover's hours are `known`, as a bit for each, it is deepest in those.
    pub(super) fn find(rows: &[Row], timeframe: Timeframe, known: Option<u32>) -> Option<Self> {
        let slots = moves(rows, timeframe);
        let over = |part: Range<usize>| {
            part.map(|slot| slots[slot % SLOTS]).fold(Move::default(), |sum, one| Move {
                mean: sum.mean + one.mean,
                variance: sum.variance + one.variance,
            })
        };
        let in_hours = |hours: Range<usize>| over(hours.start * SLOTS_AN_HOUR..hours.end * SLOTS_AN_HOUR);
        let longest = if known.is_some() { LONGEST_KNOWN_HOURS } else { LONGEST_HOURS };
        let mut clearest = (CLEAR, None);
        for hours in (24..48).flat_map(|hour| (1..=longest).map(move |length| hour..hour + length)) {
            let (start, end) = (hours.start * SLOTS_AN_HOUR, hours.end * SLOTS_AN_HOUR);
            let (earlier, later) =
                (in_hours(hours.start - 2..hours.start), in_hours(hours.end..hours.end + 2));
            for bottom in start + 1..end {
                let (fall, rise) = (over(start..bottom), over(bottom..end));
                let t = (rise.mean - fall.mean) / (fall.variance + rise.variance).sqrt();
                // At any other hour, a long fall that turns into a long rise is no sag.
                let is_likely = known
                    .map_or(earlier.mean > fall.mean / 2.0 && later.mean < rise.mean / 2.0, |known| {
                        known >> (bottom / SLOTS_AN_HOUR % 24) & 1 == 1
                    });
                if t > clearest.0 && fall.t() < -EACH_CLEAR && rise.t() > EACH_CLEAR && is_likely {
                    clearest =
                        (t, Some((hours.clone(), Points(((rise.mean - fall.mean) / 2.0).round() as i32))));
                }
            }
        }
        // The clearest part leaves out the shallow ends.
        let (Range { start, end }, depth) = clearest.1?;
        let before = (1..=LONGEST_TAIL)
            .take_while(|back| in_hours(start - back..start - back + 1).t() < -TAIL_CLEAR)
            .count();
        let after =
            (0..LONGEST_TAIL).take_while(|on| in_hours(end + on..end + on + 1).t() > TAIL_CLEAR).count();
        Some(Self { hours: Hours::new(((start - before) % 24) as u8, ((end + after) % 24) as u8)?, depth })
    }
}

impl Move {
    fn t(self) -> f64 {
        self.mean / self.variance.sqrt()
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
