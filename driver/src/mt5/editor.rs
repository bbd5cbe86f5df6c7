//! Compiles an EA with MetaEditor.

use std::fs;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use chandler_shared::Failure;

use super::compile_log::{CompileError, CompileLog};
use super::launch::Launch;
use super::process::{POLL, Process};
use crate::tester::{Cancel, TestError};

const LOG_LIMIT_BYTES: u64 = 16 << 20;
const ERRORS_SHOWN: usize = 3;

/// Leaves the launch's `.ex5`. Errors in the source make a bad candidate; silence is a temporary fault.
pub(super) fn compile(
    launch: &Launch,
    source: &str,
    timeout: Duration,
    cancel: &Cancel,
) -> Result<(), TestError> {
    let source = source.trim_start_matches('\u{feff}');
    // With the mark, MetaEditor reads the very text that was vetted, whatever the host's code page.
    let mark = if source.is_ascii() { "" } else { "\u{feff}" };
    let path = launch.write("mq5", format!("{mark}{source}"))?;
    let (log_path, program) = (launch.path("log"), launch.path("ex5"));
    let _ = fs::remove_file(&log_path);

    let (installation, mql5) = (&launch.installation, launch.installation.data_folder("MQL5"));
    let switches = [("compile", Some(path.as_path())), ("include", Some(mql5.as_path())), ("log", None)];
    let mut process = Process::start(installation, &installation.metaeditor, &switches)?;
    let deadline = Instant::now() + timeout;
    while process.exit_status().is_none() {
        cancel.sleep(POLL)?;
        if Instant::now() > deadline && process.exit_status().is_none() {
            let seconds = timeout.as_secs_f64();
            return Err(temporary(format!(
                "MetaEditor did not finish in {seconds} s, and was killed\n  \
                 If this host is slow, raise `compile_timeout` under [mt5]."
            )));
        }
    }
    process.release();

    let log =
        chandler_files::read_text(&log_path, LOG_LIMIT_BYTES).ok().and_then(|log| CompileLog::parse(&log));
    match log {
        None => {
            Err(temporary("MetaEditor ended without writing a whole log\n  Run `chandler-driver doctor`."))
        }
        Some(log) if log.error_count > 0 => Err(Failure::bad_candidate(describe(launch, &log)).into()),
        Some(_) if !program.is_file() => Err(temporary(
            "MetaEditor reported no error, but left no .ex5\n  A virus scanner may have removed it.",
        )),
        Some(_) => Ok(()),
    }
}

fn temporary(reason: impl Into<String>) -> TestError {
    Failure::passing_fault(reason).into()
}

/// The first errors, and where the source and the raw log are kept until the next failure.
fn describe(launch: &Launch, log: &CompileLog) -> String {
    let keep = |extension: &str| {
        let kept = launch.installation.data.join(format!("chandler-last-error.{extension}"));
        fs::copy(launch.path(extension), &kept).map_or_else(|_| launch.path(extension), |_| kept)
    };
    let (source, raw_log) = (keep("mq5"), keep("log"));
    let show = |CompileError { path, line, text }: &CompileError| {
        let path =
            launch.installation.wine().map_or_else(|| PathBuf::from(path), |wine| wine.prefix.to_host(path));
        let is_ours = path.file_name().is_none() || path.file_name() == launch.path("mq5").file_name();
        format!("\n  {}:{line}: {text}", if is_ours { &source } else { &path }.display())
    };
    let errors: String = log.errors.iter().take(ERRORS_SHOWN).map(show).collect();
    format!(
        "MetaEditor reports {} error(s){errors}\n  Its log is kept in {}",
        log.error_count,
        raw_log.display()
    )
}
