//! What a job may hold.

use chandler_shared::{
    Announcement, Document, DocumentError, Job, JobVersion, MAX_CANDIDATES, MAX_EXPERT_BYTES, Manifest, Name,
    Presence, Role, TestTask,
};

use crate::samples::{EXPERT, job, job_in, manifest, route, strategy, task};

fn refusal(change: impl FnOnce(&mut TestTask)) -> String {
    let mut task = task(EXPERT);
    change(&mut task);
    match Job::new(manifest(&Name::random(), 1, route(), task), EXPERT.into()) {
        Err(DocumentError::Invalid(reason)) => reason,
        other => panic!("not refused: {other:?}"),
    }
}

#[test]
fn a_manifest_survives_its_bytes() {
    let job = job(&Name::random(), 1);
    assert_eq!(&Manifest::from_bytes(&job.manifest().to_bytes()).unwrap(), job.manifest());
}

#[test]
fn version_1_has_the_bytes_that_every_release_reads() {
    let job = job(&Name::random(), 1);
    assert_eq!(job.manifest_bytes(), job.manifest().to_bytes());
    let presence = Presence::new(Name::random(), route(), Role::Driver(vec![Default::default()]));
    assert_eq!(Announcement::from(presence.clone()).to_bytes(), presence.to_bytes());
}

#[test]
fn strategies_cannot_be_taken_for_teams() {
    let job = job_in(JobVersion::STRATEGIES, &Name::random(), 1, route(), EXPERT);
    let read = Job::from_bytes(&job.manifest_bytes(), EXPERT.into()).unwrap();
    assert_eq!((&read, read.strategies()), (&job, Some(&[strategy()][..])));

    assert!(
        Manifest::from_bytes(&job.manifest_bytes()).unwrap_err().to_string().contains("format version 2")
    );
    assert!(
        Job::new(job.manifest().clone(), EXPERT.into()).unwrap_err().to_string().contains("0 candidates")
    );
    let with_teams = manifest(&Name::random(), 1, route(), task(EXPERT));
    let both = Job::with_strategies(with_teams, vec![strategy()], EXPERT.into());
    assert!(both.unwrap_err().to_string().contains("no teams"));
}

#[test]
fn text_that_would_be_more_than_a_value_in_an_ini_file_is_refused() {
    for symbol in
        ["EURUSD\r\n[StartUp]", "EURUSD\"", "a=b", "..", "../x", r"a\b", " EURUSD", "", &"X".repeat(32)]
    {
        assert!(refusal(|task| task.conditions.instrument.symbol = symbol.into()).contains("symbol"));
    }
    assert!(refusal(|task| task.conditions.account.currency = "US\nD".into()).contains("currency"));
}

#[test]
fn brokers_spellings_are_symbols() {
    for symbol in ["EURUSD.m", "#AAPL", "EURUSD+", "US500.cash", "Volatility 75 (1s) Index"] {
        chandler_shared::check_symbol(symbol).unwrap();
    }
}

#[test]
fn numbers_and_sizes_have_limits() {
    assert!(refusal(|task| task.teams.clear()).contains("0 candidates"));
    assert!(refusal(|task| task.teams = vec![task.teams[0].clone(); MAX_CANDIDATES + 1]).contains("1001"));
    assert!(refusal(|task| task.period.to = task.period.from).contains("no day"));
    assert!(refusal(|task| task.terminal.model = 3).contains("model"));
    assert!(refusal(|task| task.conditions.account.deposit.0 = 0).contains("deposit"));
    let oversized = Job::new(job(&Name::random(), 1).manifest().clone(), vec![b' '; MAX_EXPERT_BYTES + 1]);
    assert!(oversized.unwrap_err().to_string().contains("larger than"));
}

#[test]
fn another_expert_than_the_manifests_is_damage() {
    let manifest = job(&Name::random(), 1).manifest().clone();
    assert!(matches!(Job::new(manifest, b"void OnTick() {}".into()), Err(DocumentError::Damaged(_))));
}
