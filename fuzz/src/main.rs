//! Feeds libFuzzer's inputs to the parser that `CHANDLER_FUZZ` names. Beyond not crashing, hanging or
//! swelling, each parser must give values that keep their promises.
#![no_main]

use std::sync::LazyLock;

use chandler_backtest::history::{self, BarTime, DateOrder, ReadOptions};
use chandler_backtest::strategy::{Condition, Exits};
use chandler_backtest::{History, Rule};
use chandler_shared::{Announcement, ContentHash, Document, Job, JobResult, Manifest, Presence};
use serde_json::Value;

static TARGET: LazyLock<fn(&[u8])> = LazyLock::new(|| match std::env::var("CHANDLER_FUZZ").as_deref() {
    Ok("rules") => rules,
    Ok("histories") => histories,
    Ok("logs") => chandler_driver::mt5::fuzzing::read_as_every_log,
    Ok("manifests") => manifests,
    other => panic!("CHANDLER_FUZZ names no parser: {other:?}"),
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| TARGET(bytes));

/// A rule of either language, its simplified form, and exits print as text that reads back the same.
fn rules(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    for rule in Rule::parse(&text).into_iter().flat_map(|rule| [rule.simplified(), rule]) {
        let printed = rule.to_string();
        assert_eq!(Rule::parse(&printed).unwrap().to_string(), printed);
        assert_eq!(Condition::from(&rule).to_rule(), Some(rule));
    }
    for rule in Condition::parse(&text).into_iter().flat_map(|rule| [rule.simplified(), rule]) {
        let printed = rule.to_string();
        assert_eq!(Condition::parse(&printed).unwrap().to_string(), printed);
    }
    if let Ok(exits) = serde_json::from_str::<Exits>(&text) {
        assert_eq!(serde_json::from_str::<Exits>(&serde_json::to_string(&exits).unwrap()).unwrap(), exits);
    }
}

/// The length picks the options, and a form feed splits the input into two files.
fn histories(bytes: &[u8]) {
    static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
    static OPTIONS: LazyLock<[ReadOptions; 3]> = LazyLock::new(|| {
        let given = ReadOptions {
            digits: Some(3),
            date_order: Some(DateOrder::MonthFirst),
            bar_time: BarTime::End,
            time_zone: "Europe/London".parse().ok(),
            broker_time_zone: None,
        };
        [ReadOptions::default(), ReadOptions { digits: Some(5), ..ReadOptions::default() }, given]
    });
    let write = |(contents, name)| {
        let path = FOLDER.path().join(name);
        std::fs::write(&path, contents).unwrap();
        path
    };
    let paths: Vec<_> = bytes.splitn(2, |&byte| byte == 0x0C).zip(["a", "b"]).map(write).collect();
    match history::read(&paths, &OPTIONS[bytes.len() % OPTIONS.len()]) {
        Ok(loaded) => assert_eq!(History::from_bytes(&loaded.history.to_bytes()).unwrap(), loaded.history),
        // The reader must refuse a bad row itself, with its line, and not leave that to `History::new`.
        Err(error) => assert!(!error.to_string().contains("not a valid history"), "{error}"),
    }
}

/// Any JSON is given a right checksum, or the fuzzer would never get past it.
fn manifests(bytes: &[u8]) {
    let Ok(mut value @ Value::Object(_)) = serde_json::from_slice(bytes) else {
        return assert!(Manifest::from_bytes(bytes).is_err());
    };
    value["checksum"] = ContentHash::of(value.to_string().as_bytes()).to_string().into();
    let sealed = value.to_string().into_bytes();
    reads_back::<JobResult>(&sealed);
    reads_back::<Presence>(&sealed);
    reads_back::<Announcement>(&sealed);
    if let Ok(job) = Job::from_bytes(&sealed, Vec::new()) {
        let written = job.manifest_bytes();
        assert_eq!(Job::from_bytes(&written, Vec::new()).unwrap().manifest_bytes(), written);
        assert_eq!(Manifest::from_bytes(&written).is_ok(), job.strategies().is_none());
    }
    if let Some(manifest) = reads_back::<Manifest>(&sealed) {
        let _ = Job::new(manifest, Vec::new());
    }
}

fn reads_back<D: Document>(bytes: &[u8]) -> Option<D> {
    let written = D::from_bytes(bytes).ok()?.to_bytes();
    let document = D::from_bytes(&written).unwrap();
    assert_eq!(document.to_bytes(), written);
    Some(document)
}
