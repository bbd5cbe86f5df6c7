//! How a wait for drivers is ended.

use std::sync::Arc;

use crate::events::Stop;

/// Says whether the user has asked to stop. It is called several times a second.
pub type Interrupt = Arc<dyn Fn() -> bool + Send + Sync>;

/// The error of a call that gave up because of its [`Interrupt`]. Find it with `error.is::<Interrupted>()`.
#[derive(Debug, thiserror::Error)]
#[error("stopped")]
pub struct Interrupted;

impl From<&Stop> for Interrupt {
    fn from(stop: &Stop) -> Self {
        let stop = stop.clone();
        Arc::new(move || stop.is_requested())
    }
}
