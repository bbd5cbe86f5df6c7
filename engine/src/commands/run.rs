//! `run`: its flags, and the folder that it works in.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;

use crate::console::Listener;
use crate::flags::{self, Globals};
use crate::run::choices::Choices;
use crate::run::folder::RunFolder;
use crate::run::plan::Plan;
use crate::run::record::Record;
use crate::run::{self, wording};

const EXAMPLES: &str = "\
Press . or Ctrl+C to stop early: the results so far are written, and --resume goes on from there.

Examples:
  chandler-engine run --history EURUSD_M15.csv
  chandler-engine run --history 2018.zip 2019.zip --symbol EURUSD --spread 12 --seed 7 --out runs/first
  chandler-engine run --resume --out runs/first --generations 2000
  chandler-engine run --history EURUSD_M1.csv --tester hybrid --queue /mnt/share/chandler
  chandler-engine run --symbol EURUSD --from 2021-01-01 --to 2024-01-01 --tester drivers --queue nats://HOST";

/// Evolve Expert Advisors
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The run's folder, which must be new or empty [default: runs/<date and time>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Go on with the run in --out, or else the latest in runs/. It remembers its flags
    #[arg(long)]
    resume: bool,
    /// Threads to work on; the result is the same with any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = flags::threads())]
    threads: Option<usize>,
    #[command(flatten)]
    choices: Choices,
}

/// Starts or resumes a run, and prints its summary.
pub fn run(args: Args, globals: &Globals) -> Result<()> {
    let listener = Listener::start()?;
    let resumed = args.resume.then(|| RunFolder::reopen(args.out.as_deref())).transpose()?;
    let earlier = resumed.as_ref().map(|folder| Record::load(folder.path())).transpose()?;
    if let (false, Some(out)) = (args.resume, &args.out) {
        RunFolder::check_free(out)?;
    }
    let choices =
        args.choices.settled(globals.config.as_deref(), earlier.as_ref().map(|record| &record.choices))?;
    let config = choices.config(earlier.as_ref().map(|record| record.seed))?;
    choices.check_queue(&config)?;

    let (folder, summary) = flags::on_threads(args.threads.or(config.run.threads), || {
        let plan = Plan::new(config)?;
        let record = Record::new(&plan, choices)?;
        let folder = match resumed.zip(earlier) {
            Some((folder, earlier)) => record.check_continues(&earlier, folder.path()).map(|()| folder)?,
            None => RunFolder::create(args.out.as_deref())?,
        };
        record.save(folder.path())?;
        let summary = run::run(&plan, &folder, &record, listener.stop())?;
        Ok((folder, summary))
    })?;
    drop(listener);
    let text = if globals.json { summary.to_json()? } else { wording::describe(&summary, folder.path()) };
    Ok(io::stdout().write_all(text.as_bytes())?)
}
