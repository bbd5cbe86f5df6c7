//! The simulation: from one trade straight to the next, over a strategy's two signals.
//!
//! [`by_exits`] carries out any exits. [`by_table`] gives the same statistics faster for the default ones.

mod booking;
mod by_exits;
pub(crate) mod by_table;
pub(crate) mod decisions;
mod entry_signals;
pub(crate) mod position;
mod signals;

pub use entry_signals::EntrySignal;
pub(crate) use signals::Signals;
