//! A run's folder: never another run's, and used by one engine at a time.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::record;
use crate::files::make_folder;

const DEFAULT_PARENT: &str = "runs";
const LOCK_FILE: &str = ".lock";

/// A folder that this process holds until it ends, however it ends.
pub struct RunFolder {
    path: PathBuf,
    _lock: File,
}

impl RunFolder {
    /// Takes `out`, which must be new or empty, or else makes a folder named for the time.
    pub fn create(out: Option<&Path>) -> Result<Self> {
        let parent = out.unwrap_or(Path::new(DEFAULT_PARENT));
        make_folder(parent)?;
        let folder = Self::lock(if out.is_some() { parent.to_owned() } else { timestamped(parent)? })?;
        Self::check_free(&folder.path).map(|()| folder)
    }

    /// Takes the run in `out`, or else the latest in the default place.
    pub fn reopen(out: Option<&Path>) -> Result<Self> {
        let holds_run = |path: &Path| path.join(record::FILE_NAME).exists();
        let latest = || {
            let runs = fs::read_dir(DEFAULT_PARENT).into_iter().flatten().flatten().map(|entry| entry.path());
            runs.filter(|path| holds_run(path))
                .max_by_key(|path| path.join(record::FILE_NAME).metadata().and_then(|it| it.modified()).ok())
        };
        match out.map(Path::to_owned).or_else(latest) {
            Some(path) if holds_run(&path) => Self::lock(path),
            Some(path) => bail!(
                "{}: there is no run to resume here\n  Leave out --resume to start one.",
                path.display()
            ),
            None => bail!("there is no run to resume in {DEFAULT_PARENT}/\n  Name its folder with --out."),
        }
    }

    /// Refuses a folder that holds anything but hidden files.
    pub fn check_free(path: &Path) -> Result<()> {
        let mut entries = fs::read_dir(path).into_iter().flatten().flatten();
        ensure!(
            entries.all(|entry| entry.file_name().as_encoded_bytes().starts_with(b".")),
            "{}: the folder is not empty, and a run never overwrites another\n  \
             Choose another with --out, or add --resume to go on with the run that is there.",
            path.display()
        );
        Ok(())
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    fn lock(path: PathBuf) -> Result<Self> {
        let lock = File::options().create(true).append(true).read(true).open(path.join(LOCK_FILE));
        let lock = lock.with_context(|| format!("{}: cannot write in the folder", path.display()))?;
        // Some network shares have no locks at all, which is no reason to refuse them.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            bail!("{}: another engine is working in this folder", path.display());
        }
        Ok(Self { path, _lock: lock })
    }
}

fn timestamped(parent: &Path) -> Result<PathBuf> {
    let now = jiff::Zoned::now().strftime("%Y-%m-%d_%H-%M-%S").to_string();
    let mut path = parent.join(&now);
    for number in 2.. {
        match fs::create_dir(&path) {
            Ok(()) => break,
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                path = parent.join(format!("{now}_{number}"))
            }
            Err(error) => bail!("{}: cannot make the folder: {error}", path.display()),
        }
    }
    Ok(path)
}
