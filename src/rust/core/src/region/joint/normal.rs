//! A normal distribution about zero, whose covariance is diagonal plus low rank, and perhaps plus a full matrix.

use crate::Matrix;
use crate::base::stats::pairwise;
use nroy_numerics::{Cholesky, add_scaled, dot};

pub enum Normal {
    Full(Cholesky),
    /// By Woodbury's identity, so that the work grows only in proportion to the number of outputs.
    Thin {
        scales: Vec<f64>,
        scaled: Matrix,
        core: Option<Cholesky>,
    },
}

/// Woodbury's identity subtracts, so an output's own variance must not vanish beside the shared one.
const LEAST_OWN: f64 = 1e-9;
const LEAST_VARIANCE: f64 = 1e-200;

impl Normal {
    /// The covariance is `diag(own) + shared' shared`, plus a multiple of `full`.
    pub fn new(own: Vec<f64>, mut shared: Matrix, full: Option<(f64, &Matrix)>) -> Option<Self> {
        if full.is_some() || shared.rows() >= own.len() {
            let mut covariance = shared.cross(&shared);
            full.into_iter().for_each(|(factor, matrix)| covariance.add(factor, matrix));
            own.iter().enumerate().for_each(|(k, own)| covariance[(k, k)] += own.max(LEAST_VARIANCE));
            return Cholesky::with_jitter(&covariance).map(Self::Full);
        }
        let scale =
            |(own, shared): (&f64, &[f64])| own.max(LEAST_OWN * dot(shared, shared)).max(LEAST_VARIANCE).sqrt().recip();
        let scales: Vec<f64> = own.iter().zip(shared.columns()).map(scale).collect();
        shared.scale_columns(&scales);
        let core = if shared.rows() == 0 {
            None
        } else {
            let mut core = Matrix::identity(shared.rows());
            core.add_outer(1.0, &shared, &shared);
            Some(Cholesky::new(core)?)
        };
        Some(Self::Thin { scales, scaled: shared, core })
    }

    /// The covariance's inverse, times `gaps`.
    pub fn solve(&self, gaps: &[f64]) -> Vec<f64> {
        match self {
            Self::Full(factor) => factor.solve_vector(gaps),
            Self::Thin { scales, scaled, core } => {
                let mut white = pairwise(gaps, scales, |gap, scale| gap * scale);
                if let Some(core) = core {
                    let explained = scaled.cross_vector(&core.solve_vector(&scaled.times_vector(&white)));
                    add_scaled(&mut white, -1.0, &explained);
                }
                pairwise(&white, scales, |white, scale| white * scale)
            }
        }
    }

    /// Mahalanobis's distance, squared.
    pub fn distance(&self, gaps: &[f64]) -> f64 {
        dot(gaps, &self.solve(gaps))
    }

    /// Up to a constant that depends only on the number of outputs.
    pub fn log_density(&self, gaps: &[f64]) -> f64 {
        let log_determinant = match self {
            Self::Full(factor) => factor.log_determinant(),
            Self::Thin { scales, core, .. } => {
                core.as_ref().map_or(0.0, Cholesky::log_determinant) - 2.0 * scales.iter().map(|s| s.ln()).sum::<f64>()
            }
        };
        -(self.distance(gaps) + log_determinant) / 2.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::{normal, stream};

    #[test]
    fn the_thin_form_agrees_with_the_full_one() {
        let mut rng = stream(1);
        for (outputs, errors) in [(1, 0), (9, 0), (9, 3), (40, 12)] {
            let shared = Matrix::from_fn(errors, outputs, |_, _| normal(&mut rng));
            let own: Vec<f64> = (0..outputs).map(|_| normal(&mut rng).exp()).collect();
            let gaps: Vec<f64> = (0..outputs).map(|_| normal(&mut rng)).collect();
            let thin = Normal::new(own.clone(), shared.clone(), None).unwrap();
            let full = Normal::new(own, shared, Some((0.0, &Matrix::identity(outputs)))).unwrap();
            assert!(matches!(thin, Normal::Thin { .. }));
            assert!((thin.log_density(&gaps) - full.log_density(&gaps)).abs() < 1e-9);
        }
    }
}
