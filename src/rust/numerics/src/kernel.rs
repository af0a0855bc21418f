//! Correlations between a block of points and a set of runs. Vector lanes hold points, and distances
//! come from differences, which keep their precision when points nearly coincide.

use crate::vector::{exp, polynomial};
use crate::{Matrix, Profile};
use pulp::{Arch, Simd, WithSimd, bytemuck};

/// Vectors in flight at once: enough to hide the latency of `exp`.
const TILE: usize = 4;

/// A matrix with a row a point and a column a run. `points` has a row a point; `runs` a column a run.
pub fn correlations(profile: &Profile, points: &Matrix, runs: &Matrix) -> Matrix {
    let mut out = Matrix::zeros(points.rows(), runs.cols());
    Arch::new().dispatch(Job { profile, points, runs, weights: None, out: &mut out });
    out
}

/// `correlations(..) weights`, without storing the correlations.
pub fn weighted_correlations(profile: &Profile, points: &Matrix, runs: &Matrix, weights: &[f64]) -> Vec<f64> {
    let mut out = Matrix::zeros(points.rows(), 1);
    Arch::new().dispatch(Job { profile, points, runs, weights: Some(weights), out: &mut out });
    out.into_data()
}

struct Job<'a> {
    profile: &'a Profile,
    points: &'a Matrix,
    runs: &'a Matrix,
    weights: Option<&'a [f64]>,
    out: &'a mut Matrix,
}

impl WithSimd for Job<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        assert_eq!(self.points.cols(), self.runs.rows());
        let mut start = 0;
        while start < self.points.rows() {
            start = match (self.points.rows() - start).div_ceil(lanes::<S>()) {
                1 => self.tile::<S, 1>(simd, start),
                2 => self.tile::<S, 2>(simd, start),
                3 | 5 | 6 => self.tile::<S, 3>(simd, start),
                _ => self.tile::<S, TILE>(simd, start),
            };
        }
    }
}

const fn lanes<S: Simd>() -> usize {
    size_of::<S::f64s>() / size_of::<f64>()
}

impl Job<'_> {
    /// Handles `N` vectors of points from row `start`, and returns the next row.
    #[inline(always)]
    fn tile<S: Simd, const N: usize>(&mut self, simd: S, start: usize) -> usize {
        let end = self.points.rows().min(start + N * lanes::<S>());
        let zeros = [simd.splat_f64s(0.0); N];
        let mut tile = vec![zeros; self.points.cols()];
        for (vectors, column) in tile.iter_mut().zip(self.points.columns()) {
            bytemuck::cast_slice_mut(vectors)[..end - start].copy_from_slice(&column[start..end]);
        }
        let mut sums = zeros;
        for run in 0..self.runs.cols() {
            let values = apply(simd, self.profile, distances(simd, &tile, self.runs.col(run)));
            if let Some(weights) = self.weights {
                for k in 0..N {
                    sums[k] = simd.mul_add_e_f64s(values[k], simd.splat_f64s(weights[run]), sums[k]);
                }
            } else {
                store::<S, N>(values, &mut self.out.col_mut(run)[start..end]);
            }
        }
        if self.weights.is_some() {
            store::<S, N>(sums, &mut self.out.col_mut(0)[start..end]);
        }
        end
    }
}

#[inline(always)]
fn store<S: Simd, const N: usize>(values: [S::f64s; N], out: &mut [f64]) {
    // A copy of known length compiles to plain vector stores.
    if out.len() == N * lanes::<S>() {
        out.copy_from_slice(bytemuck::cast_slice(&values));
    } else {
        out.copy_from_slice(&bytemuck::cast_slice(&values)[..out.len()]);
    }
}

#[inline(always)]
fn distances<S: Simd, const N: usize>(simd: S, tile: &[[S::f64s; N]], run: &[f64]) -> [S::f64s; N] {
    let mut sums = [simd.splat_f64s(0.0); N];
    for (vectors, &coordinate) in tile.iter().zip(run) {
        let coordinate = simd.splat_f64s(coordinate);
        for k in 0..N {
            let gap = simd.sub_f64s(vectors[k], coordinate);
            sums[k] = simd.mul_add_e_f64s(gap, gap, sums[k]);
        }
    }
    sums
}

#[inline(always)]
fn apply<S: Simd, const N: usize>(simd: S, profile: &Profile, mut values: [S::f64s; N]) -> [S::f64s; N] {
    match profile {
        Profile::Distance => {}
        Profile::Gaussian { factor } => {
            for value in &mut values {
                *value = simd.mul_f64s(simd.splat_f64s(*factor), exp(simd, simd.neg_f64s(*value)));
            }
        }
        Profile::Damped { rate, coefficients } => {
            for value in &mut values {
                let s = simd.mul_f64s(simd.splat_f64s(*rate), simd.sqrt_f64s(*value));
                let s = simd.min_f64s(s, simd.splat_f64s(1e3));
                *value = simd.mul_f64s(polynomial(simd, coefficients, s), exp(simd, simd.neg_f64s(s)));
            }
        }
        Profile::Scalar { .. } => {
            let mut lanes = values;
            bytemuck::cast_slice_mut::<_, f64>(&mut lanes).iter_mut().for_each(|lane| *lane = profile.at(*lane));
            values = lanes;
        }
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::family::tests::FAMILIES;
    use crate::{Family, random_matrix, squared_distance};

    fn instruction_sets() -> Vec<Arch> {
        let mut sets = vec![Arch::Scalar, Arch::new()];
        #[cfg(target_arch = "x86_64")]
        sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
        sets.dedup_by_key(|set| std::mem::discriminant(set));
        sets
    }

    fn worst_relative_error(arch: Arch, profile: &Profile, points: &Matrix, runs: &Matrix) -> f64 {
        let mut out = Matrix::zeros(points.rows(), runs.cols());
        arch.dispatch(Job { profile, points, runs, weights: None, out: &mut out });
        let error = |i, j| (out[(i, j)] / profile.at(squared_distance(&points.row(i), runs.col(j))) - 1.0).abs();
        Matrix::from_fn(out.rows(), out.cols(), error).into_data().into_iter().fold(0.0, f64::max)
    }

    #[test]
    fn every_instruction_set_matches_scalar_code() {
        for arch in instruction_sets() {
            for (seed, rows) in [1, 7, 8, 31, 32, 33, 100].into_iter().enumerate() {
                let (points, runs) = (random_matrix(rows, 3, seed as u64), random_matrix(3, 11, 99));
                for family in FAMILIES {
                    assert!(worst_relative_error(arch, &family.profile(0), &points, &runs) < 1e-14);
                }
            }
        }
    }

    #[test]
    fn exp_is_accurate_over_its_whole_range() {
        let mut points = random_matrix(20_000, 1, 5);
        points.scale(15.0);
        for arch in instruction_sets() {
            assert!(worst_relative_error(arch, &Family::ExpSq.profile(0), &points, &Matrix::zeros(1, 1)) < 7e-16);
        }
    }

    #[test]
    fn weighted_sums_equal_the_product() {
        let (points, runs, weights) = (random_matrix(45, 4, 1), random_matrix(4, 9, 2), random_matrix(9, 1, 3));
        let profile = Family::Matern(2.5).profile(0);
        let expected = correlations(&profile, &points, &runs).times(&weights);
        let sums = weighted_correlations(&profile, &points, &runs, weights.data());
        assert!(squared_distance(&sums, expected.data()) < 1e-26);
    }
}
