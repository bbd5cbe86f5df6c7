//! journal.jsonl: the record of a run's jobs and scores, which outlives a crash.
//!
//! One checksummed JSON document a line, only ever appended. A line that was cut short or damaged is passed
//! over, and its back-tests are simply made again.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use chandler_backtest::strategy::Strategy;
use chandler_backtest::{Period, Team};
use chandler_shared::{
    ContentHash, Document, DocumentError, JobId, MAX_DOCUMENT_BYTES, Measurement, Name, Route,
};
use serde::{Deserialize, Serialize};

use super::error::{Result, StoreError};

const FILE_NAME: &str = "journal.jsonl";

/// At least so many of the latest scores are kept in memory, and at most twice as many.
const REMEMBERED: usize = 100_000;

/// Names one back-test: a team or a strategy over a period.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Key([u8; 16]);

impl Key {
    pub fn of(team: &Team, period: Period) -> Self {
        Self::of_text(&format!("{}\n{}\n{}\n{}", period.from, period.to, team.buy, team.sell))
    }

    /// For a strategy that is more than a team. Exits at their defaults are not written, so a new kind of exit
    /// changes no key.
    pub fn of_strategy(strategy: &Strategy, period: Period) -> Self {
        let exits = serde_json::json!(strategy.exits);
        Self::of_text(&format!(
            "{}\n{}\n{}\n{}\n{exits}",
            period.from, period.to, strategy.buy, strategy.sell
        ))
    }

    fn of_text(text: &str) -> Self {
        Self(xxhash_rust::xxh3::xxh3_128(text.as_bytes()).to_be_bytes())
    }
}

impl From<Key> for String {
    fn from(key: Key) -> Self {
        format!("{:032x}", u128::from_be_bytes(key.0))
    }
}

impl TryFrom<String> for Key {
    type Error = std::num::ParseIntError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        u128::from_str_radix(&text, 16).map(|number| Self(number.to_be_bytes()))
    }
}

/// A job that has gone out and has not been answered.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sent {
    pub id: JobId,
    pub route: Route,
    pub keys: Vec<Key>,
}

/// Version 1 of a line. Like the types in [`v1`](super::v1), it never changes, but a score may gain
/// keys that can be missing: every release passes over those that it does not know.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Line {
    /// The first line.
    Begun {
        run: Name,
        fingerprint: ContentHash,
    },
    Sent(Sent),
    Scored {
        id: JobId,
        route: Route,
        scores: Vec<(Key, Measurement)>,
    },
}

impl Document for Line {}

pub struct Journal {
    path: PathBuf,
    file: File,
    run: Name,
    /// The route of every score.
    route: Option<Route>,
    unanswered: HashMap<JobId, Sent>,
    jobs: u64,
    latest: HashMap<Key, Measurement>,
    earlier: HashMap<Key, Measurement>,
}

impl Journal {
    /// Reads the folder's journal, or begins one. One that was begun with another fingerprint is refused.
    pub fn open(folder: &Path, fingerprint: &ContentHash) -> Result<Self> {
        let path = folder.join(FILE_NAME);
        if !path.exists() {
            let begun = Line::Begun { run: Name::random(), fingerprint: fingerprint.clone() };
            chandler_files::write_atomic(&path, [begun.to_bytes(), b"\n".into()].concat())?;
        }
        Self::read(path.clone(), fingerprint)
            .map_err(|error| StoreError::Journal { path, cause: error.to_string() })
    }

    fn read(path: PathBuf, expected: &ContentHash) -> io::Result<Self> {
        let mut lines = BufReader::new(File::open(&path)?);
        let run = match read_line(&mut lines)? {
            Some(Ok(Line::Begun { run, fingerprint })) if fingerprint == *expected => run,
            other => {
                return Err(io::Error::other(match other {
                    Some(Ok(Line::Begun { .. })) => {
                        "its results are for another history, symbol, account, tick model \
                        or template; go back to those, or start a new run"
                            .into()
                    }
                    Some(Err(DocumentError::Invalid(cause))) => cause,
                    _ => {
                        "its first line is damaged; remove the file to go on, at the cost of some back-tests"
                            .into()
                    }
                }));
            }
        };
        let mut journal = Self {
            file: File::options().append(true).open(&path)?,
            path,
            run,
            route: None,
            unanswered: HashMap::new(),
            jobs: 0,
            latest: HashMap::with_capacity(REMEMBERED),
            earlier: HashMap::new(),
        };
        let mut damaged = 0;
        while let Some(line) = read_line(&mut lines)? {
            line.map(|line| journal.apply(line)).unwrap_or_else(|_| damaged += 1);
        }
        if damaged > 0 {
            tracing::warn!(lines = damaged, "passing over damaged lines in {}", journal.path.display());
        }
        if journal.jobs > 0 || damaged > 0 {
            // Ends a line that a crash may have left open.
            journal.file.write_all(b"\n")?;
        }
        Ok(journal)
    }

    /// The run's name in the queue.
    pub fn run(&self) -> &Name {
        &self.run
    }

    /// The route that has given this run's scores, if there are any.
    pub fn route(&self) -> Option<&Route> {
        self.route.as_ref()
    }

    /// Whether a job that went out has no score.
    pub fn has_unanswered(&self) -> bool {
        !self.unanswered.is_empty()
    }

    pub fn next_id(&self) -> JobId {
        JobId::new(self.run.clone(), self.jobs + 1)
    }

    pub fn score(&self, key: Key) -> Option<&Measurement> {
        self.latest.get(&key).or_else(|| self.earlier.get(&key))
    }

    /// Notes a job before it goes out, so that its result is recognised after a crash.
    pub fn note_sent(&mut self, sent: Sent) -> Result<()> {
        self.append(Line::Sent(sent))
    }

    /// Closes a job, so that only its first answer counts. `None` if it is not an open job of this run.
    pub fn take_sent(&mut self, id: &JobId) -> Option<Sent> {
        self.unanswered.remove(id)
    }

    /// Notes a job's scores. They are safe from a power cut only after [`Journal::sync`].
    pub fn note_scores(&mut self, sent: &Sent, scores: Vec<(Key, Measurement)>) -> Result<()> {
        if scores.is_empty() {
            return Ok(());
        }
        self.append(Line::Scored { id: sent.id.clone(), route: sent.route.clone(), scores })
    }

    pub fn sync(&self) -> Result<()> {
        self.file.sync_data().map_err(|source| self.cannot_write(source))
    }

    fn append(&mut self, line: Line) -> Result<()> {
        let mut bytes = line.to_bytes();
        bytes.push(b'\n');
        self.file.write_all(&bytes).map_err(|source| self.cannot_write(source))?;
        self.apply(line);
        Ok(())
    }

    fn cannot_write(&self, source: io::Error) -> StoreError {
        StoreError::JournalWrite { path: self.path.clone(), source }
    }

    fn apply(&mut self, line: Line) {
        match line {
            Line::Begun { .. } => {}
            Line::Sent(sent) => {
                self.jobs = self.jobs.max(sent.id.number());
                self.unanswered.insert(sent.id.clone(), sent);
            }
            Line::Scored { id, route, scores } => {
                self.unanswered.remove(&id);
                self.route = Some(route);
                scores.into_iter().for_each(|(key, score)| self.remember(key, score));
            }
        }
    }

    fn remember(&mut self, key: Key, score: Measurement) {
        // The first score counts, as it did for the search.
        if self.score(key).is_some() {
            return;
        }
        if self.latest.len() == REMEMBERED {
            std::mem::swap(&mut self.latest, &mut self.earlier);
            self.latest.clear();
        }
        self.latest.insert(key, score);
    }
}

/// The next line that is not blank.
fn read_line(lines: &mut impl BufRead) -> io::Result<Option<Result<Line, DocumentError>>> {
    let mut bytes = Vec::new();
    while bytes.trim_ascii().is_empty() {
        bytes.clear();
        if lines.by_ref().take(MAX_DOCUMENT_BYTES as u64).read_until(b'\n', &mut bytes)? == 0 {
            return Ok(None);
        }
    }
    Ok(Some(Line::from_bytes(&bytes)))
}

#[cfg(test)]
mod tests {
    use chandler_backtest::{Cents, Statistics};
    use chandler_shared::{Score, TesterKind};

    use super::*;

    fn key(number: usize) -> Key {
        Key((number as u128).to_be_bytes())
    }

    fn score(cents: i64) -> Measurement {
        let statistics = Statistics::new(Cents(cents), 1, 2, Cents(3), 0.1 + 0.2);
        Score { statistics, rejected_orders: 0 }.into()
    }

    fn open(folder: &Path) -> Journal {
        Journal::open(folder, &ContentHash::of(b"settings")).unwrap()
    }

    fn send(journal: &mut Journal, number: usize) -> Sent {
        let route = Route { tester: TesterKind::Mt5, pool: Name::default_pool() };
        let sent = Sent { id: journal.next_id(), route, keys: vec![key(number)] };
        journal.note_sent(sent.clone()).unwrap();
        sent
    }

    #[test]
    fn a_crash_in_the_middle_of_a_line_loses_only_that_line() {
        let folder = tempfile::tempdir().unwrap();
        let mut journal = open(folder.path());
        let (first, second) = (send(&mut journal, 1), send(&mut journal, 2));
        journal.note_scores(&first, vec![(key(1), score(10))]).unwrap();
        journal.note_scores(&second, vec![(key(2), score(20))]).unwrap();
        let file = File::options().write(true).open(&journal.path).unwrap();
        file.set_len(file.metadata().unwrap().len() - 9).unwrap();

        let mut journal = open(folder.path());
        assert_eq!((journal.score(key(1)), journal.score(key(2))), (Some(&score(10)), None));
        assert_eq!(
            (journal.take_sent(&first.id), journal.take_sent(&second.id)),
            (None, Some(second.clone()))
        );
        assert_eq!((journal.next_id().number(), journal.route()), (3, Some(&first.route)));
        journal.note_scores(&second, vec![(key(2), score(21))]).unwrap();
        assert_eq!(open(folder.path()).score(key(2)), Some(&score(21)));
    }

    #[test]
    fn squares_are_kept_in_a_line_that_still_reads_as_plain_scores() {
        let folder = tempfile::tempdir().unwrap();
        let mut journal = open(folder.path());
        let (sent, measured) = (send(&mut journal, 1), Measurement::new(score(10).score, Some(0.1 + 0.7)));
        journal.note_scores(&sent, vec![(key(1), measured.clone()), (key(2), score(20))]).unwrap();

        let text = std::fs::read_to_string(&journal.path).unwrap();
        let line: serde_json::Value = serde_json::from_str(text.lines().last().unwrap()).unwrap();
        let plain = Vec::<(Key, Score)>::deserialize(&line["scored"]["scores"]).unwrap();
        assert_eq!(plain, [(key(1), score(10).score), (key(2), score(20).score)]);
        let journal = open(folder.path());
        assert_eq!((journal.score(key(1)), journal.score(key(2))), (Some(&measured), Some(&score(20))));
    }

    #[test]
    fn other_settings_reuse_nothing() {
        let folder = tempfile::tempdir().unwrap();
        open(folder.path());
        let error = Journal::open(folder.path(), &ContentHash::of(b"others")).err().unwrap();
        assert!(format!("{error:#}").contains("another history"), "{error:#}");
    }

    #[test]
    fn memory_is_bounded_and_holds_the_latest() {
        let folder = tempfile::tempdir().unwrap();
        let mut journal = open(folder.path());
        let count = 2 * REMEMBERED + 10;
        (0..count).for_each(|number| journal.remember(key(number), score(0)));
        assert!(journal.latest.len() + journal.earlier.len() <= 2 * REMEMBERED);
        assert!(journal.score(key(count - REMEMBERED)).is_some() && journal.score(key(0)).is_none());
    }
}
