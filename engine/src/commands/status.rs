//! `status`: who is on a queue, and what it holds.

use std::io::{self, IsTerminal, Write};

use anyhow::Result;
use crossterm::cursor::MoveTo;
use crossterm::terminal::{Clear, ClearType};

use crate::console::Listener;
use crate::events::Events;
use crate::flags::{Globals, QueueFlag};
use crate::remote::status::{Status, status, watch};
use crate::setup::require_queue;

const EXAMPLES: &str = "\
Examples:
  chandler-engine status --queue /mnt/share/chandler
  chandler-engine status --queue nats://HOST --watch
  chandler-engine status --queue jobs --json";

/// Show a queue's drivers, jobs and throughput
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    queue: QueueFlag,
    /// Show it again every second, until . or Ctrl+C; with --json, one object a line
    #[arg(long)]
    watch: bool,
}

/// Prints the status once, or until stopped.
pub fn run(args: &Args, globals: &Globals, events: &Events) -> Result<()> {
    let mut config = globals.load_config()?.queue;
    args.queue.request()?.apply(&mut config);
    require_queue(&config)?;
    let redraws = args.watch && !globals.json && io::stdout().is_terminal();
    let show = |status: &Status| {
        let mut text = if globals.json { serde_json::to_string(status)? + "\n" } else { status.to_string() };
        if redraws {
            crossterm::execute!(io::stdout(), MoveTo(0, 0), Clear(ClearType::All))?;
        } else if args.watch && !globals.json {
            text.push('\n');
        }
        Ok(io::stdout().write_all(text.as_bytes())?)
    };
    if !args.watch {
        return show(&status(&config)?);
    }
    let listener = Listener::start(events)?;
    watch(&config, &listener.stop().into(), show)
}
