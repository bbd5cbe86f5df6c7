//! Black-box tests of the program.

mod backtest;
#[cfg(unix)]
mod browser;
#[cfg(unix)]
mod chromium;
mod errors;
mod history;
mod layers;
mod report;
mod run;
#[cfg(unix)]
mod stopping;
mod strategies;
mod support;
mod tables;
mod verdict;
mod verify;
