//! Tests Chandler's Expert Advisors on MetaTrader 5.

pub mod builtin;
pub mod doctor;
pub mod mt5;
mod rest;
pub mod serve;
pub mod tester;
pub mod vita;
