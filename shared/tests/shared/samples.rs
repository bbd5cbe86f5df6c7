//! Jobs and results for tests.

use chandler_backtest::strategy::{Size, Strategy};
use chandler_backtest::{Cents, Conditions, Instrument, Period, Rule, Statistics, Team};
use chandler_shared::{
    ContentHash, Job, JobId, JobResult, JobVersion, Manifest, Name, Outcome, Route, Score, Task,
    TerminalSettings, TestTask, TesterKind,
};

pub const EXPERT: &str = "void OnTick() {} // é\n";

pub fn route() -> Route {
    Route { tester: TesterKind::Mt5, pool: Name::default_pool() }
}

pub fn task(expert: &str) -> TestTask {
    let rule = |text| Rule::parse(text).unwrap();
    TestTask {
        teams: vec![Team { buy: rule("doji(0,1)"), sell: rule("close(0,1) < open(1,2)") }],
        expert: ContentHash::of(expert.as_bytes()),
        edited_template: false,
        period: Period { from: "2021-01-01".parse().unwrap(), to: "2021-07-01".parse().unwrap() },
        conditions: Conditions::new(Instrument::known("EURUSD").unwrap()),
        terminal: TerminalSettings::default(),
        history: None,
    }
}

pub fn manifest(run: &Name, number: u64, route: Route, task: TestTask) -> Manifest {
    Manifest { id: JobId::new(run.clone(), number), route, task: Task::Test(Box::new(task)) }
}

pub fn job_with(run: &Name, number: u64, route: Route, expert: &str) -> Job {
    Job::new(manifest(run, number, route, task(expert)), expert.into()).unwrap()
}

pub fn job(run: &Name, number: u64) -> Job {
    job_with(run, number, route(), EXPERT)
}

pub fn strategy() -> Strategy {
    let mut strategy = Strategy::new("rsi(0,1,14) < 30".parse().unwrap(), "hour_in(8,17)".parse().unwrap());
    strategy.exits.trail = Size::atrs(2.5);
    strategy
}

pub fn job_in(version: JobVersion, run: &Name, number: u64, route: Route, expert: &str) -> Job {
    if version == JobVersion::TEAMS {
        return job_with(run, number, route, expert);
    }
    let task = TestTask { teams: Vec::new(), ..task(expert) };
    Job::with_strategies(manifest(run, number, route, task), vec![strategy()], expert.into()).unwrap()
}

/// An answer whose figures depend on the job.
pub fn result(job: &Job) -> JobResult {
    let statistics = Statistics::new(Cents(1234 + job.id().number() as i64), 3, 4, Cents(567), 0.1 + 0.2);
    JobResult {
        id: job.id().clone(),
        route: job.manifest().route.clone(),
        driver: "a host".into(),
        seconds: 1.5,
        outcome: Outcome::Tested(vec![Score { statistics, rejected_orders: 2 }]),
    }
}
