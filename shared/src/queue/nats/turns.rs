//! Which of its lanes a worker asks next, and how long it waits there. It does no I/O.
//!
//! Each lane has a consumer of its own, and a worker that waited on two at once could be handed two jobs. So it
//! waits where jobs have come lately, and only looks into the other lanes from time to time.

use std::time::{Duration, Instant};

/// A lane is in use for so long after it has given a job. If none is, the first counts as in use.
const IN_USE_FOR: Duration = Duration::from_secs(10);

/// How often a lane that is not in use is looked into.
const LOOK_INTERVAL: Duration = Duration::from_secs(1);

/// The longest wait in one lane while another is in use too.
const SHARED_WAIT: Duration = Duration::from_millis(20);

pub(super) struct Turns(Vec<Record>);

/// When a lane was last asked, and when it last gave a job.
#[derive(Clone, Copy, Default)]
struct Record {
    asked: Option<Instant>,
    gave: Option<Instant>,
}

impl Turns {
    pub(super) fn new(lanes: usize) -> Self {
        Self(vec![Record::default(); lanes])
    }

    /// The place of the lane to ask, and the longest wait for its answer.
    pub(super) fn next(&self, now: Instant) -> (usize, Duration) {
        let within = |time: Option<Instant>, limit| time.is_some_and(|time| now - time < limit);
        let gave_lately = |record: &Record| within(record.gave, IN_USE_FOR);
        let is_in_use = |at: usize| gave_lately(&self.0[at]) || at == 0 && !self.0.iter().any(gave_lately);
        let is_due = |&at: &usize| is_in_use(at) || !within(self.0[at].asked, LOOK_INTERVAL);
        let mut due = Vec::from_iter((0..self.0.len()).filter(is_due));
        due.sort_by_key(|&at| self.0[at].asked);
        let (at, others) = (due[0], &due[1..]);
        let may_have_a_job = |&at: &usize| !is_in_use(at) || self.0[at].gave == self.0[at].asked;
        let wait = match others {
            _ if !is_in_use(at) || others.iter().any(may_have_a_job) => Duration::ZERO,
            [] if self.0.len() == 1 => Duration::MAX,
            [] => LOOK_INTERVAL,
            _ => SHARED_WAIT,
        };
        (at, wait)
    }

    /// Notes a lane's answer.
    pub(super) fn note(&mut self, at: usize, gave_a_job: bool, now: Instant) {
        let record = &mut self.0[at];
        record.asked = Some(now);
        if gave_a_job {
            record.gave = Some(now);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How long a driver lets one call wait.
    const CALL: Duration = Duration::from_millis(500);

    /// How often each lane is asked in ten seconds, if a full lane always has a job that takes 10 ms.
    fn requests(turns: &mut Turns, now: &mut Instant, full: [bool; 2]) -> [usize; 2] {
        let (end, mut counts) = (*now + Duration::from_secs(10), [0; 2]);
        while *now < end {
            let (at, wait) = turns.next(*now);
            counts[at] += 1;
            *now +=
                if full[at] { Duration::from_millis(10) } else { wait.min(CALL) + Duration::from_nanos(1) };
            turns.note(at, full[at], *now);
        }
        counts
    }

    #[test]
    fn an_empty_lane_costs_little_and_full_ones_take_turns() {
        let (mut turns, mut now) = (Turns::new(2), Instant::now());
        let mut check = |full, expected: [usize; 2]| {
            // The lanes that were in use before need this long to be forgotten.
            requests(&mut turns, &mut now, full);
            requests(&mut turns, &mut now, full);
            let counts = requests(&mut turns, &mut now, full);
            assert!((0..2).all(|at| counts[at].abs_diff(expected[at]) <= 1), "{full:?}: {counts:?}");
        };
        check([false, false], [20, 10]);
        check([true, false], [1000, 10]);
        check([true, true], [500, 500]);
        check([false, true], [10, 1000]);
        check([false, false], [20, 10]);
    }

    #[test]
    fn long_jobs_take_turns_too() {
        let (mut turns, start) = (Turns::new(2), Instant::now());
        let serve = |minutes: u64| {
            let now = start + Duration::from_secs(60 * minutes);
            let (at, _) = turns.next(now);
            turns.note(at, true, now);
            at
        };
        assert_eq!([0, 1, 2, 3].map(serve), [0, 1, 0, 1]);
    }

    #[test]
    fn a_lane_that_has_just_run_dry_does_not_slow_a_full_one() {
        let (mut turns, mut now) = (Turns::new(2), Instant::now());
        requests(&mut turns, &mut now, [true, true]);
        assert_eq!(requests(&mut turns, &mut now, [true, false])[0], 1000);
    }
}
