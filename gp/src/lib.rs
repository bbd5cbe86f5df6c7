//! Strongly typed linear genetic programming with teams and ALPS.
//!
//! A [`Problem`] declares its [`Symbol`]s and turns a [`Team`] of [`Program`]s into something that can be scored.
//! An [`Evaluator`] scores those in batches. A [`Search`] breeds one generation with each [`Search::step`].
//! For a single formula over reals, integers, booleans and strings, [`custom`] does all that for you.
//! To breed something other than programs, implement [`Species`].
//!
//! The crate reads no file and no clock. A seed fixes the whole search, on any number of threads and with
//! any size of cache.

mod breed;
mod cache;
pub mod custom;
mod fitness;
mod population;
mod problem;
mod program;
mod search;
mod settings;
mod species;
mod symbol;
mod vary;

pub use fitness::Fitness;
pub use population::{Individual, Layer};
pub use problem::{EvaluationError, Evaluator, Expression, Key, Problem};
pub use program::{Gene, Locus, Program, Team};
pub use search::{Search, State};
pub use settings::{Settings, SettingsError, Strategy, check_ranges};
pub use species::Species;
pub use symbol::{Symbol, SymbolError, SymbolId, SymbolSet, Type};
