//! Operations on slices, with the instruction set chosen at run time.

use pulp::{Arch, Simd, WithSimd, bytemuck};

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    struct Dot<'a>(&'a [f64], &'a [f64]);
    impl WithSimd for Dot<'_> {
        type Output = f64;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            let ((a, a_tail), (b, b_tail)) = (S::as_simd_f64s(self.0), S::as_simd_f64s(self.1));
            let mut sum = simd.splat_f64s(0.0);
            for (&a, &b) in a.iter().zip(b) {
                sum = simd.mul_add_e_f64s(a, b, sum);
            }
            simd.reduce_sum_f64s(sum) + a_tail.iter().zip(b_tail).map(|(a, b)| a * b).sum::<f64>()
        }
    }
    assert_eq!(a.len(), b.len());
    Arch::new().dispatch(Dot(a, b))
}

#[inline]
pub fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// `sums += factor * values`.
pub fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    Arch::new().dispatch(|| sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value));
}

pub(crate) fn add_squares(sums: &mut [f64], values: &[f64]) {
    Arch::new().dispatch(|| sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value * value));
}

/// Below this, results would be subnormal after a product or two, and those are very slow.
const LOWEST_EXPONENT: f64 = -230.0;
/// Adding 1.5 * 2^52 rounds to a whole number, which lands in the low bits with the exponent's bias.
const ROUNDER: f64 = 6_755_399_441_055_744.0 + 1023.0;
const LN_2_REMAINDER: f64 = 2.319_046_813_846_299_6e-17;
const TAYLOR: [f64; 13] = {
    let mut terms = [1.0; 13];
    let mut k = 1;
    while k < terms.len() {
        terms[k] = terms[k - 1] / k as f64;
        k += 1;
    }
    terms
};

/// `exp(x)` for `x <= 0`, to within two units in the last place.
#[inline(always)]
pub(crate) fn exp<S: Simd>(simd: S, x: S::f64s) -> S::f64s {
    let x = simd.max_f64s(x, simd.splat_f64s(LOWEST_EXPONENT));
    let rounder = simd.splat_f64s(ROUNDER);
    let mut power = [simd.mul_add_e_f64s(x, simd.splat_f64s(std::f64::consts::LOG2_E), rounder)];
    let whole = simd.sub_f64s(power[0], rounder);
    let rest = simd.mul_add_e_f64s(whole, simd.splat_f64s(-LN_2_HIGH), x);
    let rest = simd.mul_add_e_f64s(whole, simd.splat_f64s(-LN_2_LOW), rest);
    for bits in bytemuck::cast_slice_mut::<_, u64>(&mut power) {
        *bits <<= 52;
    }
    simd.mul_f64s(polynomial(simd, &TAYLOR, rest), power[0])
}

/// The high part has few enough bits for its product with a whole exponent to be exact.
const LN_2_HIGH: f64 = f64::from_bits(std::f64::consts::LN_2.to_bits() & !0xFFFF_FFFF);
const LN_2_LOW: f64 = (std::f64::consts::LN_2 - LN_2_HIGH) + LN_2_REMAINDER;

#[inline(always)]
pub(crate) fn polynomial<S: Simd>(simd: S, coefficients: &[f64], x: S::f64s) -> S::f64s {
    let Some((&highest, lower)) = coefficients.split_last() else { return simd.splat_f64s(0.0) };
    let mut sum = simd.splat_f64s(highest);
    for &coefficient in lower.iter().rev() {
        sum = simd.mul_add_e_f64s(sum, x, simd.splat_f64s(coefficient));
    }
    sum
}
