//! The few steps that need x86-64's own instructions.

use std::arch::x86_64::*;

use super::{Block, Lane, STRIDE, Stride};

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
pub(super) unsafe fn reaching_avx512(worst: &Stride, best: &Stride, stops: &Stride, target: i32) -> u32 {
    // SAFETY: the caller vouches for the instructions, and each array is one vector long.
    unsafe {
        let (worst, best) = (_mm512_loadu_epi32(worst.as_ptr()), _mm512_loadu_epi32(best.as_ptr()));
        u32::from(
            _mm512_cmple_epi32_mask(worst, _mm512_loadu_epi32(stops.as_ptr()))
                | _mm512_cmpge_epi32_mask(best, _mm512_set1_epi32(target)),
        )
    }
}

/// # Safety
/// The processor must have AVX2.
#[inline(always)]
pub(super) unsafe fn reaching_avx2(worst: &Stride, best: &Stride, stops: &Stride, target: i32) -> u32 {
    let mut between = 0;
    for half in [0, STRIDE / 2] {
        // SAFETY: the caller vouches for the instructions, and each half of an array is one vector long.
        between |= unsafe {
            let worst = _mm256_loadu_si256(worst[half..].as_ptr().cast());
            let best = _mm256_loadu_si256(best[half..].as_ptr().cast());
            let above = _mm256_cmpgt_epi32(worst, _mm256_loadu_si256(stops[half..].as_ptr().cast()));
            let below = _mm256_cmpgt_epi32(_mm256_set1_epi32(target), best);
            (_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_and_si256(above, below))) as u32) << half
        };
    }
    between ^ 0xFFFF
}

/// # Safety
/// The processor must have AVX2.
#[inline(always)]
pub(super) unsafe fn trailed(opens: &Stride, distances: &Stride, skips_first: bool) -> Stride {
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        let [early, late] = differences(opens, distances);
        let early = _mm256_min_epi32(
            early,
            _mm256_blend_epi32::<1>(early, _mm256_set1_epi32(if skips_first { i32::MIN } else { i32::MAX })),
        );
        let (early, late) = (running_greatest(early), running_greatest(late));
        bytemuck::cast([
            early,
            _mm256_max_epi32(late, _mm256_permutevar8x32_epi32(early, _mm256_set1_epi32(7))),
        ])
    }
}

/// # Safety
/// The processor must have AVX2.
#[inline(always)]
pub(super) unsafe fn broken_even(stops: Stride, opens: &Stride, distances: &Stride, entry: i32) -> Stride {
    /// From place `STRIDE - n` on, it has `n` lowest values, and then highest ones.
    static STEP: [Stride; 2] = [[i32::MIN; STRIDE], [i32::MAX; STRIDE]];
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        let ([early, late], entry) = (differences(opens, distances), _mm256_set1_epi32(entry));
        let short = _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(entry, early)))
            | _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(entry, late))) << (STRIDE / 2);
        let step = &STEP.as_flattened()[STRIDE - (short as u16).trailing_ones() as usize..][..STRIDE];
        let ([early, late], [before, after]): ([__m256i; 2], [__m256i; 2]) =
            (bytemuck::cast(stops), bytemuck::pod_read_unaligned(bytemuck::cast_slice(step)));
        bytemuck::cast([
            _mm256_max_epi32(early, _mm256_min_epi32(before, entry)),
            _mm256_max_epi32(late, _mm256_min_epi32(after, entry)),
        ])
    }
}

/// # Safety
/// The processor must have AVX2.
#[inline(always)]
unsafe fn differences(one: &Stride, other: &Stride) -> [__m256i; 2] {
    let (one, other): ([__m256i; 2], [__m256i; 2]) = (bytemuck::cast(*one), bytemuck::cast(*other));
    // SAFETY: the caller vouches for the instructions.
    unsafe { [_mm256_sub_epi32(one[0], other[0]), _mm256_sub_epi32(one[1], other[1])] }
}

/// Each value, or the greatest before it if that is greater.
///
/// # Safety
/// The processor must have AVX2.
#[inline(always)]
unsafe fn running_greatest(values: __m256i) -> __m256i {
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        // Within each four values, and then from the first four to the others. A value may meet itself.
        let pairs = _mm256_max_epi32(values, _mm256_shuffle_epi32::<0b10_01_00_00>(values));
        let fours = _mm256_max_epi32(pairs, _mm256_shuffle_epi32::<0b01_00_00_00>(pairs));
        let last = _mm256_shuffle_epi32::<0xFF>(fours);
        _mm256_max_epi32(fours, _mm256_inserti128_si256::<1>(fours, _mm256_castsi256_si128(last)))
    }
}
