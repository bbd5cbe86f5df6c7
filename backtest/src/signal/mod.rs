//! Signals: a rule's value at every bar, as one bit a bar.

mod bits;
mod builder;
mod cache;
mod clock;
mod column;
mod kernel;
mod recent;
mod tables;

pub(crate) use bits::{WINDOW, WORD, next_set, pack, window, words};
pub(crate) use builder::Builder;
pub(crate) use clock::Clock;
pub use kernel::Simd;
pub(crate) use kernel::{Kernel, STRIDE, prefetch};
pub(crate) use recent::Recent;
pub(crate) use tables::Tables;
