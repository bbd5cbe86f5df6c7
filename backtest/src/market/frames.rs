//! The timeframes that rules read, each lined up with the decisions.

use std::sync::{Arc, OnceLock};

use super::bars::Bars;
use crate::strategy::DAYS;
use crate::{History, Timeframe, Timeframes};

/// Timeframes 0, 1 and 2, and the daily bars.
pub(crate) struct Frames {
    history: Arc<History>,
    three: [Frame; 3],
    days: OnceLock<Frame>,
}

/// One timeframe's bars.
pub(crate) struct Frame {
    pub(crate) bars: Bars,
    /// For each bar of timeframe 0, the bar that is in progress at its first tick.
    pub(crate) in_progress: Vec<u32>,
    /// Whether this is timeframe 0 itself.
    pub(crate) decides: bool,
}

impl Frames {
    pub(crate) fn new(history: Arc<History>, timeframes: Timeframes) -> Self {
        let [short, medium, long] = timeframes.get().map(|timeframe| Bars::new(history.rows(), timeframe));
        let [medium, long] = [medium, long].map(|bars| Frame {
            in_progress: bars.in_progress_at(&short),
            bars,
            decides: false,
        });
        let short = Frame { in_progress: (0..short.len() as u32).collect(), bars: short, decides: true };
        Self { history, three: [short, medium, long], days: OnceLock::new() }
    }

    /// Timeframe 0. Its bars are the decisions, and number the bits of a signal.
    pub(crate) fn decisions(&self) -> &Bars {
        &self.three[0].bars
    }

    /// Timeframe 0, 1 or 2, or [`DAYS`].
    pub(crate) fn get(&self, frame: u8) -> &Frame {
        if frame < DAYS {
            return &self.three[usize::from(frame)];
        }
        self.days.get_or_init(|| {
            let bars = Bars::new(self.history.rows(), Timeframe::D1);
            Frame { in_progress: bars.in_progress_at(self.decisions()), bars, decides: false }
        })
    }

    /// The first decision at which a timeframe has so many bars, the one in progress included.
    pub(crate) fn first_with(&self, frame: u8, bars: usize) -> Option<usize> {
        let Some(last) = bars.checked_sub(1) else { return Some(0) };
        let in_progress = &self.get(frame).in_progress;
        // No timeframe has more bars than timeframe 0, and a window is short, so the answer is near the start.
        let bound = std::iter::successors(Some(bars), |bound| Some(2 * bound))
            .find(|&bound| in_progress.get(bound).is_none_or(|&bar| bar as usize >= last))?;
        let first = in_progress[..bound.min(in_progress.len())].partition_point(|&bar| (bar as usize) < last);
        (first < in_progress.len()).then_some(first)
    }
}
