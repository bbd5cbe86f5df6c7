//! A time of day, as a cell gives it.

/// A time of day.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Clock {
    /// Since midnight.
    pub millis: i32,
    /// Seconds ahead of UTC, where the cell says.
    pub offset: Option<i32>,
}
