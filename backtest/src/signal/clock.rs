//! The hour and the weekday at which each bar of timeframe 0 starts.

use std::ops::Range;

use super::bits::WORD;
use crate::strategy::Hours;
use crate::{Time, Weekday};

pub(crate) struct Clock {
    /// For each hour, the bars that start in it or later in their day.
    from_hour: [Vec<u64>; 24],
    weekdays: [Vec<u64>; 7],
}

impl Clock {
    pub(crate) fn new(starts: impl ExactSizeIterator<Item = Time>) -> Self {
        let none = vec![0; starts.len().div_ceil(WORD)];
        let (mut from_hour, mut weekdays): ([_; 24], [_; 7]) =
            (std::array::from_fn(|_| none.clone()), std::array::from_fn(|_| none.clone()));
        for (bar, start) in starts.enumerate() {
            let day = start.day();
            from_hour[(start.0 - day.start().0) as usize / 3600][bar / WORD] |= 1 << (bar % WORD);
            weekdays[day.weekday() as usize][bar / WORD] |= 1 << (bar % WORD);
        }
        for hour in (0..23).rev() {
            (0..none.len()).for_each(|word| from_hour[hour][word] |= from_hour[hour + 1][word]);
        }
        Self { from_hour, weekdays }
    }

    /// The bars from this hour until midnight.
    pub(crate) fn since(&self, hour: u8) -> &[u64] {
        &self.from_hour[usize::from(hour)]
    }

    pub(crate) fn weekday(&self, day: Weekday) -> &[u64] {
        &self.weekdays[day as usize]
    }

    /// Writes these words of the bars in `hours`.
    #[inline(always)]
    pub(crate) fn hours(&self, hours: Hours, words: Range<usize>, out: &mut [u64]) {
        let wrap = if hours.from() < hours.to() { 0 } else { u64::MAX };
        let bounds = self.since(hours.from())[words.clone()].iter().zip(&self.since(hours.to())[words]);
        out.iter_mut().zip(bounds).for_each(|(out, (from, to))| *out = from ^ to ^ wrap);
    }
}
