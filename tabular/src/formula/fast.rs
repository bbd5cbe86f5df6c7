//! Transcendental functions without branches or calls, which the compiler can vectorise.

use std::f64::consts::{FRAC_1_PI, FRAC_1_SQRT_2, LN_2, LOG2_E, PI};

use super::Maths;

/// Truncated series, good to about twelve digits. The search uses them; a finished model does not.
pub(crate) struct Fast;

/// Adding this rounds a small number to a whole one, which is then in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
const FRACTION_BITS: u32 = 52;

impl Maths for Fast {
    #[inline(always)]
    fn ln(x: f64) -> f64 {
        // x = m × 2^e with m near 1, and ln m = 2 artanh((m - 1) / (m + 1)).
        let exponent = x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i64 >> FRACTION_BITS;
        let m = f64::from_bits(x.to_bits().wrapping_sub((exponent << FRACTION_BITS) as u64));
        let e = f64::from_bits(ROUNDER.to_bits().wrapping_add(exponent as u64)) - ROUNDER;
        let s = (m - 1.0) / (m + 1.0);
        const ARTANH: [f64; 8] = [1.0, 1. / 3., 1. / 5., 1. / 7., 1. / 9., 1. / 11., 1. / 13., 1. / 15.];
        e * LN_2 + 2.0 * s * polynomial(&ARTANH, s * s)
    }

    #[inline(always)]
    fn exp(x: f64) -> f64 {
        let rounded = x * LOG2_E + ROUNDER;
        let power_of_two = f64::from_bits(rounded.to_bits().wrapping_add(1023) << FRACTION_BITS);
        power_of_two * polynomial(&const { taylor::<12>(0, 1, 1.0) }, x - (rounded - ROUNDER) * LN_2)
    }

    #[inline(always)]
    fn sin(x: f64) -> f64 {
        let (rest, sign) = half_turns(x);
        sign * rest * polynomial(&const { taylor::<9>(1, 2, -1.0) }, rest * rest)
    }

    #[inline(always)]
    fn cos(x: f64) -> f64 {
        let (rest, sign) = half_turns(x);
        sign * polynomial(&const { taylor::<10>(0, 2, -1.0) }, rest * rest)
    }
}

/// An angle less its nearest multiple of π, and -1 if that multiple is odd.
#[inline(always)]
fn half_turns(angle: f64) -> (f64, f64) {
    let rounded = angle * FRAC_1_PI + ROUNDER;
    (angle - (rounded - ROUNDER) * PI, f64::from_bits(1f64.to_bits() | rounded.to_bits() << 63))
}

#[inline(always)]
fn polynomial<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    coefficients[..N - 1].iter().rev().fold(coefficients[N - 1], |sum, coefficient| sum * x + coefficient)
}

/// `ratio^i / (first + i × stride)!` for each `i`; `first` is 0 or 1.
const fn taylor<const N: usize>(first: usize, stride: usize, ratio: f64) -> [f64; N] {
    let (mut coefficients, mut i) = ([1.0; N], 1);
    while i < N {
        let power = first + i * stride;
        let growth = if stride == 1 { power } else { power * (power - 1) };
        coefficients[i] = coefficients[i - 1] * ratio / growth as f64;
        i += 1;
    }
    coefficients
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_agree_with_the_platform() {
        for x in (-999..1000).map(|step| f64::from(step) * 0.100_3) {
            assert!((Fast::sin(x) - x.sin()).abs() < 1e-12 && (Fast::cos(x) - x.cos()).abs() < 1e-12, "{x}");
            assert!((Fast::exp(x) / x.exp() - 1.0).abs() < 1e-12, "{x}");
            assert!((Fast::ln(x.exp()) - x).abs() < 1e-12, "{x}");
        }
    }
}
