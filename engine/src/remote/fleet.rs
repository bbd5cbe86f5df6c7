//! The drivers that an engine can see, and what it tells the user about them.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use chandler_shared::{JobId, Name, Presence, Role, Route, TesterKind, WorkerState, WorkerStatus};

use crate::events::{Event, Events};

/// Everyone announces at least once a second, so this is several missed heartbeats.
const SILENT_AFTER: Duration = Duration::from_secs(4);

/// Drivers that start together with the engine get this long before it says that there is none.
const GRACE: Duration = Duration::from_millis(1500);

/// The presences in a queue, and which of them still change. A dead program's entry stays until it expires.
#[derive(Default)]
pub(super) struct Roll(BTreeMap<Name, Seen>);

/// One entry of a [`Roll`].
pub(super) struct Seen {
    pub(super) presence: Presence,
    since: Instant,
    has_changed: bool,
}

impl Seen {
    pub(super) fn is_silent(&self) -> bool {
        self.since.elapsed() >= SILENT_AFTER
    }

    /// Whether it has been watched for long enough to tell.
    pub(super) fn is_certain(&self) -> bool {
        self.has_changed || self.is_silent()
    }
}

impl Roll {
    pub(super) fn update(&mut self, present: Vec<Presence>) {
        let mut before = std::mem::take(&mut self.0);
        for presence in present {
            let seen = match before.remove(&presence.id) {
                Some(seen) if seen.presence.beat == presence.beat => seen,
                other => Seen { presence, since: Instant::now(), has_changed: other.is_some() },
            };
            self.0.insert(seen.presence.id.clone(), seen);
        }
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = &Seen> {
        self.0.values()
    }

    /// The workers of every driver that is not silent.
    fn workers(&self) -> impl Iterator<Item = (&Presence, &WorkerStatus)> {
        self.entries().filter(|seen| !seen.is_silent()).flat_map(|Seen { presence, .. }| {
            let workers = if let Role::Driver(workers) = &presence.role { &workers[..] } else { &[] };
            workers.iter().map(move |worker| (presence, worker))
        })
    }

    /// The tester on offer in a pool: MT5, if any driver has it.
    pub(super) fn tester_in(&self, pool: &Name) -> Option<TesterKind> {
        self.workers()
            .map(|(driver, _)| &driver.route)
            .filter(|route| route.pool == *pool)
            .map(|route| route.tester)
            .min()
    }
}

/// The drivers that a run is looking for.
pub(super) struct Wanted {
    pub(super) route: Route,
    /// Whether the route's tester is settled, or still follows the drivers in the pool.
    pub(super) pinned: bool,
    /// The queue's address, for messages.
    pub(super) queue: String,
}

/// The workers of one route, as last seen.
#[derive(Default)]
pub(super) struct Fleet {
    /// How many are fit to take jobs.
    pub(super) workers: usize,
    /// Since when there has always been one with nothing to do.
    pub(super) idle_since: Option<Instant>,
    /// The jobs that they are testing.
    pub(super) testing: BTreeSet<JobId>,
    /// Since when there has been none.
    empty_since: Option<Instant>,
    /// The troubles that the user has been told of, and that still hold.
    told: BTreeSet<String>,
}

impl Fleet {
    /// Takes stock, and reports what has changed for better or worse.
    pub(super) fn update(&mut self, roll: &Roll, wanted: &Wanted, events: &Events) {
        let route = &wanted.route;
        let (broken, fit): (Vec<_>, Vec<_>) = (roll.workers().filter(|(driver, _)| driver.route == *route))
            .partition(|(_, worker)| worker.state == WorkerState::Broken);
        if fit.len() != self.workers && !fit.is_empty() {
            tracing::info!(workers = fit.len(), tester = %route.tester, pool = %route.pool, "testing on drivers");
        }
        let has_idle = fit.iter().any(|(_, worker)| worker.state == WorkerState::Idle);
        self.workers = fit.len();
        self.idle_since = has_idle.then(|| self.idle_since.unwrap_or_else(Instant::now));
        self.empty_since = fit.is_empty().then(|| self.empty_since.unwrap_or_else(Instant::now));
        self.testing = fit.iter().filter_map(|(_, worker)| worker.job.clone()).collect();

        let mut troubles: BTreeSet<_> =
            broken.iter().map(|(driver, worker)| broken_host(driver, worker)).collect();
        if self.empty_since.is_some_and(|since| since.elapsed() >= GRACE) {
            troubles.insert(if broken.is_empty() {
                no_driver(roll, wanted)
            } else {
                "no driver is fit to take jobs; waiting for one to be mended or started".into()
            });
        }
        troubles
            .difference(&self.told)
            .for_each(|trouble| events.send(Event::DriverTrouble(trouble.clone())));
        self.told = troubles;
    }
}

fn broken_host(driver: &Presence, worker: &WorkerStatus) -> String {
    let reason = worker.last_error.as_deref().unwrap_or("see its log");
    format!("the driver on {} ({}) is broken and takes no jobs: {reason}", driver.host, worker.description)
}

fn no_driver(roll: &Roll, Wanted { route, pinned, queue }: &Wanted) -> String {
    let describe = |route: &Route| format!("tester {} in pool {}", route.tester, route.pool);
    let others: BTreeSet<_> = roll.workers().map(|(driver, _)| describe(&driver.route)).collect();
    let mut command = format!("chandler-driver --queue \"{queue}\"");
    if route.pool != Name::default_pool() {
        command += &format!(" --pool {}", route.pool);
    }
    let hint = match route.tester {
        TesterKind::Builtin => format!("`{command} --tester builtin`"),
        TesterKind::Mt5 if *pinned => format!("`{command}` on the MT5 host"),
        TesterKind::Mt5 => format!("`{command}` on the MT5 host, or anywhere with `--tester builtin`"),
    };
    if others.is_empty() {
        return format!("no driver is serving this queue; waiting for one. Start {hint}");
    }
    let others = Vec::from_iter(others).join(", and ");
    format!("no driver has {}, only {others}; waiting for one. Start {hint}", describe(route))
}
