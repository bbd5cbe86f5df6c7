//! What the folder queue costs: the time that it adds to a job, and an idle driver's share of a core.
//!
//! `cargo bench --workspace --bench queue`. The folder is a local one, under `target/tmp`.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use chandler_backtest::synthetic::{self, Recipe};
use chandler_backtest::{Conditions, Market, Team};
use chandler_engine::remote::{Drivers, Subject};
use chandler_shared::config::QueueConfig;
use chandler_shared::queue::Address;
use chandler_shared::{TerminalSettings, TesterKind};
use chandler_template::Template;
use chandler_testbed::{Process, driver};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

const JOBS: usize = 300;
const IDLE: Duration = Duration::from_secs(30);

fn main() -> anyhow::Result<()> {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let queue = folder.path().join("queue");
    let driver = Process::start(driver().args(["--tester", "builtin", "--queue"]).arg(&queue));
    time_jobs(folder.path(), &queue)?;

    if let Some(before) = processor_time(&driver) {
        std::thread::sleep(IDLE);
        let used = processor_time(&driver).unwrap_or(before) - before;
        println!("An idle driver uses {:.2}% of a core.", 100.0 * used.div_duration_f64(IDLE));
    }
    Ok(())
}

/// Sends one job at a time, and compares its round trip with the same tests made on the spot. The difference is
/// all that a job costs: rendering the EA, the files, waking both programs, and flushing the result and the journal.
fn time_jobs(run: &Path, queue: &Path) -> anyhow::Result<()> {
    let history = Arc::new(synthetic::history(&Recipe::default())?);
    let conditions = Conditions::new(synthetic::instrument());
    let market = Market::new(Arc::clone(&history), conditions.clone())?;
    let period = market.tradable_period();
    let mut config = QueueConfig::default();
    (config.address, config.driver_tester) = (Some(Address::Folder(queue.into())), Some(TesterKind::Builtin));
    let subject = Subject {
        conditions,
        terminal: TerminalSettings::default(),
        template: Template::shipped(),
        history: Some(history),
    };
    let mut drivers = Drivers::open(&config, subject, run, Arc::new(|| false))?;

    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    println!("candidates a job   added by the queue: median   95th percentile");
    for candidates in [1, 180] {
        let mut added = Vec::new();
        for _ in 0..JOBS {
            let teams: Vec<_> = (0..candidates).map(|_| Team::random(&mut rng)).collect();
            let started = Instant::now();
            let expected = market.tester(period).test_batch(&teams);
            let direct = started.elapsed();
            let answers = drivers.test(&teams, period, |_| {})?;
            added.push(started.elapsed().saturating_sub(2 * direct));
            assert!(answers.iter().map(|answer| answer.statistics()).eq(expected.into_iter().map(Some)));
        }
        added.sort();
        let milliseconds = |share: usize| added[JOBS * share / 100].as_secs_f64() * 1000.0;
        println!("{candidates:>16} {:>25.1} ms {:>14.1} ms", milliseconds(50), milliseconds(95));
    }
    Ok(())
}

/// The user and system time of all of a process's threads, where Linux's /proc gives it.
fn processor_time(process: &Process) -> Option<Duration> {
    const TICK: Duration = Duration::from_millis(10);
    let stat = std::fs::read_to_string(format!("/proc/{}/stat", process.id())).ok()?;
    let fields = stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
    fields.map(|ticks| Some(TICK * ticks.parse().ok()?)).sum()
}
