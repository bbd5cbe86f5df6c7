//! The few steps that need x86-64's own instructions.

use std::arch::x86_64::*;

use super::{Block, Lane, STRIDE};

#[target_feature(enable = "avx512f,avx512bw,avx2,bmi1,bmi2")]
pub(super) fn with_avx512<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(super) fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// A block as vectors of type `V`, which is `__m256i` or `__m512i`.
#[inline(always)]
fn vectors<L: Lane, V>(block: &Block<L>) -> &[V] {
    // SAFETY: a block is aligned to 64 bytes, is a whole number of vectors long and holds plain integers,
    // and any bits make a valid integer vector.
    unsafe {
        std::slice::from_raw_parts(std::ptr::from_ref(block).cast(), size_of::<Block<L>>() / size_of::<V>())
    }
}

/// # Safety
/// The processor must have AVX-512 F and BW.
#[inline(always)]
pub(super) unsafe fn signs_avx512<L: Lane>(sums: &Block<L>) -> u64 {
    let mut bits = 0;
    for (index, &vector) in vectors::<L, __m512i>(sums).iter().enumerate() {
        // SAFETY: the caller vouches for the instructions.
        bits |= unsafe {
            if size_of::<L>() == 2 {
                u64::from(_mm512_movepi16_mask(vector)) << (32 * index)
            } else {
                u64::from(_mm512_cmplt_epi32_mask(vector, _mm512_setzero_si512())) << (16 * index)
            }
        };
    }
    bits
}

/// # Safety
/// The processor must have AVX2.
#[inline(always)]
pub(super) unsafe fn signs_avx2<L: Lane>(sums: &Block<L>) -> u64 {
    let mut bits = 0;
    for (index, &[first, second]) in vectors::<L, __m256i>(sums).as_chunks().0.iter().enumerate() {
        // SAFETY: the caller vouches for the instructions.
        bits |= unsafe {
            if size_of::<L>() == 2 {
                // Packing interleaves the halves of the two vectors; the permutation puts them back in order.
                let bytes = _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packs_epi16(first, second));
                u64::from(_mm256_movemask_epi8(bytes) as u32) << (32 * index)
            } else {
                let low = _mm256_movemask_ps(_mm256_castsi256_ps(first));
                let high = _mm256_movemask_ps(_mm256_castsi256_ps(second));
                ((high << 8 | low) as u64) << (16 * index)
            }
        };
    }
    bits
}

/// # Safety
/// The processor must have AVX-512 F.
#[inline(always)]
pub(super) unsafe fn reaching_avx512(
    worst: &[i32; STRIDE],
    best: &[i32; STRIDE],
    stop: i32,
    target: i32,
) -> u32 {
    // SAFETY: the caller vouches for the instructions, and each array is one vector long.
    unsafe {
        let (worst, best) = (_mm512_loadu_epi32(worst.as_ptr()), _mm512_loadu_epi32(best.as_ptr()));
        u32::from(
            _mm512_cmple_epi32_mask(worst, _mm512_set1_epi32(stop))
                | _mm512_cmpge_epi32_mask(best, _mm512_set1_epi32(target)),
        )
    }
}

/// # Safety
/// The processor must have AVX2.
#[inline(always)]
pub(super) unsafe fn reaching_avx2(
    worst: &[i32; STRIDE],
    best: &[i32; STRIDE],
    stop: i32,
    target: i32,
) -> u32 {
    let mut between = 0;
    for half in [0, STRIDE / 2] {
        // SAFETY: the caller vouches for the instructions, and each half of an array is one vector long.
        between |= unsafe {
            let worst = _mm256_loadu_si256(worst[half..].as_ptr().cast());
            let best = _mm256_loadu_si256(best[half..].as_ptr().cast());
            let above = _mm256_cmpgt_epi32(worst, _mm256_set1_epi32(stop));
            let below = _mm256_cmpgt_epi32(_mm256_set1_epi32(target), best);
            (_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_and_si256(above, below))) as u32) << half
        };
    }
    between ^ 0xFFFF
}
