//! Correlations between a block of points and a set of runs. Vector lanes hold points, and distances
//! come from differences, which keep their precision when points nearly coincide.

use crate::strip::{ByStrips, pack, store};
use crate::vector::{decay, polynomial};
use crate::{Matrix, Profile};
use pulp::{Arch, Simd, bytemuck};
use std::ops::Range;

/// A matrix with a row a point and a column a run. `points` has a row a point; `runs` a column a run.
pub fn correlations(profile: &Profile, points: &Matrix, runs: &Matrix) -> Matrix {
    let mut matrix = Matrix::zeros(points.rows(), runs.cols());
    Job { matrix: Some(&mut matrix), ..Job::new(profile, points, runs) }.run(Arch::new());
    matrix
}

/// The correlations of points with themselves, times `factor`. Only the lower triangle is sure to be filled.
pub fn lower_correlations(profile: &Profile, points: &Matrix, factor: f64) -> Matrix {
    let (mut matrix, runs) = (Matrix::zeros(points.rows(), points.rows()), points.transposed());
    Job { matrix: Some(&mut matrix), lower: Some(factor), ..Job::new(profile, points, &runs) }.run(Arch::new());
    matrix
}

/// `correlations(..) weights`. The correlations are stored only if there is a `matrix` for them, and the sums
/// are the same to the last bit either way.
pub fn weighted_correlations(
    profile: &Profile,
    points: &Matrix,
    runs: &Matrix,
    weights: &[f64],
    matrix: Option<&mut Matrix>,
) -> Vec<f64> {
    let mut sums = vec![0.0; points.rows()];
    Job { matrix, sums: Some((weights, &mut sums)), ..Job::new(profile, points, runs) }.run(Arch::new());
    sums
}

struct Job<'a> {
    profile: &'a Profile,
    points: &'a Matrix,
    runs: &'a Matrix,
    matrix: Option<&'a mut Matrix>,
    /// The weights, and where their sums go.
    sums: Option<(&'a [f64], &'a mut [f64])>,
    lower: Option<f64>,
}

impl<'a> Job<'a> {
    fn new(profile: &'a Profile, points: &'a Matrix, runs: &'a Matrix) -> Self {
        assert_eq!(points.cols(), runs.rows());
        Self { profile, points, runs, matrix: None, sums: None, lower: None }
    }
}

impl ByStrips for Job<'_> {
    fn rows(&self) -> usize {
        self.points.rows()
    }

    #[inline(always)]
    fn strip<S: Simd, const N: usize>(&mut self, simd: S, rows: Range<usize>, room: &mut Vec<f64>) {
        let points = pack::<S, N>(simd, self.points, rows.clone(), self.points.cols(), room);
        match N {
            3 => self.with_profile::<S, N, 6>(simd, rows, points),
            _ => self.with_profile::<S, N, 8>(simd, rows, points),
        }
    }
}

impl Job<'_> {
    /// The commonest profiles get loops of their own, with no branch in them.
    #[inline(always)]
    fn with_profile<S: Simd, const N: usize, const M: usize>(
        &mut self,
        simd: S,
        rows: Range<usize>,
        points: &[[S::f64s; N]],
    ) {
        match self.profile {
            Profile::Gaussian { negated: false } => self.sweep::<S, N, M, _>(simd, rows, points, Gaussian),
            Profile::Damped { rate, coefficients } => {
                self.sweep::<S, N, M, _>(simd, rows, points, Damped(*rate, coefficients))
            }
            other => self.sweep::<S, N, M, _>(simd, rows, points, other),
        }
    }

    /// `M` vectors are in flight at once, to hide the latency of each: the strip's `N`, for `M / N` runs.
    #[inline(always)]
    fn sweep<S: Simd, const N: usize, const M: usize, F: Shape>(
        &mut self,
        simd: S,
        rows: Range<usize>,
        points: &[[S::f64s; N]],
        shape: F,
    ) {
        let runs = if self.lower.is_some() { rows.end } else { self.runs.cols() };
        let (weights, factor) = (self.sums.as_ref().map(|sums| sums.0), simd.splat_f64s(self.lower.unwrap_or(1.0)));
        let mut sums = [simd.splat_f64s(0.0); N];
        // Square roots are slow and have a unit of their own, so they are begun a turn before they are needed.
        let mut roots = [simd.splat_f64s(0.0); M];
        if F::TAKES_ROOTS && runs > 0 {
            roots = square_roots(simd, distances::<S, N, M>(simd, points, self.runs, 0));
        }
        for first in (0..runs).step_by(M / N) {
            let gaps = if F::TAKES_ROOTS { roots } else { distances::<S, N, M>(simd, points, self.runs, first) };
            if F::TAKES_ROOTS && first + M / N < runs {
                roots = square_roots(simd, distances::<S, N, M>(simd, points, self.runs, first + M / N));
            }
            let values = shape.apply(simd, gaps);
            for step in (0..M / N).filter(|step| first + step < runs) {
                let (run, mut own) = (first + step, sums);
                own.copy_from_slice(&values[step * N..][..N]);
                if let Some(weights) = weights {
                    for k in 0..N {
                        sums[k] = simd.mul_add_e_f64s(own[k], simd.splat_f64s(weights[run]), sums[k]);
                    }
                }
                if let Some(matrix) = &mut self.matrix {
                    for value in &mut own {
                        *value = simd.mul_f64s(*value, factor);
                    }
                    store::<S, N>(simd, own, &mut matrix.col_mut(run)[rows.clone()]);
                }
            }
        }
        if let Some((_, out)) = &mut self.sums {
            store::<S, N>(simd, sums, &mut out[rows]);
        }
    }
}

/// The last run stands in for any past it.
#[inline(always)]
fn distances<S: Simd, const N: usize, const M: usize>(
    simd: S,
    points: &[[S::f64s; N]],
    runs: &Matrix,
    first: usize,
) -> [S::f64s; M] {
    let mut columns: [&[f64]; M] = [&[]; M];
    for (step, column) in columns.iter_mut().enumerate().take(M / N) {
        *column = &runs.col((first + step).min(runs.cols() - 1))[..points.len()];
    }
    let mut sums = [simd.splat_f64s(0.0); M];
    for (coordinate, vectors) in points.iter().enumerate() {
        for m in 0..M / N * N {
            let gap = simd.sub_f64s(vectors[m % N], simd.splat_f64s(columns[m / N][coordinate]));
            sums[m] = simd.mul_add_e_f64s(gap, gap, sums[m]);
        }
    }
    sums
}

#[inline(always)]
fn square_roots<S: Simd, const M: usize>(simd: S, mut values: [S::f64s; M]) -> [S::f64s; M] {
    for value in &mut values {
        *value = simd.sqrt_f64s(*value);
    }
    values
}

trait Shape {
    /// Whether it is given the distances themselves, and not their squares.
    const TAKES_ROOTS: bool = false;

    fn apply<S: Simd, const M: usize>(&self, simd: S, gaps: [S::f64s; M]) -> [S::f64s; M];
}

struct Gaussian;

impl Shape for Gaussian {
    #[inline(always)]
    fn apply<S: Simd, const M: usize>(&self, simd: S, squares: [S::f64s; M]) -> [S::f64s; M] {
        decay(simd, squares)
    }
}

/// The rate and the coefficients.
struct Damped<'a>(f64, &'a [f64]);

impl Shape for Damped<'_> {
    const TAKES_ROOTS: bool = true;

    #[inline(always)]
    fn apply<S: Simd, const M: usize>(&self, simd: S, mut values: [S::f64s; M]) -> [S::f64s; M] {
        for value in &mut values {
            let s = simd.mul_f64s(simd.splat_f64s(self.0), *value);
            *value = simd.min_f64s(s, simd.splat_f64s(1e3));
        }
        let decays = decay(simd, values);
        values = polynomial(simd, self.1, values);
        for m in 0..M {
            values[m] = simd.mul_f64s(values[m], decays[m]);
        }
        values
    }
}

impl Shape for &Profile {
    #[inline(always)]
    fn apply<S: Simd, const M: usize>(&self, simd: S, mut values: [S::f64s; M]) -> [S::f64s; M] {
        match self {
            Profile::Distance => {}
            Profile::Gaussian { negated } => {
                values = decay(simd, values);
                for value in &mut values {
                    *value = simd.mul_f64s(*value, simd.splat_f64s(if *negated { -1.0 } else { 1.0 }));
                }
            }
            _ => {
                let mut lanes = values;
                bytemuck::cast_slice_mut::<_, f64>(&mut lanes).iter_mut().for_each(|lane| *lane = self.at(*lane));
                values = lanes;
            }
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::family::tests::FAMILIES;
    use crate::strip::instruction_sets;
    use crate::{Family, random_matrix, squared_distance};

    fn worst_relative_error(arch: Arch, profile: &Profile, points: &Matrix, runs: &Matrix) -> f64 {
        let mut out = Matrix::zeros(points.rows(), runs.cols());
        Job { matrix: Some(&mut out), ..Job::new(profile, points, runs) }.run(arch);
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
        for (reach, tolerance) in [(1.0, 5e-16), (15.0, 4e-14)] {
            let mut points = random_matrix(20_000, 1, 5);
            points.scale(reach);
            for arch in instruction_sets() {
                let error = worst_relative_error(arch, &Family::ExpSq.profile(0), &points, &Matrix::zeros(1, 1));
                assert!(error < tolerance, "{error}");
            }
        }
    }

    #[test]
    fn weighted_sums_equal_the_product() {
        let (points, runs, weights) = (random_matrix(45, 4, 1), random_matrix(4, 9, 2), random_matrix(9, 1, 3));
        let profile = Family::Matern(2.5).profile(0);
        let expected = correlations(&profile, &points, &runs).times(&weights);
        let mut kept = Matrix::zeros(45, 9);
        let sums = weighted_correlations(&profile, &points, &runs, weights.data(), None);
        assert!(squared_distance(&sums, expected.data()) < 1e-26);
        assert_eq!(sums, weighted_correlations(&profile, &points, &runs, weights.data(), Some(&mut kept)));
        assert_eq!(kept, correlations(&profile, &points, &runs));
    }

    #[test]
    fn the_lower_triangle_mirrors_to_the_whole() {
        let (points, profile) = (random_matrix(75, 4, 1), Family::Matern(2.5).profile(0));
        let mut expected = correlations(&profile, &points, &points.transposed());
        expected.scale(0.3);
        assert_eq!(lower_correlations(&profile, &points, 0.3).mirrored(), expected);
    }
}
