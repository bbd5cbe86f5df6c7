//! Runs the terminal once, and watches it until it ends or hangs.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::diagnosis::{Ending, Run};
use super::ini::{self, TestSettings};
use super::journal::Journals;
use super::launch::Launch;
use super::process::{POLL, Process};
use super::system;
use crate::tester::{Cancel, TestError};

/// How often the results files and the journals are looked at.
const SLOW_POLL: Duration = Duration::from_millis(500);
/// How long a terminal may take to close once every result is in.
const CLOSING_TIME: Duration = Duration::from_secs(20);
/// How long LiveUpdate may take, on top of the time-out.
const UPDATE_TIME: Duration = Duration::from_secs(300);

/// Tests the launch's compiled EA. `outputs` are the files that it may write: one for each candidate.
///
/// The time-out starts again with each result, so it suits a batch of any size.
pub(super) fn run(
    launch: &Launch,
    settings: &TestSettings,
    candidates: usize,
    outputs: &[PathBuf],
    timeout: Duration,
    cancel: &Cancel,
) -> Result<Run, TestError> {
    let installation = &launch.installation;
    installation.require_closed()?;
    launch.write("set", ini::inputs(candidates))?;
    let config = launch.write("ini", settings.ini(&launch.name, candidates, installation.port))?;

    let journals = Journals::mark(installation.journal_folders());
    let mut process = Process::start(installation, &installation.terminal, &[("config", Some(&config))])?;
    let watch = Watch { outputs, candidates, timeout, cancel };
    let mut exit = watch.until(POLL, timeout, || process.exit_status())?;

    let so_far = |ending| Run { ending, entries: journals.added(), had_journals: journals.existed() };
    let is_closed = || system::find_running(&installation.terminal).is_none();
    if let Some(status) = exit
        && !watch.is_complete()
        && so_far(Ending::Exited(status)).is_updating()
    {
        tracing::info!("MetaTrader is updating itself, and will then run the test");
        let is_over = || watch.is_complete() || !so_far(Ending::Exited(status)).is_updating();
        exit =
            watch.until(SLOW_POLL, timeout + UPDATE_TIME, || (is_over() && is_closed()).then_some(status))?;
    }

    let Some(status) = exit else {
        drop(process);
        // Windows ends the members of a job object a moment after it is asked to.
        watch.until(POLL, CLOSING_TIME, || is_closed().then_some(()))?;
        let wine = installation.wine().and_then(|wine| wine.version().ok());
        return Ok(so_far(Ending::Killed { timeout, wine }));
    };
    process.release();
    Ok(so_far(Ending::Exited(status)))
}

struct Watch<'a> {
    outputs: &'a [PathBuf],
    candidates: usize,
    timeout: Duration,
    cancel: &'a Cancel,
}

impl Watch<'_> {
    /// Polls for a value. `None` if the outputs stop growing first.
    fn until<T>(
        &self,
        interval: Duration,
        first_wait: Duration,
        mut poll: impl FnMut() -> Option<T>,
    ) -> Result<Option<T>, TestError> {
        let (mut deadline, mut next_look, mut written) =
            (Instant::now() + first_wait, Instant::now(), Vec::new());
        loop {
            let now = Instant::now();
            if let Some(value) = poll() {
                return Ok(Some(value));
            }
            if now >= next_look.min(deadline) {
                let lengths = self.lengths();
                if lengths != written {
                    let is_complete = lengths.len() >= self.candidates;
                    deadline = now + if is_complete { CLOSING_TIME.min(self.timeout) } else { self.timeout };
                    written = lengths;
                } else if now >= deadline {
                    return Ok(None);
                }
                next_look = now + SLOW_POLL;
            }
            self.cancel.sleep(interval)?;
        }
    }

    fn is_complete(&self) -> bool {
        self.lengths().len() >= self.candidates
    }

    fn lengths(&self) -> Vec<u64> {
        self.outputs.iter().filter_map(|path| Some(path.metadata().ok()?.len())).collect()
    }
}
