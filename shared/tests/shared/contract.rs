//! What every queue must do. `contract_tests!(make_fixture)` runs all of it on one kind of queue,
//! once with jobs of each version.

use std::any::Any;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use chandler_shared::config::QueueConfig;
use chandler_shared::queue::{self, Backlog, Claim, Feed, Hold, Queue, Run};
use chandler_shared::{
    Announcement, ContentHash, ExportTask, Failure, FullResult, Job, JobId, JobResult, JobVersion, Manifest,
    Name, Outcome, Presence, Role, Route, Tally, Task, TesterKind, WorkerStatus,
};

use crate::samples::{EXPERT, job_in, result, route, task};

macro_rules! contract_tests {
    ($fixture:expr) => {
        $crate::contract::contract_tests!($fixture;
            a_job_goes_out_and_its_result_comes_back,
            a_driver_may_start_first,
            large_jobs_and_jobs_without_an_expert_travel,
            a_job_goes_only_to_its_tester_and_pool,
            each_job_goes_to_one_worker,
            submitting_twice_delivers_once,
            each_run_gets_its_own_results_and_its_turn,
            a_result_is_kept_until_it_is_acknowledged,
            squares_travel_with_a_result,
            a_released_job_goes_out_again,
            heartbeats_keep_a_job_past_its_lease,
            a_dead_drivers_job_goes_out_again_and_at_last_fails,
            a_withdrawn_job_is_not_delivered,
            withdrawing_all_keeps_results_and_other_runs,
            blobs_are_found_by_their_hash,
            closing_a_run_leaves_nothing,
            presence_is_replaced_and_left,
            presence_expires_unless_renewed,
            a_later_version_never_reaches_a_worker_that_lacks_it,
            versions_take_turns_and_a_worker_holds_one_job,
            an_announcement_says_what_a_driver_takes,
        );
    };
    ($fixture:expr; $($test:ident,)*) => {
        mod version_2 {
            use super::*;
            $(
                #[tokio::test(flavor = "multi_thread", worker_threads = 2)]
                async fn $test() {
                    $crate::contract::$test($fixture.with_strategies()).await;
                }
            )*
        }
        $(#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
        async fn $test() {
            $crate::contract::$test($fixture).await;
        })*
    };
}
pub(crate) use contract_tests;

/// Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(60);
/// Long enough for a queue to show something that it should not.
pub const GLANCE: Duration = Duration::from_millis(200);
const SHORT_LEASE_SECONDS: f64 = 1.0;

/// A fresh, empty queue.
pub struct Fixture {
    /// How an engine connects.
    pub engine: QueueConfig,
    /// How a driver connects.
    pub driver: QueueConfig,
    /// Of the jobs that are sent, and the highest that workers take.
    version: JobVersion,
    /// The folder or server, which lasts until this is dropped.
    _resource: Box<dyn Any + Send + Sync>,
}

/// Both programs' connections, with one run and one feed open.
pub struct Ends {
    pub engine: Arc<dyn Queue>,
    pub driver: Arc<dyn Queue>,
    pub name: Name,
    pub run: Box<dyn Run>,
    pub feed: Box<dyn Feed>,
    fixture: Fixture,
}

impl Fixture {
    pub fn new(engine: QueueConfig, driver: QueueConfig, resource: impl Any + Send + Sync) -> Self {
        Self { engine, driver, version: JobVersion::TEAMS, _resource: Box::new(resource) }
    }

    pub fn with_strategies(self) -> Self {
        Self { version: JobVersion::STRATEGIES, ..self }
    }

    fn job(&self, run: &Name, number: u64) -> Job {
        job_in(self.version, run, number, route(), EXPERT)
    }

    /// Connects with a lease that never runs out in a test.
    pub async fn open(self) -> Ends {
        self.open_with_lease(3600.0).await
    }

    pub async fn open_with_lease(mut self, seconds: f64) -> Ends {
        for config in [&mut self.engine, &mut self.driver] {
            (config.lease_seconds, config.max_deliveries) = (seconds, 2);
        }
        let (engine, driver) =
            (queue::connect(&self.engine).await.unwrap(), queue::connect(&self.driver).await.unwrap());
        let name = Name::random();
        let (run, feed) = (
            engine.open_run(&name).await.unwrap(),
            driver.open_feed_up_to(&route(), self.version).await.unwrap(),
        );
        Ends { engine, driver, name, run, feed, fixture: self }
    }
}

impl Ends {
    pub async fn submit(&mut self, number: u64) -> Job {
        let job = self.fixture.job(&self.name, number);
        self.run.submit(&job).await.unwrap();
        job
    }

    pub async fn claim(&mut self) -> Box<dyn Claim> {
        self.feed.claim(PATIENCE).await.unwrap().expect("a job")
    }

    /// Claims the next job and answers it.
    pub async fn serve(&mut self) -> Job {
        let mut claim = self.claim().await;
        let job = claim.job().clone();
        claim.finish(&result(&job)).await.unwrap();
        job
    }

    pub async fn receive(&mut self) -> Vec<JobResult> {
        self.run.receive(PATIENCE).await.unwrap()
    }

    pub async fn assert_no_job(&mut self) {
        assert!(self.feed.claim(GLANCE).await.unwrap().is_none(), "a job was delivered");
    }

    pub async fn await_backlog(&self, waiting: u64, running: u64) {
        eventually(async || self.engine.backlog().await.unwrap() == Backlog { waiting, running }).await;
    }
}

pub async fn eventually(mut holds: impl AsyncFnMut() -> bool) {
    let started = Instant::now();
    while !holds().await {
        assert!(started.elapsed() < PATIENCE, "the condition never held");
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

pub async fn a_job_goes_out_and_its_result_comes_back(fixture: Fixture) {
    let mut ends = fixture.open().await;
    let job = ends.submit(1).await;
    ends.await_backlog(1, 0).await;
    let mut claim = ends.claim().await;
    assert_eq!(claim.job(), &job);
    assert_eq!(claim.heartbeat().await.unwrap(), Hold::Held);
    ends.await_backlog(0, 1).await;
    claim.finish(&result(&job)).await.unwrap();
    assert_eq!(ends.receive().await, [result(&job)]);
    ends.await_backlog(0, 0).await;
    ends.assert_no_job().await;
}

pub async fn a_driver_may_start_first(fixture: Fixture) {
    let driver = queue::connect(&fixture.driver).await.unwrap();
    let mut feed = driver.open_feed_up_to(&route(), fixture.version).await.unwrap();
    assert!(feed.claim(GLANCE).await.unwrap().is_none());
    let waiting = tokio::spawn(async move { feed.claim(PATIENCE).await.unwrap().unwrap().job().clone() });
    let (engine, name) = (queue::connect(&fixture.engine).await.unwrap(), Name::random());
    let job = fixture.job(&name, 1);
    engine.open_run(&name).await.unwrap().submit(&job).await.unwrap();
    assert_eq!(waiting.await.unwrap(), job);
}

pub async fn large_jobs_and_jobs_without_an_expert_travel(fixture: Fixture) {
    let mut ends = fixture.open().await;
    let large = job_in(ends.fixture.version, &ends.name, 1, route(), &EXPERT.repeat(60_000));
    let task = Task::Export(ExportTask { symbol: "EURUSD".into(), period: task(EXPERT).period });
    let export =
        Job::new(Manifest { id: JobId::new(ends.name.clone(), 2), route: route(), task }, Vec::new())
            .unwrap();
    for job in [large, export] {
        ends.run.submit(&job).await.unwrap();
        assert!(ends.serve().await == job);
    }
}

pub async fn a_job_goes_only_to_its_tester_and_pool(fixture: Fixture) {
    let mut ends = fixture.open().await;
    let others = [
        Route { tester: TesterKind::Builtin, ..route() },
        Route { pool: "default-2".parse().unwrap(), ..route() },
    ];
    let jobs = others.clone().map(|route| job_in(ends.fixture.version, &ends.name, 1, route, EXPERT));
    for job in &jobs {
        ends.run.submit(job).await.unwrap();
    }
    ends.assert_no_job().await;
    for (route, job) in others.iter().zip(&jobs) {
        ends.feed = ends.driver.open_feed_up_to(route, ends.fixture.version).await.unwrap();
        assert_eq!(&ends.serve().await, job);
    }
}

pub async fn each_job_goes_to_one_worker(fixture: Fixture) {
    let mut ends = fixture.open().await;
    let (sender, mut claimed) = tokio::sync::mpsc::unbounded_channel();
    let mut workers = tokio::task::JoinSet::new();
    for _ in 0..4 {
        let (mut feed, sender) =
            (ends.driver.open_feed_up_to(&route(), ends.fixture.version).await.unwrap(), sender.clone());
        workers.spawn(async move {
            while let Some(mut claim) = feed.claim(PATIENCE).await.unwrap() {
                sender.send(claim.job().id().number()).unwrap();
                let result = result(claim.job());
                claim.finish(&result).await.unwrap();
            }
        });
    }
    for number in 0..40 {
        ends.submit(number).await;
    }
    let mut answered = BTreeSet::new();
    while answered.len() < 40 {
        let results = ends.receive().await;
        assert!(!results.is_empty());
        answered.extend(results.iter().map(|result| result.id.number()));
        ends.run.acknowledge().await.unwrap();
    }
    workers.shutdown().await;
    let mut numbers: Vec<_> = std::iter::from_fn(|| claimed.try_recv().ok()).collect();
    numbers.sort_unstable();
    assert_eq!(numbers, Vec::from_iter(0..40));
}

pub async fn submitting_twice_delivers_once(fixture: Fixture) {
    let mut ends = fixture.open().await;
    let job = ends.submit(1).await;
    ends.run.submit(&job).await.unwrap();
    let _held = ends.claim().await;
    ends.run.submit(&job).await.unwrap();
    ends.assert_no_job().await;
}

pub async fn each_run_gets_its_own_results_and_its_turn(fixture: Fixture) {
    let mut ends = fixture.open().await;
    let name = Name::random();
    let mut other = ends.engine.open_run(&name).await.unwrap();
    let theirs = ends.fixture.job(&name, 1);
    ends.submit(1).await;
    other.submit(&theirs).await.unwrap();
    for number in 2..6 {
        ends.submit(number).await;
    }
    assert!([ends.serve().await, ends.serve().await].contains(&theirs));
    assert_eq!(other.receive(PATIENCE).await.unwrap(), [result(&theirs)]);
    let ours: Vec<_> = ends
        .receive()
        .await
        .into_iter()
        .map(|result| (result.id.run().clone(), result.id.number()))
        .collect();
    assert_eq!(ours, [(ends.name.clone(), 1)]);
}

pub async fn a_result_is_kept_until_it_is_acknowledged(fixture: Fixture) {
    let mut ends = fixture.open().await;
    let job = ends.submit(1).await;
    ends.serve().await;
    for _ in 0..2 {
        ends.run = ends.engine.open_run(&ends.name).await.unwrap();
        assert_eq!(ends.receive().await, [result(&job)]);
    }
    ends.run.acknowledge().await.unwrap();
    ends.run = ends.engine.open_run(&ends.name).await.unwrap();
    assert_eq!(ends.run.receive(GLANCE).await.unwrap(), []);
}

pub async fn squares_travel_with_a_result(fixture: Fixture) {
    let mut ends = fixture.open().await;
    let job = ends.submit(1).await;
    let full = FullResult::new(result(&job), vec![Some(0.1 + 0.2)]);
    ends.claim().await.finish_in_full(&full).await.unwrap();
    assert_eq!(ends.run.receive_in_full(PATIENCE).await.unwrap(), [full]);
    ends.run = ends.engine.open_run(&ends.name).await.unwrap();
    assert_eq!(ends.receive().await, [result(&job)]);
}

pub async fn a_released_job_goes_out_again(fixture: Fixture) {
    let mut ends = fixture.open().await;
    let job = ends.submit(1).await;
    ends.claim().await.release().await.unwrap();
    assert_eq!(ends.serve().await, job);
}

pub async fn heartbeats_keep_a_job_past_its_lease(fixture: Fixture) {
    let lease = Duration::from_secs_f64(SHORT_LEASE_SECONDS);
    let mut ends = fixture.open_with_lease(SHORT_LEASE_SECONDS).await;
    ends.submit(1).await;
    let started = Instant::now();
    let mut claim = ends.claim().await;
    let mut last_beat = started;
    while started.elapsed() < 2 * lease {
        let beat = Instant::now();
        let hold = claim.heartbeat().await.unwrap();
        let results = ends.run.receive(lease / 20).await.unwrap();
        let stolen = ends.feed.claim(lease / 20).await.unwrap();
        if last_beat.elapsed() >= lease {
            // The machine stalled for a whole lease, and the queue may rightly have moved on.
            return;
        }
        assert!(hold == Hold::Held && results.is_empty() && stolen.is_none());
        last_beat = beat;
    }
}

pub async fn a_dead_drivers_job_goes_out_again_and_at_last_fails(fixture: Fixture) {
    let mut ends = fixture.open_with_lease(SHORT_LEASE_SECONDS).await;
    let job = ends.submit(1).await;
    let (mut deliveries, mut results) = (0, Vec::new());
    eventually(async || {
        deliveries += u32::from(ends.feed.claim(GLANCE).await.unwrap().is_some());
        results = ends.run.receive(GLANCE).await.unwrap();
        !results.is_empty()
    })
    .await;
    assert_eq!(deliveries, 2);
    assert_eq!((&results[0].id, &results[0].outcome), (job.id(), &Outcome::Failed(Failure::abandoned(2))));
    ends.run.acknowledge().await.unwrap();
    ends.await_backlog(0, 0).await;
}

pub async fn a_withdrawn_job_is_not_delivered(fixture: Fixture) {
    let mut ends = fixture.open().await;
    let (first, second) = (ends.submit(1).await, ends.submit(2).await);
    ends.run.withdraw(first.id()).await.unwrap();
    ends.run.withdraw(first.id()).await.unwrap();
    let mut claim = ends.claim().await;
    assert_eq!(claim.job(), &second);
    ends.run.withdraw(second.id()).await.unwrap();
    claim.release().await.unwrap();
    ends.assert_no_job().await;
}

pub async fn withdrawing_all_keeps_results_and_other_runs(fixture: Fixture) {
    let mut ends = fixture.open().await;
    let finished = ends.submit(1).await;
    ends.serve().await;
    ends.submit(2).await;
    let name = Name::random();
    let theirs = ends.fixture.job(&name, 1);
    ends.engine.open_run(&name).await.unwrap().submit(&theirs).await.unwrap();

    ends.run = ends.engine.open_run(&ends.name).await.unwrap();
    ends.run.withdraw_all().await.unwrap();
    assert_eq!(ends.receive().await, [result(&finished)]);
    assert_eq!(ends.serve().await, theirs);
    ends.assert_no_job().await;
}

pub async fn blobs_are_found_by_their_hash(fixture: Fixture) {
    let ends = fixture.open().await;
    let (history, export) =
        (Vec::from_iter((0..1_100_000).map(|at: u32| (at % 251) as u8)), b"bars".to_vec());
    for (from, to, bytes) in [(&ends.engine, &ends.driver, history), (&ends.driver, &ends.engine, export)] {
        let hash = from.put_blob(&ends.name, &bytes).await.unwrap();
        assert_eq!(hash, from.put_blob(&ends.name, &bytes).await.unwrap());
        assert!(to.get_blob(&ends.name, &hash).await.unwrap() == Some(bytes));
    }
    assert_eq!(ends.driver.get_blob(&ends.name, &ContentHash::of(b"never put")).await.unwrap(), None);
}

pub async fn closing_a_run_leaves_nothing(fixture: Fixture) {
    let mut ends = fixture.open().await;
    let hash = ends.engine.put_blob(&ends.name, b"history").await.unwrap();
    for number in 1..=3 {
        ends.submit(number).await;
    }
    ends.serve().await;
    let mut late = ends.claim().await;
    ends.run.close().await.unwrap();
    ends.assert_no_job().await;
    assert_eq!(ends.driver.get_blob(&ends.name, &hash).await.unwrap(), None);
    ends.run = ends.engine.open_run(&ends.name).await.unwrap();
    assert_eq!(ends.run.receive(GLANCE).await.unwrap(), []);
    ends.run.close().await.unwrap();
    let result = result(late.job());
    late.finish(&result).await.unwrap();
    ends.await_backlog(0, 0).await;
}

pub async fn presence_is_replaced_and_left(fixture: Fixture) {
    let ends = fixture.open().await;
    let engine = Presence::new(ends.name.clone(), route(), Role::Engine(Tally::default()));
    let mut driver = Presence::new(Name::random(), route(), Role::Driver(vec![WorkerStatus::default()]));
    ends.engine.announce(&engine).await.unwrap();
    ends.driver.announce(&driver).await.unwrap();
    driver.beat += 1;
    ends.driver.announce(&driver).await.unwrap();
    let present = async || ends.engine.present().await.unwrap();
    eventually(async || {
        let present = present().await;
        present.len() == 2 && present.contains(&engine) && present.contains(&driver)
    })
    .await;
    ends.driver.leave(&driver.id).await.unwrap();
    eventually(async || present().await == [engine.clone()]).await;
}

pub async fn presence_expires_unless_renewed(fixture: Fixture) {
    let ends = fixture.open_with_lease(SHORT_LEASE_SECONDS).await;
    let [dead, mut live] = [(); 2].map(|()| Presence::new(Name::random(), route(), Role::Driver(Vec::new())));
    eventually(async || {
        ends.driver.announce(&dead).await.unwrap();
        ends.engine.present().await.unwrap().contains(&dead)
    })
    .await;
    eventually(async || {
        live.beat += 1;
        ends.driver.announce(&live).await.unwrap();
        let present = ends.engine.present().await.unwrap();
        present.len() == 1 && present[0].id == live.id
    })
    .await;
}

pub async fn a_later_version_never_reaches_a_worker_that_lacks_it(fixture: Fixture) {
    let mut ends = fixture.open().await;
    let route = Route { pool: "p".repeat(48).parse().unwrap(), ..route() };
    let [later, first] = [(JobVersion::STRATEGIES, 1), (JobVersion::TEAMS, 2)]
        .map(|(version, number)| job_in(version, &ends.name, number, route.clone(), EXPERT));
    ends.run.submit(&later).await.unwrap();
    ends.run.submit(&first).await.unwrap();
    ends.feed = ends.driver.open_feed(&route).await.unwrap();
    assert_eq!(ends.serve().await, first);
    ends.assert_no_job().await;
    ends.await_backlog(1, 0).await;
    ends.feed = ends.driver.open_feed_up_to(&route, JobVersion::STRATEGIES).await.unwrap();
    assert_eq!(ends.serve().await, later);
}

pub async fn versions_take_turns_and_a_worker_holds_one_job(fixture: Fixture) {
    let mut ends = fixture.with_strategies().open().await;
    let name = Name::random();
    let mut other = ends.engine.open_run(&name).await.unwrap();
    for number in 1..=4 {
        ends.submit(number).await;
        other.submit(&job_in(JobVersion::TEAMS, &name, number, route(), EXPERT)).await.unwrap();
    }
    let mut claims = Vec::new();
    for held in 1..=4 {
        claims.push(ends.claim().await);
        ends.await_backlog(8 - held, held).await;
    }
    assert_eq!(claims.iter().filter(|claim| claim.job().version() == JobVersion::TEAMS).count(), 2);
}

pub async fn an_announcement_says_what_a_driver_takes(fixture: Fixture) {
    let ends = fixture.open().await;
    let presence = Presence::new(Name::random(), route(), Role::Driver(vec![WorkerStatus::default()]));
    let mut announcement = Announcement::from(presence.clone());
    announcement.job_version = ends.fixture.version;
    ends.driver.announce_in_full(&announcement).await.unwrap();
    eventually(async || ends.engine.present_in_full().await.unwrap() == [announcement.clone()]).await;
    assert_eq!(ends.engine.present().await.unwrap(), [presence]);
}
