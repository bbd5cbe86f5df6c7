//! Compiles an EA's text as C++, and builds the agent that runs the result.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use anyhow::{Context, ensure};

const HEADERS: [(&str, &str); 2] =
    [("mql5.h", include_str!("../../runtime/mql5.h")), ("agent.h", include_str!("../../runtime/agent.h"))];
const AGENT_SOURCE: &str = concat!(
    include_str!("../../runtime/agent.cpp"),
    include_str!("../../runtime/broker.cpp"),
    include_str!("../../runtime/deals.cpp"),
    include_str!("../../runtime/library.cpp"),
    include_str!("../../runtime/market.cpp"),
);

/// An error or a warning about an EA.
#[derive(Debug)]
pub struct Diagnostic {
    /// The line, from 1.
    pub line: u32,
    /// `error` or `warning`.
    pub severity: String,
    /// The C++ compiler's words.
    pub text: String,
}

/// Compiles MQL5 source to `program`, which exists afterwards unless some diagnostic is an error.
pub fn compile(source: &str, program: &Path) -> anyhow::Result<Vec<Diagnostic>> {
    let lines: Vec<_> = source.trim_start_matches('\u{feff}').lines().map(as_cpp).collect();
    let mut compiler = Command::new("g++");
    compiler.args([
        "-O0",
        "-shared",
        "-fPIC",
        "-nodefaultlibs",
        "-fno-exceptions",
        // A unique symbol would keep the EA loaded through a restart.
        "-fno-gnu-unique",
        "-ffp-contract=off",
        "-fno-asynchronous-unwind-tables",
    ]);
    compiler.args(["-Wall", "-Wconversion", "-Wshadow", "-Werror=return-type", "-include"]);
    let output = run(compiler.arg(runtime_folder()?.join("mql5.h")), &lines.join("\n"), program)?;

    let log = String::from_utf8_lossy(&output.stderr);
    let diagnostics: Vec<_> = log.lines().filter_map(diagnostic).collect();
    ensure!(output.status.success() || diagnostics.iter().any(|found| found.severity == "error"), "{log}");
    Ok(diagnostics)
}

/// Reads a line such as `<stdin>:12:3: error: text`.
fn diagnostic(log_line: &str) -> Option<Diagnostic> {
    let [line, _, severity, text] = log_line.strip_prefix("<stdin>:")?.splitn(4, ':').collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let severity = ["error", "warning"].into_iter().find(|word| severity.ends_with(word))?;
    Some(Diagnostic { line: line.parse().ok()?, severity: severity.to_owned(), text: text.trim().to_owned() })
}

/// Rewrites the three things that C++ lacks: properties, inputs and dynamic arrays.
fn as_cpp(line: &str) -> String {
    let statement = line.split(';').next().unwrap_or_default();
    match statement.split_whitespace().collect::<Vec<_>>()[..] {
        ["#property", ..] => String::new(),
        ["input", kind, name, "=", value] => {
            format!("const {kind} {name} = ({kind})input_value(\"{name}\", {value});")
        }
        [kind, name] if name.ends_with("[]") => format!("Array<{kind}> {};", name.trim_end_matches("[]")),
        _ => line.to_owned(),
    }
}

/// The folder of the headers and the agent, which the first caller builds beside the running program.
pub(super) fn runtime_folder() -> anyhow::Result<PathBuf> {
    let mut hasher = DefaultHasher::new();
    (HEADERS, AGENT_SOURCE).hash(&mut hasher);
    let program = std::env::current_exe()?;
    let profile =
        program.ancestors().skip(1).find(|folder| !folder.ends_with("deps")).context("no folder")?;
    let folder = profile.join(format!("stand-in-runtime-{:016x}", hasher.finish()));
    let agent = folder.join("agent");
    if agent.exists() {
        return Ok(folder);
    }

    fs::create_dir_all(&folder)?;
    let lock = File::create(folder.join("lock"))?;
    lock.lock()?;
    if !agent.exists() {
        HEADERS.iter().try_for_each(|(name, text)| fs::write(folder.join(name), text))?;
        let unfinished = agent.with_extension("tmp");
        let output = run(
            Command::new("g++").args(["-O1", "-rdynamic", "-I"]).arg(&folder),
            AGENT_SOURCE,
            &unfinished,
        )?;
        ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        fs::rename(unfinished, agent)?;
    }
    Ok(folder)
}

fn run(compiler: &mut Command, source: &str, program: &Path) -> anyhow::Result<Output> {
    compiler.args(["-std=c++17", "-pipe", "-x", "c++", "-", "-o"]).arg(program).env("LC_ALL", "C");
    let mut child =
        compiler.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().context("the stand-in needs g++")?;
    child.stdin.take().context("no pipe to g++")?.write_all(source.as_bytes())?;
    Ok(child.wait_with_output()?)
}
