//! The parts of [`Drivers`] that are not public, on a folder queue. The testbed has the others.

use std::time::{Duration, Instant};

use chandler_backtest::{Cents, Conditions, Day, Instrument, Statistics};
use chandler_shared::queue::{self, Address, Queue};
use chandler_shared::{FullResult, JobResult, JobVersion, Name, Outcome, Score, TesterKind};
use chandler_template::Template;
use tempfile::TempDir;
use tokio::runtime::Runtime;

use super::*;

const PERIOD: Period = Period { from: Day(18_000), to: Day(18_100) };

/// A queue and a run's folder. Its drivers stop when it is dropped.
struct Desk {
    runtime: Runtime,
    queue: Arc<dyn Queue>,
    config: QueueConfig,
    folder: TempDir,
}

impl Desk {
    fn new() -> Self {
        let (folder, mut config) = (tempfile::tempdir().unwrap(), QueueConfig::default());
        config.address = Some(Address::Folder(folder.path().join("queue")));
        let runtime = Runtime::new().unwrap();
        Self { queue: runtime.block_on(queue::connect(&config)).unwrap(), runtime, config, folder }
    }

    fn engine(&self) -> Drivers {
        let subject = Subject {
            conditions: Conditions::new(Instrument::known("EURUSD").unwrap()),
            terminal: Default::default(),
            template: Template::shipped(),
            history: None,
        };
        Drivers::open(&self.config, subject, self.folder.path(), Arc::new(|| false)).unwrap()
    }

    /// Answers one job after another with these scores, and the next of the lists of squares.
    fn answer(&self, scores: Vec<Score>, lists: Vec<Vec<Option<f64>>>) {
        let (queue, route) =
            (Arc::clone(&self.queue), Route { tester: TesterKind::Mt5, pool: Name::default_pool() });
        self.runtime.spawn(async move {
            let mut feed = queue.open_feed_up_to(&route, JobVersion::STRATEGIES).await.unwrap();
            for squares in lists {
                let mut claim = feed.claim(Duration::from_secs(60)).await.unwrap().unwrap();
                let (id, outcome) = (claim.job().id().clone(), Outcome::Tested(scores.clone()));
                let result =
                    JobResult { id, route: route.clone(), driver: "a host".into(), seconds: 0.1, outcome };
                claim.finish_in_full(&FullResult::new(result, squares)).await.unwrap();
            }
        });
    }
}

fn strategies(count: usize) -> Vec<Strategy> {
    let rule = |level| format!("rsi(0,1,14) < {level}").parse().unwrap();
    (1..=count).map(|level| Strategy::new(rule(level), rule(50))).collect()
}

fn score(trades: u32, rejected_orders: u32) -> Score {
    Score { statistics: Statistics::new(Cents(0), trades, 0, Cents(0), 0.0), rejected_orders }
}

fn squares(engine: &mut Drivers, count: usize) -> Vec<Option<f64>> {
    let started = Instant::now();
    let in_time = |_| assert!(started.elapsed() < Duration::from_secs(60), "no answer came");
    engine.measure(&strategies(count), PERIOD, in_time).unwrap().iter().map(|one| one.squares).collect()
}

#[test]
fn squares_come_with_their_scores_and_again_from_the_journal() {
    let desk = Desk::new();
    desk.answer(vec![score(1, 0), score(2, 0), score(0, 5)], vec![vec![Some(0.1 + 0.2), None, Some(0.0)]]);
    assert_eq!(squares(&mut desk.engine(), 3), [Some(0.1 + 0.2), None, None]);
    assert_eq!(squares(&mut desk.engine(), 2), [Some(0.1 + 0.2), None]);
}

#[test]
fn a_job_whose_squares_do_not_fit_goes_out_again() {
    let desk = Desk::new();
    desk.answer(vec![score(1, 0)], vec![vec![Some(1.0); 2], vec![Some(-1.0)], vec![Some(4.0)]]);
    assert_eq!(squares(&mut desk.engine(), 1), [Some(4.0)]);
}
