//! Reads what the terminal, the tester and its agents add to their journals during a launch.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

/// Of a journal that grew by more, the end is read: that is where a failure appears.
const MOST_BYTES: u64 = 8 << 20;

/// The journals, and how long each was before the launch.
pub(super) struct Journals {
    folders: Vec<PathBuf>,
    lengths: BTreeMap<PathBuf, u64>,
}

/// A line of a journal.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Entry {
    /// Such as `Terminal`, `Tester` or `LiveUpdate`.
    pub(super) source: String,
    pub(super) text: String,
}

impl Journals {
    /// Notes where each journal under these folders ends now.
    pub(super) fn mark(folders: Vec<PathBuf>) -> Self {
        Self { lengths: lengths(&folders), folders }
    }

    /// Whether any journal existed before the launch.
    pub(super) fn existed(&self) -> bool {
        !self.lengths.is_empty()
    }

    /// The entries added since the mark, those in a new day's file too.
    pub(super) fn added(&self) -> Vec<Entry> {
        let added_to = |(path, length): (PathBuf, u64)| {
            // A journal that shrank was cleared, and all of it is new.
            let old = self.lengths.get(&path).copied().filter(|old| *old <= length).unwrap_or(0);
            let start = old.max(length.saturating_sub(MOST_BYTES) & !1);
            let bytes = if start < length { read_from(&path, start).unwrap_or_default() } else { Vec::new() };
            parse(&chandler_files::decode(&bytes))
        };
        lengths(&self.folders).into_iter().flat_map(added_to).collect()
    }
}

/// Each `logs/YYYYMMDD.log`, with its length.
fn lengths(folders: &[PathBuf]) -> BTreeMap<PathBuf, u64> {
    let is_journal = |path: &Path| {
        let day = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".log"));
        day.is_some_and(|day| day.len() == 8 && day.bytes().all(|byte| byte.is_ascii_digit()))
    };
    let entries = folders.iter().flat_map(|folder| WalkDir::new(folder).max_depth(3)).flatten();
    let journals = entries.map(walkdir::DirEntry::into_path).filter(|path| is_journal(path));
    // Windows may list a stale length for a file that is being written, so the file itself is asked.
    journals.filter_map(|path| path.metadata().ok().map(|found| (path, found.len()))).collect()
}

fn read_from(path: &Path, start: u64) -> io::Result<Vec<u8>> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    file.seek(SeekFrom::Start(start))?;
    file.take(MOST_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// A line holds a code, a severity, a time, a source and the text, with tabs between them.
pub(super) fn parse(journal: &str) -> Vec<Entry> {
    let entry = |line: &str| match line.splitn(5, '\t').collect::<Vec<_>>()[..] {
        [_, _, _, source, text] => Entry { source: source.to_owned(), text: text.trim().to_owned() },
        _ => Entry { source: String::new(), text: line.trim().to_owned() },
    };
    journal.lines().filter(|line| !line.trim().is_empty()).map(entry).collect()
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn only_what_was_added_is_read() {
        let folder = tempfile::tempdir().unwrap();
        let append = |name: &str, text: &str| {
            let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            File::options().append(true).create(true).open(folder.path().join(name))?.write_all(&bytes)
        };
        append("20240101.log", "\u{feff}AB\t0\t10:00:00.000\tTester\told\r\n").unwrap();
        let journals = Journals::mark(vec![folder.path().to_owned()]);
        assert_eq!(journals.added(), []);

        append("20240101.log", "AB\t0\t23:59:59.000\tTester\tпоздно\r\n").unwrap();
        append("20240102.log", "\u{feff}AB\t0\t00:00:01.000\tCore 1\tnext\tday\r\n").unwrap();
        append("metaeditor.log", "not a journal\r\n").unwrap();
        let texts: Vec<_> = journals.added().into_iter().map(|entry| entry.text).collect();
        assert_eq!(texts, ["поздно", "next\tday"]);
    }
}
