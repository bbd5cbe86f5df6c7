//! checkpoint.bin: a search between two generations, with its fitness cache.
//!
//! The file is a line with the format's version, a checksum of the rest, the run's stamp, and then postcard.

use std::borrow::Cow;
use std::path::Path;
use std::thread::{self, JoinHandle};

use anyhow::{Context, Result, ensure};
use chandler_files::FileError;
use chandler_gp::State;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use super::logs;
use super::record::Record;
use crate::finalists::Archive;

const FILE_NAME: &str = "checkpoint.bin";
const HEADER: &[u8] = b"chandler checkpoint 1\n";
const LIMIT_BYTES: u64 = 8 << 30;

/// All that a run has found so far. It borrows to save, and owns once loaded.
#[derive(Serialize, Deserialize)]
pub struct Checkpoint<'a> {
    /// The search.
    pub state: Cow<'a, State>,
    /// The teams that may become finalists.
    pub archive: Cow<'a, Archive>,
    /// How much of each statistics file belongs to the generations so far.
    pub logged: logs::Lengths,
}

impl Checkpoint<'_> {
    /// Starts to replace the checkpoint in a run's folder. The search can go on while the disk works.
    pub fn save(&self, folder: &Path, record: &Record) -> Result<Saving> {
        let (path, body) = (folder.join(FILE_NAME), postcard::to_stdvec(&(record.stamp(), self))?);
        let write = move || {
            chandler_files::write_atomic(path, [HEADER, &xxh3_128(&body).to_le_bytes(), &body].concat())
        };
        Ok(Saving(Some(thread::Builder::new().spawn(write)?)))
    }

    /// The checkpoint in a run's folder, or `None` if the run has not written one yet.
    pub fn load(folder: &Path, record: &Record) -> Result<Option<Checkpoint<'static>>> {
        let path = folder.join(FILE_NAME);
        if !path.exists() {
            return Ok(None);
        }
        let bytes = chandler_files::read_bytes(&path, LIMIT_BYTES)?;
        let fault = |cause| {
            format!("{}: {cause}\n  Delete it, and --resume repeats the run from its start.", path.display())
        };
        let rest = bytes
            .strip_prefix(HEADER)
            .with_context(|| fault("this is not a checkpoint that this release can read"))?;
        let body =
            rest.split_first_chunk().filter(|(checksum, body)| **checksum == xxh3_128(body).to_le_bytes());
        let decoded = body.and_then(|(_, body)| postcard::from_bytes::<(u128, Checkpoint)>(body).ok());
        let (stamp, checkpoint) = decoded.with_context(|| fault("the checkpoint is damaged"))?;
        ensure!(stamp == record.stamp(), fault("the checkpoint belongs to another run"));
        Ok(Some(checkpoint))
    }
}

/// A checkpoint on its way to the disk, or none. Dropping it waits for the end, so that no file is left half written.
#[derive(Default)]
#[must_use]
pub struct Saving(Option<JoinHandle<Result<(), FileError>>>);

impl Saving {
    /// Waits until the checkpoint is in place.
    pub fn finish(&mut self) -> Result<()> {
        let Some(writer) = self.0.take() else { return Ok(()) };
        Ok(writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?)
    }

    /// Reports a failure, if it has come by now.
    pub fn check(&mut self) -> Result<()> {
        if self.0.as_ref().is_some_and(JoinHandle::is_finished) { self.finish() } else { Ok(()) }
    }
}

impl Drop for Saving {
    fn drop(&mut self) {
        self.0.take().map(JoinHandle::join);
    }
}
