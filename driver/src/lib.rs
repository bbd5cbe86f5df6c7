//! Tests Chandler's Expert Advisors on MetaTrader 5.

mod backoff;
pub mod builtin;
pub mod doctor;
pub mod mt5;
pub mod serve;
pub mod tester;
pub mod vita;
mod windows;
