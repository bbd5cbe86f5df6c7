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

/// Writes checkpoints on a thread of their own, so that the search goes on while the disk works.
/// Dropping it waits for the last, so that no file is left half written.
#[derive(Default)]
pub struct Saver {
    writing: Option<JoinHandle<Result<Vec<u8>, FileError>>>,
    /// The last one's bytes. The search waits while they are filled, which fresh memory makes slower.
    buffer: Vec<u8>,
}

impl Saver {
    /// Starts to replace the checkpoint in a run's folder, once the one before is in place.
    pub fn start(&mut self, checkpoint: &Checkpoint, folder: &Path, record: &Record) -> Result<()> {
        const BODY: usize = HEADER.len() + size_of::<u128>();
        self.finish()?;
        let mut bytes = std::mem::take(&mut self.buffer);
        bytes.splice(.., HEADER.iter().copied());
        bytes.resize(BODY, 0);
        let (path, mut bytes) =
            (folder.join(FILE_NAME), postcard::to_extend(&(record.stamp(), checkpoint), bytes)?);
        let write = move || {
            let checksum = xxh3_128(&bytes[BODY..]);
            bytes[HEADER.len()..BODY].copy_from_slice(&checksum.to_le_bytes());
            chandler_files::write_atomic(path, &bytes).map(|()| bytes)
        };
        self.writing = Some(thread::Builder::new().spawn(write)?);
        Ok(())
    }

    /// Waits until the latest checkpoint is in place.
    pub fn finish(&mut self) -> Result<()> {
        if let Some(writer) = self.writing.take() {
            self.buffer = writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        }
        Ok(())
    }

    /// Reports a failure, if it has come by now.
    pub fn check(&mut self) -> Result<()> {
        if self.writing.as_ref().is_some_and(JoinHandle::is_finished) { self.finish() } else { Ok(()) }
    }
}

impl Drop for Saver {
    fn drop(&mut self) {
        self.writing.take().map(JoinHandle::join);
    }
}
