//! Comparing the host's folders, and saying that one cannot be written to.

use std::path::Path;

use chandler_shared::Failure;

pub(super) fn same_folder(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}

pub(super) fn cannot_write(path: &Path, error: &std::io::Error) -> Failure {
    Failure::broken_host(format!(
        "cannot write {}: {error}\n  Free some space, or run the driver as the user who runs MetaTrader.",
        path.display()
    ))
}
