//! The files that `forex` and the driver exchange.
//!
//! A job is taken by renaming its two files, and they stay under those names until it is answered, so that a
//! driver that is killed finds the job again. Others may write to the folder, so no link is ever followed.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use chandler_backtest::Statistics;
use chandler_shared::config::VitaFiles;
use chandler_shared::{Failure, MAX_EXPERT_BYTES, Name};

use crate::tester::{Cancel, TestError};

/// Tells whoever watches `forex` why it gets no answer.
const ERROR_FILE: &str = "chandler-driver-error.txt";
const INI_LIMIT_BYTES: u64 = 64 << 10;

pub(super) struct Folder<'a>(pub(super) &'a VitaFiles);

/// A job that the driver has taken.
pub(super) struct Taken {
    expert: PathBuf,
    ini: PathBuf,
}

impl Folder<'_> {
    /// Takes the job, if there is one and it can be had now. `forex` writes the EA last.
    pub(super) fn take(&self) -> Option<Taken> {
        let VitaFiles { ea, ini, .. } = self.0;
        fs::rename(self.path(ea), self.taken(ea)).ok()?;
        let ini =
            fs::rename(self.path(ini), self.taken(ini)).map_or_else(|_| self.path(ini), |()| self.taken(ini));
        Some(Taken { expert: self.taken(ea), ini })
    }

    /// Puts any taken job back, unless a newer one has come. It tries once even if cancelled.
    pub(super) fn hand_back(&self, cancel: &Cancel) {
        let put_back = |name: &String| match self.path(name).symlink_metadata() {
            Ok(_) => unless_missing(fs::remove_file(self.taken(name))),
            Err(_) => unless_missing(fs::rename(self.taken(name), self.path(name))),
        };
        // What cannot be moved before the driver stops is moved when it next starts.
        let _ = self.persist(cancel, || [&self.0.ini, &self.0.ea].into_iter().try_for_each(put_back));
    }

    /// Writes the five figures as ASCII.
    pub(super) fn answer(&self, statistics: &Statistics, cancel: &Cancel) -> Result<(), TestError> {
        let Statistics { profit, short_trades, long_trades, drawdown, drawdown_percent, .. } = statistics;
        let text = format!("{profit}\n{short_trades}\n{long_trades}\n{drawdown}\n{drawdown_percent}\n");
        self.persist(cancel, || {
            // The job goes first: served twice, its second answer would be taken for the next job's.
            for path in [self.taken(&self.0.ea), self.taken(&self.0.ini), self.path(ERROR_FILE)] {
                unless_missing(fs::remove_file(path))?;
            }
            // A job in the folder comes from a `forex` that was started again, and does not want these figures.
            if self.path(&self.0.ea).exists() { Ok(()) } else { self.publish(&self.0.results, &text) }
        })
    }

    /// Leaves the reason for a failure where the other side can see it.
    pub(super) fn explain(&self, reason: &str) {
        // It is in the driver's log as well.
        let _ = self.publish(ERROR_FILE, &format!("{reason}\n"));
    }

    /// Changes when `forex` writes a new job.
    pub(super) fn job_stamp(&self) -> [Option<(SystemTime, u64)>; 2] {
        [&self.0.ini, &self.0.ea].map(|name| {
            let metadata = self.path(name).symlink_metadata().ok()?;
            Some((metadata.modified().ok()?, metadata.len()))
        })
    }

    /// Repeats some work while the share is away, or Windows holds one of the files.
    fn persist(&self, cancel: &Cancel, work: impl Fn() -> io::Result<()>) -> Result<(), TestError> {
        let mut has_warned = false;
        while let Err(error) = fs::metadata(&self.0.folder).and_then(|_| work()) {
            if !std::mem::replace(&mut has_warned, true) {
                tracing::warn!("waiting until {} can be written: {error}", self.0.folder.display());
            }
            cancel.sleep(Duration::from_millis(250))?;
        }
        Ok(())
    }

    /// Writes by rename, since `forex` reads a file the moment that it exists.
    fn publish(&self, name: &str, text: &str) -> io::Result<()> {
        let draft = self.path(&format!(".{}.tmp", Name::random()));
        let written = File::create_new(&draft)?.write_all(text.as_bytes());
        written
            .and_then(|()| fs::rename(&draft, self.path(name)))
            .inspect_err(|_| drop(fs::remove_file(&draft)))
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.folder.join(name)
    }

    fn taken(&self, name: &str) -> PathBuf {
        self.path(&format!("{name}.taken"))
    }
}

impl Taken {
    pub(super) fn expert(&self) -> Result<String, Failure> {
        read(&self.expert, MAX_EXPERT_BYTES as u64)
    }

    pub(super) fn ini(&self) -> Result<String, Failure> {
        read(&self.ini, INI_LIMIT_BYTES)
    }
}

fn unless_missing(outcome: io::Result<()>) -> io::Result<()> {
    outcome.or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

fn read(path: &Path, limit: u64) -> Result<String, Failure> {
    let unreadable =
        |error: &dyn std::fmt::Display| Failure::passing_fault(format!("{}: {error}", path.display()));
    let metadata = path.symlink_metadata().map_err(|error| unreadable(&error))?;
    if !metadata.is_file() || metadata.len() > limit {
        return Err(Failure::refused(format!(
            "{} is not a plain file of at most {limit} bytes",
            path.display()
        )));
    }
    let bytes = chandler_files::read_bytes(path, limit).map_err(|error| unreadable(&error))?;
    Ok(chandler_files::decode(&bytes).into_owned())
}
