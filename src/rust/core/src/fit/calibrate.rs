//! Setting an emulator's sd from its errors on runs that its fit did not see.

use super::knob;
use crate::Result;
use crate::stats::{mean, mean_square, normal_quantile, pairwise, quantile, share};
use serde::Serialize;

/// Cross-validated figures, on the emulator's own scale.
#[derive(Clone, Debug, Serialize)]
pub struct Validation {
    /// The root mean squared error over the output's sd.
    pub error: f64,
    pub beyond_3sd: f64,
}

/// Errors and relative variances for every run. `refit` chooses a model on the kept runs alone, and
/// returns that model's leave-one-out figures for all of them.
pub fn by_folds(
    count: usize,
    mut refit: impl FnMut(&[usize]) -> Result<(Vec<f64>, Vec<f64>)>,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let folds = (knob("FOLDS", 5.0) as usize).min(count);
    let (mut errors, mut variances) = (vec![0.0; count], vec![0.0; count]);
    for fold in 0..folds {
        let (all_errors, all_variances) = refit(&(0..count).filter(|i| i % folds != fold).collect::<Vec<_>>())?;
        (fold..count).step_by(folds).for_each(|i| (errors[i], variances[i]) = (all_errors[i], all_variances[i]));
    }
    Ok((errors, variances))
}

/// The mean log density of the errors, at the best overall scale.
pub fn log_score(errors: &[f64], variances: &[f64]) -> f64 {
    let scale = mean(&pairwise(errors, variances, |error, variance| error * error / variance)).max(1e-300);
    -mean(&variances.iter().map(|variance| (variance * scale).ln()).collect::<Vec<_>>()) / 2.0
}

/// The `sigma` under which both the bulk and the tail of the errors are no wider than a normal's.
pub fn calibrate(errors: &[f64], variances: &[f64], least: f64) -> (f64, Validation) {
    let sizes = pairwise(errors, variances, |error, variance| error.abs() / variance.sqrt());
    let count = sizes.len() as f64;
    let tail = (1.5 / count).max(0.01).min(0.5);
    let from_tail = quantile(&sizes, 1.0 - tail) / normal_quantile(1.0 - tail / 2.0 - 0.25 / count);
    let doubt = knob("F0", 1.0) + knob("F1", 1.5) / count.sqrt();
    let sigma = (mean_square(&sizes).sqrt().max(from_tail * knob("TAIL", 1.0)) * doubt).max(least);
    (sigma, Validation { error: mean_square(errors).sqrt(), beyond_3sd: share(&sizes, |size| *size > 3.0 * sigma) })
}
