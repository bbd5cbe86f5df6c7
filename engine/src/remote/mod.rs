//! Back-tests on drivers, behind a blocking front.
//!
//! [`Drivers::test`] gives each team of a batch exactly one answer, whatever happens to drivers and queue on
//! the way. Every score is in the run's journal before the queue may forget it, so a run that is resumed asks
//! for the same batch and finds the finished part already there.

mod batch;
mod blocking;
mod export;
mod fleet;
mod journal;
mod link;
mod session;
mod status;
mod subject;
mod timing;

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use chandler_backtest::{Period, Statistics, Team};
use chandler_shared::config::QueueConfig;
use chandler_shared::{Route, Score};

pub(crate) use self::export::export;

use self::blocking::Blocking;
use self::session::Session;
pub(crate) use self::status::{Status, status, watch};
pub use self::subject::Subject;

/// Says whether the user has asked to stop. It is called several times a second.
pub type Interrupt = Arc<dyn Fn() -> bool + Send + Sync>;

/// The error of a call that gave up because of its [`Interrupt`]. Find it with `error.is::<Interrupted>()`.
#[derive(Debug, thiserror::Error)]
#[error("stopped")]
pub struct Interrupted;

/// One run's use of the drivers on a queue. Dropping it withdraws its jobs and cleans up after it.
pub struct Drivers {
    session: Session,
    blocking: Blocking,
}

impl Drivers {
    /// Connects, and opens or starts the journal in the run's `folder`. A queue that is away is waited for.
    pub fn open(config: &QueueConfig, subject: Subject, folder: &Path, interrupt: Interrupt) -> Result<Self> {
        let blocking = Blocking::new(Arc::clone(&interrupt))?;
        let session = blocking.run(Session::open(config, subject, folder, interrupt))?;
        Ok(Self { session, blocking })
    }

    /// Tests the teams over `period`, and returns their answers in order. It waits for as long as there is no
    /// fit driver, and says so in the log. `on_progress` is called several times a second meanwhile.
    pub fn test(
        &mut self,
        teams: &[Team],
        period: Period,
        on_progress: impl FnMut(Progress),
    ) -> Result<Vec<Answer>> {
        self.blocking.run(self.session.test(teams, period, on_progress))
    }

    /// The score that this run has lately received for a team, if any. It asks no driver.
    pub fn recall(&self, team: &Team, period: Period) -> Option<Answer> {
        self.session.recall(team, period)
    }

    /// The tester and pool that serve this run. They never change once a score has come in.
    pub fn route(&self) -> &Route {
        self.session.route()
    }
}

impl Drop for Drivers {
    fn drop(&mut self) {
        self.blocking.tidy_up(self.session.close());
    }
}

/// What came of one team.
#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    /// Its back-test finished.
    Scored(Score),
    /// It cannot be tested, for this reason, and deserves the worst fitness.
    Bad(String),
}

impl Answer {
    /// The figures of a finished back-test.
    pub fn statistics(&self) -> Option<Statistics> {
        match self {
            Self::Scored(score) => Some(score.statistics),
            Self::Bad(_) => None,
        }
    }
}

impl From<Score> for Answer {
    fn from(score: Score) -> Self {
        if is_all_rejections(&score) {
            return Self::Bad(format!("the tester rejected all of its {} orders", score.rejected_orders));
        }
        Self::Scored(score)
    }
}

/// A team whose every order was turned down did not choose to stay out, and is not scored as if it had.
fn is_all_rejections(score: &Score) -> bool {
    score.rejected_orders > 0 && score.statistics.trades() == 0
}

/// How far a batch has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Different teams with an answer.
    pub answered: usize,
    /// Different teams in the batch.
    pub total: usize,
    /// Testers that are taking this run's jobs.
    pub workers: usize,
    /// About how long they take over a whole batch of this size. `None` without a worker.
    pub expected: Option<Duration>,
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.workers {
            0 => f.write_str("waiting for a driver"),
            1 => write!(f, "{}/{} tested on 1 driver", self.answered, self.total),
            workers => write!(f, "{}/{} tested on {workers} drivers", self.answered, self.total),
        }
    }
}
