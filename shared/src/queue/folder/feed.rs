//! A worker's end of the folder queue. A claim is a rename, and so is each heartbeat.

use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use async_trait::async_trait;

use super::files;
use super::layout::{self, Area, Layout, Ticket};
use super::watch::Watch;
use crate::queue::lane::Lane;
use crate::queue::{Claim, Feed, Hold, Result};
use crate::{
    Document, DocumentError, FullResult, Job, JobResult, MAX_DOCUMENT_BYTES, MAX_EXPERT_BYTES, Name,
};

pub(super) struct FolderFeed {
    layout: Layout,
    lanes: Vec<Lane>,
    /// The run served last. Runs take turns in the order of their names.
    last_run: Option<Name>,
    watch: Watch,
}

impl FolderFeed {
    pub(super) fn new(layout: Layout, lanes: Vec<Lane>) -> Self {
        Self { layout, lanes, last_run: None, watch: Watch::default() }
    }
}

#[async_trait]
impl Feed for FolderFeed {
    async fn claim(&mut self, wait: Duration) -> Result<Option<Box<dyn Claim>>> {
        let deadline = Instant::now() + wait;
        loop {
            let (lanes, last_run) = (self.lanes.clone(), self.last_run.clone());
            let scan = self.layout.call(move |layout| scan(layout, &lanes, last_run.as_ref())).await;
            match scan.inspect_err(|_| self.watch.reset())? {
                Scan::Claimed(claim) => {
                    self.last_run = Some(claim.ticket.id.run().clone());
                    return Ok(Some(claim));
                }
                Scan::Empty(folder) => {
                    if !self.watch.wait(folder, deadline).await {
                        return Ok(None);
                    }
                }
            }
        }
    }
}

enum Scan {
    Claimed(Box<FolderClaim>),
    /// Nothing to take in this folder.
    Empty(PathBuf),
}

/// Claims the oldest job of the run whose turn it is.
fn scan(layout: &Layout, lanes: &[Lane], last_run: Option<&Name>) -> io::Result<Scan> {
    let mut tickets = layout.tickets(Area::Waiting)?;
    tickets.retain(|ticket| lanes.contains(&ticket.lane));
    let had_their_turn = tickets.partition_point(|ticket| Some(ticket.id.run()) <= last_run);
    tickets.rotate_left(had_their_turn);
    // A job that this driver may not touch must not keep it from the others.
    let mut trouble = None;
    for waiting in tickets {
        match take(layout, &waiting) {
            Ok(Some(claim)) => return Ok(Scan::Claimed(Box::new(claim))),
            Ok(None) => {}
            Err(error) => trouble = Some(error),
        }
    }
    trouble.map_or_else(|| layout.area(Area::Waiting).map(Scan::Empty), Err)
}

/// `None` if another driver was quicker, or if the job is of no use and has been answered so.
fn take(layout: &Layout, waiting: &Ticket) -> io::Result<Option<FolderClaim>> {
    let ticket = waiting.advanced();
    if !layout.transfer(waiting, &ticket)? {
        return Ok(None);
    }
    match read_job(layout, &ticket) {
        Ok(Ok(job)) => Ok(Some(FolderClaim { layout: layout.clone(), ticket, job })),
        Ok(Err(error)) => {
            tracing::warn!(job = %ticket.id, "refusing a job: {error}");
            let result = JobResult::from_queue(ticket.id.clone(), ticket.lane.route.clone(), error.into());
            answer(layout, &ticket, &result.to_bytes()).map(|()| None)
        }
        // Withdrawn meanwhile; or, on Windows, two drivers' renames both succeeded and the other won.
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => layout.transfer(&ticket, waiting).and(Err(error)),
    }
}

/// The outer error is the share's, the inner one the job's.
fn read_job(layout: &Layout, ticket: &Ticket) -> io::Result<std::result::Result<Job, DocumentError>> {
    let read = || {
        let manifest = files::read(&layout.path(ticket)?, MAX_DOCUMENT_BYTES)?;
        // A missing Expert Advisor reads as an empty one, which only a job that needs none accepts.
        let expert =
            match layout.read_from_run(ticket.id.run(), &layout::expert_file(&ticket.id), MAX_EXPERT_BYTES) {
                Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
                expert => expert?,
            };
        Ok(Job::from_bytes(&manifest, expert).and_then(|job| ticket.lane.admit(&ticket.id, job)))
    };
    read().or_else(|error: io::Error| match error.kind() {
        ErrorKind::InvalidData => Ok(Err(DocumentError::Damaged(error.to_string()))),
        _ => Err(error),
    })
}

/// Stores the result, unless the run has closed, and then gives up the claim.
fn answer(layout: &Layout, ticket: &Ticket, result: &[u8]) -> io::Result<()> {
    if let Some(folder) = files::unless_unusable(layout.run(ticket.id.run()))? {
        files::write_durably(&folder.join(layout::result_file(&ticket.id)), result)?;
    }
    files::remove(&layout.path(ticket)?)
}

struct FolderClaim {
    layout: Layout,
    ticket: Ticket,
    job: Job,
}

#[async_trait]
impl Claim for FolderClaim {
    fn job(&self) -> &Job {
        &self.job
    }

    async fn heartbeat(&mut self) -> Result<Hold> {
        let (now, next) = (self.ticket.clone(), self.ticket.advanced());
        let renamed =
            self.layout.call(move |layout| Ok(layout.transfer(&now, &next)?.then_some(next))).await?;
        Ok(renamed.map_or(Hold::Lost, |ticket| {
            self.ticket = ticket;
            Hold::Held
        }))
    }

    async fn finish(&mut self, result: &JobResult) -> Result<()> {
        self.finish_in_full(&result.clone().into()).await
    }

    async fn finish_in_full(&mut self, full: &FullResult) -> Result<()> {
        let (ticket, result) = (self.ticket.clone(), full.to_bytes());
        self.layout.call(move |layout| answer(layout, &ticket, &result)).await
    }

    async fn release(&mut self) -> Result<()> {
        let ticket = self.ticket.clone();
        self.layout.call(move |layout| layout.transfer(&ticket, &ticket.waiting()).map(drop)).await
    }
}
