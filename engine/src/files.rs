//! File operations that several commands share, with errors that name the file.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;
use serde_json::Value;

const JSON_LIMIT_BYTES: u64 = 64 << 20;

/// Makes a folder and its parents, unless it is there.
pub fn make_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).with_context(|| format!("{}: cannot make the folder", path.display()))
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
