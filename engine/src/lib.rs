//! The program that evolves MetaTrader 5 Expert Advisors, judges them and reports on them.
//! Its interface is its command line, and [`remote`] for programs that test teams on drivers.

mod cli;
mod commands;
mod console;
mod files;
mod finalists;
mod fitness;
mod flags;
mod forex;
mod periods;
pub mod remote;
mod report;
mod run;
mod setup;
mod tables;
mod verdict;
mod verify;

pub use cli::main;
