//! The bridge from the engine, which blocks, to the queues, which are async.

use std::time::Duration;

use anyhow::{Context, Result};
use tokio::runtime::Runtime;

use super::interrupt::{Interrupt, Interrupted};
use super::link::TICK;

/// How long a hung or absent queue may delay a stop.
const STOPPING_TIME: Duration = Duration::from_secs(5);

/// Runs the queue's async calls for a caller that blocks.
pub(super) struct Blocking {
    /// Taken only when dropped.
    runtime: Option<Runtime>,
    interrupt: Interrupt,
}

impl Blocking {
    pub(super) fn new(interrupt: Interrupt) -> Result<Self> {
        // The one thread keeps a connection and the announcements going between calls.
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
        Ok(Self { runtime: Some(runtime.context("cannot start a thread for the queue")?), interrupt })
    }

    /// Runs work that heeds the interrupt by itself, and abandons it if a hung queue keeps it from doing so.
    pub(super) fn run<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let interrupted = async {
            while !(self.interrupt)() {
                tokio::time::sleep(TICK).await;
            }
        };
        self.run_with_limit(work, interrupted).unwrap_or_else(|| Err(Interrupted.into()))
    }

    /// Runs the last work, for a limited time. A failure costs nothing but some files or messages left behind.
    pub(super) fn tidy_up(&self, work: impl Future<Output = Result<()>>) {
        match self.run_with_limit(work, async {}) {
            Some(Ok(())) => {}
            Some(Err(error)) => tracing::warn!("cannot clean up the queue: {error:#}"),
            None => tracing::warn!("cannot clean up the queue: it does not answer"),
        }
    }

    fn run_with_limit<T>(&self, work: impl Future<Output = T>, start: impl Future<Output = ()>) -> Option<T> {
        let limit = async {
            start.await;
            tokio::time::sleep(STOPPING_TIME).await;
        };
        self.runtime.as_ref()?.block_on(async {
            tokio::select! {
                value = work => Some(value),
                () = limit => None,
            }
        })
    }
}

impl Drop for Blocking {
    /// Does not wait for a thread that is stuck on a dead share.
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}
