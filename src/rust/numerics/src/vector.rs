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

/// Runs `work` with the widest instruction set. Only code that is inlined into it gains, so it should be one
/// plain loop. No operations are fused, so the result is the same on every set.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    Arch::new().dispatch(work)
}

/// Replaces each value, which must be under 700, by its exponential.
pub fn exponentiate(values: &mut [f64]) {
    struct Exp<'a>(&'a mut [f64]);
    impl WithSimd for Exp<'_> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            let (vectors, tail) = S::as_mut_simd_f64s(self.0);
            for vector in vectors {
                *vector = decay(simd, [simd.neg_f64s(*vector)])[0];
            }
            simd.partial_store_f64s(tail, decay(simd, [simd.neg_f64s(simd.partial_load_f64s(tail))])[0]);
        }
    }
    Arch::new().dispatch(Exp(values));
}

/// Past this, results would be subnormal after a product or two, and those are very slow.
const FURTHEST_DECAY: f64 = 230.0;
/// Adding 1.5 * 2^52 rounds to a whole number, which lands in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// `2^r` for `|r| <= 1/2`, to 2e-17: one, plus `r` times the Chebyshev interpolant of the rest.
const POWER_OF_TWO: [f64; 12] = [
    1.0,
    std::f64::consts::LN_2,
    0.240_226_506_959_100_97,
    0.055_504_108_664_821_6,
    0.009_618_129_107_606_888,
    0.001_333_355_814_641_693_6,
    1.540_353_044_173_605e-4,
    1.525_273_382_983_612e-5,
    1.321_544_258_792_169e-6,
    1.017_806_244_584_577_4e-7,
    7.072_585_949_269_223e-9,
    4.454_960_598_186_518_6e-10,
];

/// `exp(-x)`, as accurate as a change of `x` in its last place allows.
#[inline(always)]
pub(crate) fn decay<S: Simd, const M: usize>(simd: S, x: [S::f64s; M]) -> [S::f64s; M] {
    let (rounder, to_power) = (simd.splat_f64s(ROUNDER), simd.splat_f64s(-std::f64::consts::LOG2_E));
    let (mut rounded, mut rest) = (x, x);
    for m in 0..M {
        let x = simd.min_f64s(x[m], simd.splat_f64s(FURTHEST_DECAY));
        rounded[m] = simd.mul_add_e_f64s(x, to_power, rounder);
        rest[m] = simd.mul_add_e_f64s(x, to_power, simd.sub_f64s(rounder, rounded[m]));
    }
    // Were the loop unrolled, the compiler would finish each vector before it began the next.
    let mut results = polynomial(simd, std::hint::black_box(&POWER_OF_TWO[..]), rest);
    let wholes: &[u64] = bytemuck::cast_slice(&rounded);
    for (bits, whole) in bytemuck::cast_slice_mut::<_, u64>(&mut results).iter_mut().zip(wholes) {
        *bits = bits.wrapping_add(whole << 52);
    }
    results
}

/// The vectors take each step together, since every step of one must wait for its last.
#[inline(always)]
pub(crate) fn polynomial<S: Simd, const M: usize>(simd: S, coefficients: &[f64], x: [S::f64s; M]) -> [S::f64s; M] {
    let (&highest, lower) = coefficients.split_last().unwrap_or((&0.0, &[]));
    let mut sums = [simd.splat_f64s(highest); M];
    for &coefficient in lower.iter().rev() {
        for m in 0..M {
            sums[m] = simd.mul_add_e_f64s(sums[m], x[m], simd.splat_f64s(coefficient));
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    #[test]
    fn exponentials_match_the_scalar_ones() {
        let exponents: Vec<f64> = (-25..=25).map(|k| f64::from(k) / 10.0).collect();
        let mut values = exponents.clone();
        super::exponentiate(&mut values);
        assert!(values.iter().zip(exponents).all(|(value, x)| (value / x.exp() - 1.0).abs() < 1e-15));
        assert_eq!(values[25], 1.0);
    }
}
