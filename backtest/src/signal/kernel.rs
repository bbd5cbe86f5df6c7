//! The vector loops, compiled once for each instruction set and chosen at run time.

#[cfg(target_arch = "x86_64")]
mod x86;

use std::fmt;

use super::bits::WORD;

/// The bars that [`Kernel::reaching`] looks at in one step.
pub(crate) const STRIDE: usize = 16;

/// A value for each of those.
type Stride = [i32; STRIDE];

/// A set of vector instructions. Every one gives the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simd {
    /// AVX-512 F and BW.
    Avx512,
    /// AVX2, with BMI.
    Avx2,
    /// Whatever the compiler's baseline for the target allows.
    Portable,
}

impl Simd {
    /// Those that this processor has, with the one that a tester uses first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[allow(unused_mut, reason = "only x86-64 reorders them")]
        let mut all = [Self::Avx512, Self::Avx2, Self::Portable];
        // The first processors with AVX-512, which lack VBMI2, slow their clocks for it by more than it gains here.
        #[cfg(target_arch = "x86_64")]
        if !std::arch::is_x86_feature_detected!("avx512vbmi2") {
            all.swap(0, 1);
        }
        all.into_iter().filter(|simd| simd.is_available())
    }

    fn is_available(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            match self {
                Self::Avx512 => has!("avx512f") && has!("avx512bw") && Self::Avx2.is_available(),
                Self::Avx2 => has!("avx2") && has!("bmi1") && has!("bmi2"),
                Self::Portable => true,
            }
        }
        #[cfg(not(target_arch = "x86_64"))]
        {
            self == Self::Portable
        }
    }
}

impl fmt::Display for Simd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Avx512 => "AVX-512",
            Self::Avx2 => "AVX2",
            Self::Portable => "portable",
        })
    }
}

/// An instruction set that this processor is known to have, which is what makes its loops safe to call.
#[derive(Clone, Copy)]
pub(crate) struct Kernel(Simd);

/// How new bits join those already there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Merge {
    Set,
    And,
    Or,
}

impl Merge {
    pub(crate) fn constant(self, value: bool, out: &mut [u64]) {
        match (self, value) {
            (Self::And, true) | (Self::Or, false) => {}
            _ => out.fill(if value { u64::MAX } else { 0 }),
        }
    }
}

/// A sum at the 64 decisions of a word.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Block<L>([L; WORD]);

/// A term's values, a word at a time, and its weight.
type Weighted<'a, L> = (&'a [[L; WORD]], L);

impl Kernel {
    pub(crate) fn fastest() -> Self {
        Self(Simd::available().next().unwrap_or(Simd::Portable))
    }

    pub(crate) fn new(simd: Simd) -> Option<Self> {
        simd.is_available().then_some(Self(simd))
    }

    /// Runs `work`, which must be `#[inline(always)]` throughout, compiled for this instruction set.
    #[inline(always)]
    pub(crate) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        self.run_with(
            #[inline(always)]
            |_| work(),
        )
    }

    /// The same, and gives it this kernel as a constant, so that choosing among instructions costs it nothing.
    #[inline(always)]
    pub(crate) fn run_with<T>(self, work: impl FnOnce(Self) -> T) -> T {
        match self.0 {
            // SAFETY: a `Kernel` holds only an instruction set that the processor has.
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512 => unsafe {
                x86::with_avx512(
                    #[inline(always)]
                    || work(Self(Simd::Avx512)),
                )
            },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2 => unsafe {
                x86::with_avx2(
                    #[inline(always)]
                    || work(Self(Simd::Avx2)),
                )
            },
            _ => work(Self(Simd::Portable)),
        }
    }

    pub(crate) fn merge(self, how: Merge, bits: &[u64], out: &mut [u64]) {
        self.run(
            #[inline(always)]
            || match how {
                Merge::Set => out.copy_from_slice(bits),
                Merge::And => out.iter_mut().zip(bits).for_each(|(out, bits)| *out &= bits),
                Merge::Or => out.iter_mut().zip(bits).for_each(|(out, bits)| *out |= bits),
            },
        );
    }

    /// Sets a bit where the weighted terms and the constant add up, with wrapping, to a negative number.
    pub(crate) fn compare<L: Lane>(self, terms: &[Weighted<L>], constant: L, out: &mut [u64]) {
        self.run_with(
            #[inline(always)]
            |kernel| match kernel.0 {
                // SAFETY: a `Kernel` holds only an instruction set that the processor has.
                #[cfg(target_arch = "x86_64")]
                Simd::Avx512 => compare(
                    terms,
                    constant,
                    out,
                    #[inline(always)]
                    |sums| unsafe { x86::signs_avx512(sums) },
                ),
                // SAFETY: as above.
                #[cfg(target_arch = "x86_64")]
                Simd::Avx2 => compare(
                    terms,
                    constant,
                    out,
                    #[inline(always)]
                    |sums| unsafe { x86::signs_avx2(sums) },
                ),
                _ => compare(terms, constant, out, portable_signs),
            },
        );
    }

    /// For each bar, the best of the opens less their distances so far. Call it within [`Kernel::run_with`].
    #[inline(always)]
    pub(crate) fn trailed(self, opens: &Stride, distances: &Stride, skips_first: bool) -> Stride {
        match self.0 {
            // SAFETY: a `Kernel` holds only an instruction set that the processor has, and both of these include AVX2.
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512 | Simd::Avx2 => unsafe { x86::trailed(opens, distances, skips_first) },
            _ => {
                let mut best = i32::MIN;
                std::array::from_fn(|bar| {
                    best = if bar == 0 && skips_first { best } else { best.max(opens[bar] - distances[bar]) };
                    best
                })
            }
        }
    }

    /// `stops`, raised to `entry` from the first bar that opens its distance above that. Call it likewise.
    #[inline(always)]
    pub(crate) fn broken_even(
        self,
        mut stops: Stride,
        opens: &Stride,
        distances: &Stride,
        entry: i32,
    ) -> Stride {
        match self.0 {
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512 | Simd::Avx2 => unsafe { x86::broken_even(stops, opens, distances, entry) },
            _ => {
                let first = (0..STRIDE).find(|&bar| opens[bar] - distances[bar] >= entry).unwrap_or(STRIDE);
                stops[first..].iter_mut().for_each(|stop| *stop = entry.max(*stop));
                stops
            }
        }
    }

    /// A bit for each bar whose `worst` price reaches its stop, or whose `best` reaches `target`. Call it within [`Kernel::run_with`].
    #[inline(always)]
    pub(crate) fn reaching(self, [worst, best]: [&Stride; 2], stops: &Stride, target: i32) -> u32 {
        match self.0 {
            // SAFETY: a `Kernel` holds only an instruction set that the processor has.
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512 => unsafe { x86::reaching_avx512(worst, best, stops, target) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2 => unsafe { x86::reaching_avx2(worst, best, stops, target) },
            _ => (0..STRIDE).fold(0, |bits, bar| {
                bits | u32::from((worst[bar] <= stops[bar]) | (best[bar] >= target)) << bar
            }),
        }
    }
}

/// The usual numbers of terms get loops of their own, which keep the weights in registers.
#[inline(always)]
fn compare<L: Lane>(terms: &[Weighted<L>], constant: L, out: &mut [u64], signs: impl Fn(&Block<L>) -> u64) {
    match *terms {
        [a] => compare_all(&[a], constant, out, signs),
        [a, b] => compare_all(&[a, b], constant, out, signs),
        [a, b, c] => compare_all(&[a, b, c], constant, out, signs),
        [a, b, c, d] => compare_all(&[a, b, c, d], constant, out, signs),
        _ => compare_all(terms, constant, out, signs),
    }
}

#[inline(always)]
fn compare_all<L: Lane>(
    terms: &[Weighted<L>],
    constant: L,
    out: &mut [u64],
    signs: impl Fn(&Block<L>) -> u64,
) {
    for (word, bits) in out.iter_mut().enumerate() {
        let mut sums = Block([constant; WORD]);
        for &(values, weight) in terms {
            for (sum, &value) in sums.0.iter_mut().zip(&values[word]) {
                *sum = sum.plus_product(value, weight);
            }
        }
        *bits = signs(&sums);
    }
}

/// Asks for `value` to be brought into the cache, without waiting for it.
#[inline(always)]
pub(crate) fn prefetch<T>(value: &T) {
    // SAFETY: every x86-64 processor has SSE, and a prefetch reads nothing.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(
            std::ptr::from_ref(value).cast(),
        );
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = value;
}

/// Turns the signs into bytes, which any vector unit does well, and gathers eight at a time with a multiplication.
#[inline(always)]
fn portable_signs<L: Lane>(sums: &Block<L>) -> u64 {
    let signs = sums.0.map(|sum| u8::from(sum < L::default()));
    let (eights, _) = signs.as_chunks::<8>();
    eights.iter().rev().fold(0, |bits, eight| {
        bits << 8 | u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56
    })
}

/// A signed integer of 16 or 32 bits in which terms are added, with wrapping.
pub(crate) trait Lane: Copy + Default + PartialOrd {
    fn wrap(value: i64) -> Self;
    fn plus_product(self, value: Self, weight: Self) -> Self;
}

macro_rules! lane {
    ($($lane:ty),*) => {$(
        impl Lane for $lane {
            #[inline(always)]
            fn wrap(value: i64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn plus_product(self, value: Self, weight: Self) -> Self {
                self.wrapping_add(value.wrapping_mul(weight))
            }
        }
    )*};
}

lane!(i16, i32);
