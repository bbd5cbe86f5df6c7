//! The files of one attempt, all under a name that no other attempt has.
//!
//! A fresh name means that no binary, saved input, cached pass or result of an earlier attempt can be taken
//! for this one's.

use std::fs;
use std::path::{Path, PathBuf};

use chandler_shared::{Failure, Name};

use super::installation::Installation;
use super::paths::cannot_write;

const NAME_START: &str = "chandler_job_";
const EXPERTS: &str = "MQL5/Experts";
const PROFILES: &str = "MQL5/Profiles/Tester";
const CACHE: &str = "Tester/cache";

/// One attempt on one installation. Dropping it removes its files, and those that MetaTrader made of them.
pub(super) struct Launch {
    pub(super) installation: Installation,
    pub(super) name: String,
}

impl Launch {
    pub(super) fn new(installation: Installation) -> Result<Self, Failure> {
        for folder in [
            installation.data_folder(EXPERTS),
            installation.data_folder(PROFILES),
            installation.common.clone(),
        ] {
            fs::create_dir_all(&folder).map_err(|error| cannot_write(&folder, &error))?;
        }
        Ok(Self { installation, name: format!("{NAME_START}{}", Name::random()) })
    }

    /// Where this attempt's file of a kind belongs: `mq5`, `ex5`, `log`, `ini` or `set`.
    pub(super) fn path(&self, extension: &str) -> PathBuf {
        let folder = if extension == "set" { PROFILES } else { EXPERTS };
        self.installation.data_folder(folder).join(format!("{}.{extension}", self.name))
    }

    pub(super) fn write(&self, extension: &str, bytes: impl AsRef<[u8]>) -> Result<PathBuf, Failure> {
        let path = self.path(extension);
        fs::write(&path, bytes).map_err(|error| cannot_write(&path, &error))?;
        Ok(path)
    }
}

impl Drop for Launch {
    fn drop(&mut self) {
        remove_from_data(&self.installation, &self.name);
        remove_files(&self.installation.common, &self.name);
    }
}

/// Removes what a killed driver left. The common folder is spared, since other installations use it too.
pub(super) fn remove_leftovers(installation: &Installation) {
    remove_from_data(installation, NAME_START);
}

fn remove_from_data(installation: &Installation, name_start: &str) {
    for folder in [EXPERTS, PROFILES, CACHE] {
        remove_files(&installation.data_folder(folder), name_start);
    }
}

fn remove_files(folder: &Path, name_start: &str) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(name_start) {
            // A file that is still held does no harm: its name is never used again.
            let _ = fs::remove_file(entry.path());
        }
    }
}
