//! Errors on runs that a fit did not see.

use crate::Result;
use crate::base::stats::{mean, mean_square, pairwise, pick};

const FOLDS: usize = 5;

/// Errors in predicting standardised runs, and their variances up to a common factor.
#[derive(Clone)]
pub struct HeldOut {
    pub errors: Vec<f64>,
    pub variances: Vec<f64>,
}

/// The rows in each fold, and the rows that it keeps. Runs are in order of their output, so the folds are balanced.
pub fn folds(count: usize) -> impl Iterator<Item = (Vec<usize>, Vec<usize>)> {
    let folds = FOLDS.min(count);
    (0..folds).map(move |fold| (0..count).partition(|row| row % folds == fold))
}

/// `refit` chooses a model on the kept runs alone, and returns its leave-one-out figures for all runs.
pub fn by_folds(count: usize, mut refit: impl FnMut(&[usize]) -> Result<HeldOut>) -> Result<HeldOut> {
    let mut all = HeldOut { errors: vec![0.0; count], variances: vec![0.0; count] };
    for (left_out, kept) in folds(count) {
        let own = refit(&kept)?;
        for row in left_out {
            (all.errors[row], all.variances[row]) = (own.errors[row], own.variances[row]);
        }
    }
    Ok(all)
}

impl From<(Vec<f64>, Vec<f64>)> for HeldOut {
    fn from((errors, variances): (Vec<f64>, Vec<f64>)) -> Self {
        Self { errors, variances }
    }
}

impl HeldOut {
    pub fn scaled(mut self, factor: f64) -> Self {
        self.variances.iter_mut().for_each(|variance| *variance *= factor);
        self
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        Self { errors: pick(&self.errors, rows), variances: pick(&self.variances, rows) }
    }

    /// The root mean squared error.
    pub fn error(&self) -> f64 {
        mean_square(&self.errors).sqrt()
    }

    pub fn standardised(&self) -> Vec<f64> {
        pairwise(&self.errors, &self.variances, |error, variance| error / variance.sqrt())
    }

    /// The mean log density of the errors, at the best common factor.
    pub fn log_score(&self) -> f64 {
        let factor = mean_square(&self.standardised()).max(1e-300);
        -mean(&self.variances.iter().map(|variance| (variance * factor).ln()).collect::<Vec<_>>()) / 2.0
    }
}
