//! Finding the separators, line ends and quotes of a text, many bytes at a time.

/// Their offsets, in order. Those in a last stretch of fewer than 32 bytes are left out.
pub(super) struct Marks<'a> {
    stretches: std::slice::Iter<'a, [u8; 32]>,
    separator: u8,
    /// The end of the current stretch, and a bit for each of its marks that is yet to be given.
    end: usize,
    bits: u32,
}

impl<'a> Marks<'a> {
    pub fn new(text: &'a str, separator: u8) -> Self {
        Self { stretches: text.as_bytes().as_chunks().0.iter(), separator, end: 0, bits: 0 }
    }
}

impl Iterator for Marks<'_> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.bits == 0 {
            let halves = self.stretches.next()?.as_chunks().0;
            self.bits = find(&halves[0], self.separator) | find(&halves[1], self.separator) << 16;
            self.end += 32;
        }
        let offset = self.end - 32 + self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        Some(offset)
    }
}

/// A bit for each mark among `bytes`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn find(bytes: &[u8; 16], separator: u8) -> u32 {
    use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_movemask_epi8, _mm_or_si128, _mm_set1_epi8};
    // SAFETY: every x86-64 processor has SSE2, which is all that these need.
    unsafe {
        let equal = |mark: u8| _mm_cmpeq_epi8(bytemuck::cast(*bytes), _mm_set1_epi8(mark as i8));
        _mm_movemask_epi8(_mm_or_si128(equal(separator), _mm_or_si128(equal(b'\n'), equal(b'"')))) as u32
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn find(bytes: &[u8; 16], separator: u8) -> u32 {
    bytes.iter().rev().fold(0, |bits, byte| bits << 1 | u32::from([separator, b'\n', b'"'].contains(byte)))
}
