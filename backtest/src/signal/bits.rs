//! Sets of bars, as one bit a bar.

use std::ops::Range;

const _: () = assert!(cfg!(target_endian = "little"), "signals are read both as words and as bytes");

/// Bars in one word of a signal.
pub(crate) const WORD: usize = u64::BITS as usize;

/// The bits that a [`window`] is sure to hold.
pub(crate) const WINDOW: usize = WORD - 7;

/// The words of a signal that cover some bars.
pub(crate) fn words(bars: &Range<usize>) -> Range<usize> {
    bars.start / WORD..bars.end.div_ceil(WORD)
}

/// The bits of those of `bars` at which something holds, from word 0 on.
pub(crate) fn pack(bars: Range<usize>, holds: impl Fn(usize) -> bool) -> Vec<u64> {
    let word = |word: usize| {
        let these = bars.start.max(word * WORD)..bars.end.min((word + 1) * WORD);
        these.fold(0, |bits, bar| bits | u64::from(holds(bar)) << (bar % WORD))
    };
    (0..bars.end.div_ceil(WORD)).map(word).collect()
}

/// At least [`WINDOW`] bits from `from` on, in one unaligned load. Any above those that it holds are zero.
#[inline(always)]
pub(crate) fn window(bits: &[u64], from: usize) -> u64 {
    let bytes: &[u8] = bytemuck::cast_slice(bits);
    bytemuck::pod_read_unaligned::<u64>(&bytes[from / 8..from / 8 + 8]) >> (from % 8)
}

/// The first set bit from `from` up to, not including, `end`.
#[inline(always)]
pub(crate) fn next_set(bits: &[u64], mut from: usize, end: usize) -> Option<usize> {
    while from < end {
        let ahead = window(bits, from);
        if ahead != 0 {
            return Some(from + ahead.trailing_zeros() as usize).filter(|&found| found < end);
        }
        from = from / 8 * 8 + WORD;
    }
    None
}
