//! Files that a command is asked to write.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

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
