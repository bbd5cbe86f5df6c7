//! A lock on a local file, which keeps two drivers from using one thing. It dies with its process.

use std::fs::{File, TryLockError};
use std::path::Path;

use chandler_shared::Failure;

use super::paths::cannot_write;

pub(super) struct Lock(File);

impl Lock {
    /// Locks `chandler.lock` in a folder. `None` if someone else holds it.
    pub(super) fn try_in(folder: &Path) -> Result<Option<Self>, Failure> {
        let path = folder.join("chandler.lock");
        let file = File::options().create(true).truncate(false).write(true).open(&path);
        let file = file.map_err(|error| cannot_write(&path, &error))?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => Ok(None),
            // A file system without locks is no reason to test nothing.
            _ => Ok(Some(Self(file))),
        }
    }
}

impl Drop for Lock {
    /// Closing alone would not do: a child that another thread is starting has the file open for a moment.
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}
