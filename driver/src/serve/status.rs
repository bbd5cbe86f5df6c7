//! What each worker is doing, for the driver's announcements.

use std::sync::{Mutex, MutexGuard, PoisonError};

use chandler_shared::{JobId, Meter, WorkerState, WorkerStatus};
use tokio::sync::Notify;

/// The workers' states. Each worker writes its own line.
pub(super) struct WorkerStatuses {
    lines: Mutex<Vec<(WorkerStatus, Meter)>>,
    changed: Notify,
}

impl WorkerStatuses {
    pub(super) fn new(descriptions: impl Iterator<Item = String>) -> Self {
        let line = |description| (WorkerStatus { description, ..WorkerStatus::default() }, Meter::default());
        Self { lines: Mutex::new(descriptions.map(line).collect()), changed: Notify::new() }
    }

    pub(super) fn all(&self) -> Vec<WorkerStatus> {
        self.lines()
            .iter()
            .map(|(status, meter)| WorkerStatus { tally: meter.tally(), ..status.clone() })
            .collect()
    }

    /// Returns when there is something that engines should hear before the next heartbeat.
    pub(super) async fn changed(&self) {
        self.changed.notified().await;
    }

    pub(super) fn set_state(&self, worker: usize, state: WorkerState, job: Option<JobId>) {
        let serves = |state| matches!(state, WorkerState::Idle | WorkerState::Testing);
        let status = &mut self.lines()[worker].0;
        if !(serves(status.state) && serves(state)) {
            self.changed.notify_one();
        }
        (status.state, status.job) = (state, job);
    }

    pub(super) fn set_error(&self, worker: usize, error: &str) {
        self.lines()[worker].0.last_error = Some(error.to_owned());
    }

    pub(super) fn count(&self, worker: usize, update: impl FnOnce(&mut Meter)) {
        update(&mut self.lines()[worker].1);
    }

    fn lines(&self) -> MutexGuard<'_, Vec<(WorkerStatus, Meter)>> {
        self.lines.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
