//! The folder queue: the contract, and what can only happen to files.

use std::fs;
use std::path::{Path, PathBuf};

use chandler_shared::config::QueueConfig;
use chandler_shared::queue::{self, Address, Hold, QueueError};
use chandler_shared::{Document, FailureKind, MAX_EXPERT_BYTES, Name, Outcome};
use walkdir::WalkDir;

use crate::contract::{Ends, Fixture, GLANCE, contract_tests};
use crate::samples::{job, result};

contract_tests!(fixture().0);

fn config(root: &Path) -> QueueConfig {
    let mut config = QueueConfig::default();
    config.address = Some(Address::Folder(root.into()));
    config
}

fn fixture() -> (Fixture, PathBuf) {
    let parent = tempfile::tempdir().unwrap();
    let root = parent.path().join("la coda è qui");
    (Fixture::new(config(&root), config(&root), parent), root)
}

async fn open() -> (Ends, PathBuf) {
    let (fixture, root) = fixture();
    (fixture.open().await, root)
}

fn files(root: &Path) -> Vec<PathBuf> {
    let entries = WalkDir::new(root).into_iter().map(Result::unwrap);
    entries.filter(|entry| !entry.file_type().is_dir()).map(walkdir::DirEntry::into_path).collect()
}

fn file(root: &Path, ending: &str) -> PathBuf {
    files(root).into_iter().find(|path| path.to_string_lossy().ends_with(ending)).unwrap()
}

/// Spoils a file of a waiting job, and returns the reason with which the feed then answers it.
async fn answer_to_spoilt(ending: &str, spoil: impl FnOnce(&Path)) -> String {
    let (mut ends, root) = open().await;
    ends.submit(1).await;
    spoil(&file(&root, ending));
    ends.assert_no_job().await;
    match ends.receive().await.remove(0).outcome {
        Outcome::Failed(failure) if failure.kind == FailureKind::PassingFault => failure.reason,
        other => panic!("{other:?}"),
    }
}

#[tokio::test]
async fn a_finished_job_leaves_no_file() {
    let (mut ends, root) = open().await;
    let job = ends.submit(1).await;
    assert_eq!(fs::read_to_string(file(&root, ".mq5")).unwrap(), job.expert());
    ends.serve().await;
    ends.receive().await;
    ends.run.acknowledge().await.unwrap();
    assert_eq!(files(&root), [] as [PathBuf; 0]);
}

#[tokio::test]
async fn a_damaged_or_oversized_job_is_answered_and_not_tested() {
    let cut = |path: &Path| fs::write(path, &fs::read(path).unwrap()[..10]).unwrap();
    assert!(answer_to_spoilt(".json", cut).await.contains("damaged"));
    assert!(answer_to_spoilt(".mq5", cut).await.contains("does not match"));
    assert!(answer_to_spoilt(".mq5", |path| fs::remove_file(path).unwrap()).await.contains("does not match"));
    let foreign = |path: &Path| fs::write(path, job(&Name::random(), 1).manifest().to_bytes()).unwrap();
    assert!(answer_to_spoilt(".json", foreign).await.contains("another job's"));
    let grow = |path: &Path| fs::File::create(path).unwrap().set_len(MAX_EXPERT_BYTES as u64 + 1).unwrap();
    assert!(answer_to_spoilt(".mq5", grow).await.contains("larger than"));
}

#[cfg(unix)]
#[tokio::test]
async fn links_are_not_followed() {
    let outside = tempfile::tempdir().unwrap();
    let target = outside.path().join("target");
    let move_out_and_link = |path: &Path| {
        fs::rename(path, &target).unwrap();
        std::os::unix::fs::symlink(&target, path).unwrap();
    };
    for ending in [".mq5", ".json"] {
        assert!(answer_to_spoilt(ending, move_out_and_link).await.contains("is a link"));
        fs::remove_file(&target).unwrap();
    }

    let (mut ends, root) = open().await;
    move_out_and_link(&root.join("engines").join(ends.name.as_str()));
    let error = ends.run.submit(&job(&ends.name, 1)).await.unwrap_err();
    assert!(error.to_string().contains("is a link"), "{error}");
    ends.run.close().await.unwrap();
    assert!(target.is_dir() && files(&target).is_empty());
}

#[tokio::test]
async fn half_written_altered_and_foreign_results_are_dropped() {
    let (mut ends, root) = open().await;
    let job = ends.submit(1).await;
    let whole = String::from_utf8(result(&job).to_bytes()).unwrap();
    assert!(whole.contains("12.35"));
    let foreign = String::from_utf8(result(&crate::samples::job(&Name::random(), 1)).to_bytes()).unwrap();
    let folder = root.join("engines").join(ends.name.as_str());
    for (number, text) in
        [&whole[..whole.len() / 2], &whole.replace("12.35", "92.35"), &foreign, ""].iter().enumerate()
    {
        fs::write(folder.join(format!("{}.{number}.result.json", job.id())), text).unwrap();
    }
    assert_eq!(ends.run.receive(GLANCE).await.unwrap(), []);
    ends.serve().await;
    assert_eq!(ends.receive().await, [result(&job)]);
}

#[tokio::test]
async fn other_peoples_files_are_left_alone() {
    let (mut ends, root) = open().await;
    let strays =
        ["notes.txt", "waiting/Thumbs.db", "waiting/a.b.json", "running/x.json", "present/.DS_Store"];
    strays.iter().for_each(|name| fs::write(root.join(name), "{}").unwrap());
    ends.assert_no_job().await;
    ends.await_backlog(0, 0).await;
    assert_eq!(ends.engine.present().await.unwrap(), []);
    ends.run.close().await.unwrap();
    assert_eq!(files(&root).len(), strays.len());
}

#[tokio::test]
async fn a_withdrawn_job_is_lost_to_its_driver() {
    let (mut ends, _) = open().await;
    ends.submit(1).await;
    let mut claim = ends.claim().await;
    ends.run.withdraw_all().await.unwrap();
    assert_eq!(claim.heartbeat().await.unwrap(), Hold::Lost);
}

#[tokio::test]
async fn a_folder_that_vanishes_is_waited_for_and_not_made_again() {
    let (mut ends, root) = open().await;
    let job = ends.submit(1).await;
    let mut claim = ends.claim().await;
    let away = root.with_file_name("away");
    fs::rename(&root, &away).unwrap();
    let errors = [
        claim.heartbeat().await.unwrap_err(),
        claim.finish(&result(&job)).await.unwrap_err(),
        ends.run.receive(GLANCE).await.unwrap_err(),
        ends.feed.claim(GLANCE).await.err().unwrap(),
    ];
    assert!(errors.iter().all(|error| matches!(error, QueueError::Unavailable(why) if why.contains("gone"))));
    assert!(!root.exists());

    fs::rename(&away, &root).unwrap();
    assert_eq!(claim.heartbeat().await.unwrap(), Hold::Held);
    claim.finish(&result(&job)).await.unwrap();
    assert_eq!(ends.receive().await, [result(&job)]);
}

#[tokio::test]
async fn a_damaged_blob_is_missing_until_it_is_put_again() {
    let (ends, root) = open().await;
    let hash = ends.engine.put_blob(&ends.name, b"history").await.unwrap();
    fs::write(file(&root, ".blob"), "hystory").unwrap();
    assert_eq!(ends.driver.get_blob(&ends.name, &hash).await.unwrap(), None);
    ends.engine.put_blob(&ends.name, b"history").await.unwrap();
    assert_eq!(ends.driver.get_blob(&ends.name, &hash).await.unwrap().unwrap(), b"history");
}

#[tokio::test]
async fn a_file_is_no_queue() {
    let file = tempfile::NamedTempFile::new().unwrap();
    assert!(matches!(queue::connect(&config(file.path())).await, Err(QueueError::Fatal(_))));
}
