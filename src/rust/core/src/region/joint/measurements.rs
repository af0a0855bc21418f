//! Measured values with their errors, carried to the emulators' scales.

use super::{Normal, Part, Prediction};
use crate::base::error::require;
use crate::base::random::{Stream, normal};
use crate::base::stats::pairwise;
use crate::emulator::Transform;
use crate::{Error, Matrix, Result};
use nroy_numerics::Cholesky;
use serde::Deserialize;

/// In the user's units, for the first so many outputs.
#[derive(Clone, Debug, Deserialize)]
pub struct Measurements {
    pub values: Vec<f64>,
    pub sds: Vec<f64>,
    /// If given, it stands in for `sds`.
    pub covariance: Option<Matrix>,
    /// The sd of each output's own discrepancy.
    pub discrepancies: Vec<f64>,
}

pub struct Measured {
    values: Vec<f64>,
    errors: Errors,
    /// The variance of each output's own discrepancy.
    pub discrepancies: Vec<f64>,
    /// Makes densities comparable between modes whose scales differ.
    pub log_jacobian: f64,
}

enum Errors {
    Independent(Vec<f64>),
    Correlated { covariance: Matrix, root: Matrix },
}

impl Measured {
    /// Errors are carried by the transform's slope at the measured value.
    pub fn new(given: &Measurements, parts: &[Part]) -> Result<Self> {
        let count = given.values.len();
        let is_square = given.covariance.iter().all(|own| own.rows() == count && own.cols() == count);
        let paired = given.sds.len() == count && given.discrepancies.len() == count && count <= parts.len();
        require(is_square && paired, "Each measurement needs an emulator and an error.")?;
        let transform = |k: usize| parts[k].emulator.transform();
        let values: Vec<f64> = (0..count).map(|k| transform(k).apply(given.values[k])).collect();
        require(values.iter().all(|value| value.is_finite()), "A target lies outside its transform's domain.")?;
        // A square root is infinitely steep at zero, but spreads a value no further than the root of its error.
        let least = |k: usize| (given.sds[k].hypot(given.discrepancies[k]) / 4.0).max(1e-300);
        let at =
            |k: usize| if transform(k) == Transform::Sqrt { given.values[k].max(least(k)) } else { given.values[k] };
        let slopes: Vec<f64> = (0..count).map(|k| transform(k).slope(at(k))).collect();
        let carried = |sds: &[f64]| pairwise(sds, &slopes, |sd, slope| (sd * slope).powi(2));
        let errors = match given.covariance.clone() {
            None => Errors::Independent(carried(&given.sds)),
            Some(mut covariance) => {
                covariance.scale_rows(&slopes);
                covariance.scale_columns(&slopes);
                (0..count).for_each(|k| covariance[(k, k)] = covariance[(k, k)].max(1e-200));
                let complaint = "`covariance` is not positive semi-definite. Check its correlations.";
                let factor = Cholesky::with_jitter(&covariance).ok_or_else(|| Error::Input(complaint.into()))?;
                Errors::Correlated { covariance, root: factor.lower() }
            }
        };
        let log_jacobian = slopes.iter().map(|slope| slope.ln()).sum();
        Ok(Self { values, errors, discrepancies: carried(&given.discrepancies), log_jacobian })
    }

    pub fn count(&self) -> usize {
        self.values.len()
    }

    /// Measurement less expectation.
    pub fn gaps(&self, mean: &[f64]) -> Vec<f64> {
        pairwise(&self.values, mean, |value, mean| value - mean)
    }

    /// The distribution of the gaps, with the errors' covariance divided by `precision`. `further` has a row
    /// for each other shared error.
    pub fn normal(&self, prediction: &Prediction, precision: f64, further: Option<&Matrix>) -> Option<Normal> {
        let mut own = pairwise(&prediction.own, &self.discrepancies, |own, discrepancy| own + discrepancy);
        let mut shared = Matrix::zeros(prediction.shared.rows() + further.map_or(0, Matrix::rows), 0);
        for k in 0..self.count() {
            shared
                .push_column(prediction.shared.col(k).iter().chain(further.map_or(&[][..], |own| own.col(k))).copied());
        }
        match &self.errors {
            Errors::Independent(variances) => {
                nroy_numerics::add_scaled(&mut own, precision.recip(), variances);
                Normal::new(own, shared, None)
            }
            Errors::Correlated { covariance, .. } => Normal::new(own, shared, Some((precision.recip(), covariance))),
        }
    }

    pub fn draw_errors(&self, precision: f64, rng: &mut Stream) -> Vec<f64> {
        let white: Vec<f64> = (0..self.count()).map(|_| normal(rng) / precision.sqrt()).collect();
        match &self.errors {
            Errors::Independent(variances) => pairwise(variances, &white, |variance, z| variance.sqrt() * z),
            Errors::Correlated { root, .. } => root.times_vector(&white),
        }
    }
}
