//! What a file comes to once it is parsed.

use super::layout::Layout;
use crate::history::record::{Notes, Record};

/// One file's rows, in the file's order, with prices that are positive and otherwise unchecked.
#[derive(Debug)]
pub(in crate::history) struct Table {
    pub layout: Layout,
    pub records: Vec<Record>,
    pub digits: u32,
    /// Lines of prices.
    pub rows: u64,
    /// The rows carry offsets, and have been moved to UTC by them.
    pub has_offsets: bool,
    pub notes: Notes,
}
