//! What the commands on tables share: flags, and the wording of results.

pub mod export;
pub mod flags;
pub mod report;

use chandler_tabular::Remark;

use crate::events::Events;

/// Tells the user how a table was understood. Even a quiet run does, since the results depend on it.
pub fn warn_of(notes: &[Remark], events: &Events) {
    notes.iter().for_each(|note| events.warn(note));
}
