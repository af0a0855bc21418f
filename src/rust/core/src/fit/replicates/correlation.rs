//! Correlations between the outputs of a run, and covariance matrices made from emulated ones.

use super::summary::sample_variance;
use super::{Estimates, Groups};
use crate::base::error::{require, singular};
use crate::base::stats::{correlation, pick};
use crate::{Matrix, Result};
use nroy_numerics::{Cholesky, symmetric_eigen};

/// Outputs that are tied exactly would lie at infinity on Fisher's scale.
const STRONGEST: f64 = 0.9999;

/// Each point's correlation `r` as `(1 + r) / 2`, whose logit is twice Fisher's z. A point whose runs
/// cannot show one counts as a vague zero, so that every pair has an emulator.
pub fn sample_correlations(a: &[f64], b: &[f64], groups: &Groups) -> Estimates {
    let estimate = |runs: &Vec<usize>| {
        let both: Vec<usize> = runs.iter().copied().filter(|&run| !a[run].is_nan() && !b[run].is_nan()).collect();
        let (a, b, count) = (pick(a, &both), pick(b, &both), both.len() as f64);
        let (r, noise) = if both.len() >= 3 && sample_variance(&a) > 0.0 && sample_variance(&b) > 0.0 {
            let r = correlation(&a, &b).clamp(-STRONGEST, STRONGEST);
            ((r.atanh() - r / (2.0 * (count - 1.0))).tanh(), 1.0 / (count - 3.0).max(0.4))
        } else {
            (0.0, 100.0)
        };
        let share = (1.0 + r) / 2.0;
        (share, 4.0 * noise * (share * (1.0 - share)).powi(2))
    };
    groups.0.iter().map(estimate).collect()
}

/// Correlations that were emulated apart may contradict each other. All are then shrunk alike, just far
/// enough to leave no negative eigenvalue, which keeps the variances and every zero.
pub fn covariance_matrix(variances: &[f64], pairs: &[(usize, usize)], correlations: &[f64]) -> Result<Matrix> {
    let mut matrix = Matrix::identity(variances.len());
    for (&(i, j), &r) in pairs.iter().zip(correlations) {
        (matrix[(i, j)], matrix[(j, i)]) = (r, r);
    }
    let (values, _) = symmetric_eigen(&matrix).ok_or_else(|| singular("The outputs' correlation matrix"))?;
    let shrink = 1.0 / (1.0 + (1e-10 - crate::base::stats::minimum(&values)).max(0.0));
    let covariance = |i: usize, j: usize| shrink * matrix[(i, j)] * (variances[i].sqrt() * variances[j].sqrt());
    Ok(Matrix::from_fn(matrix.rows(), matrix.cols(), |i, j| if i == j { variances[i] } else { covariance(i, j) }))
}

/// The diagonal of the covariance matrix whose inverse is `precision`.
pub fn variances_of(precision: &Matrix) -> Result<Vec<f64>> {
    require(precision.rows() == precision.cols(), "A precision matrix must be square.")?;
    let covariance = Cholesky::with_jitter(precision).ok_or_else(|| singular("The runs' precision matrix"))?.inverse();
    Ok((0..covariance.rows()).map(|i| covariance[(i, i)]).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn contradictory_correlations_are_shrunk_to_the_edge() {
        // Two correlations of `r` with one output, and none between the others, need `2 r^2 <= 1`.
        let matrix = covariance_matrix(&[4.0, 1.0, 1.0], &[(0, 1), (0, 2)], &[0.9, 0.9]).unwrap();
        assert!((matrix[(0, 1)] - 2.0 * 0.5f64.sqrt()).abs() < 1e-8);
        assert_eq!((matrix[(0, 0)], matrix[(1, 2)]), (4.0, 0.0));
    }
}
