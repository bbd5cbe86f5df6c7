//! What a walk starts from.

use std::ops::Range;

use crate::signal::{WORD, words};

/// A strategy's rules at the decisions of a period, indexed by bar. Only the words that cover those are filled in.
pub(crate) struct Signals {
    pub(super) bars: Range<usize>,
    pub(super) buy: Vec<u64>,
    pub(super) sell: Vec<u64>,
}

impl Signals {
    pub(crate) fn new(bars: Range<usize>) -> Self {
        // The spare words let a window be read from any bar.
        let zeros = vec![0; (words(&bars).end + 1).next_multiple_of(WORD)];
        Self { buy: zeros.clone(), sell: zeros, bars }
    }

    /// The buy signal and the sell signal over the words that cover the decisions, to be filled in.
    pub(crate) fn both(&mut self) -> [&mut [u64]; 2] {
        [&mut self.buy[words(&self.bars)], &mut self.sell[words(&self.bars)]]
    }
}
