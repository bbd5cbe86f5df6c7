//! File operations that several commands share, with errors that name the file.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;
use serde_json::Value;

const JSON_LIMIT_BYTES: u64 = 64 << 20;

/// Makes a folder and its parents, unless it is there.
pub fn make_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).with_context(|| format!("{}: cannot make the folder", path.display()))
}

/// Finds out before the work, and not after it, that a file cannot be written, or would replace one of the `inputs`.
pub fn check_destination<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    ensure!(folder.is_none_or(Path::is_dir), "{}: its folder does not exist; make it first", path.display());
    ensure!(!path.is_dir(), "{}: this is a folder; name a file in it", path.display());
    let Some(file) = path.canonicalize().ok().filter(|file| file.is_file()) else { return Ok(()) };
    let is_input = inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == file));
    ensure!(!is_input, "{}: this is one of the input files; name another", path.display());
    Ok(())
}

/// Reads one of a run's JSON files, which must be of this `format_version`; `None` if it is not there.
pub fn read_json<T: DeserializeOwned>(path: &Path, format_version: u32) -> Result<Option<T>> {
    if !path.exists() {
        return Ok(None);
    }
    let damaged = || format!("{}: the file is damaged", path.display());
    let value: Value =
        serde_json::from_str(&chandler_files::read_text(path, JSON_LIMIT_BYTES)?).with_context(damaged)?;
    let version = &value["format_version"];
    ensure!(
        *version == format_version,
        "{}: its format is version {version}, which this release cannot read",
        path.display()
    );
    serde_json::from_value(value).with_context(damaged)
}
