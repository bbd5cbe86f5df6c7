//! How much one reading may take in.

/// The most bars in one reading: about 32 years of M1. Ticks count as the M1 bars that they make.
pub const MOST_ROWS: usize = 12_000_000;
/// The most bytes in one file, once unpacked.
pub const MOST_BYTES: u64 = 8 << 30;
