//! Setting an emulator's sd from its errors on runs that its fit did not see.

use crate::Result;
use crate::base::stats::{mean, mean_square, normal_quantile, pairwise, quantile, share};
use serde::{Deserialize, Serialize};

const FOLDS: usize = 5;
/// An exact fit keeps this much sd, to cover rounding.
const LEAST_SIGMA: f64 = 1e-8;

/// Cross-validated figures, on the emulator's own scale.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Validation {
    /// The root mean squared error over the output's sd.
    pub error: f64,
    pub beyond_3sd: f64,
}

/// Errors in predicting standardised runs, and their variances up to a common factor.
pub struct HeldOut {
    pub errors: Vec<f64>,
    pub variances: Vec<f64>,
}

/// `refit` chooses a model on the kept runs alone, and returns its leave-one-out figures for all runs.
pub fn by_folds(count: usize, mut refit: impl FnMut(&[usize]) -> Result<HeldOut>) -> Result<HeldOut> {
    let (folds, mut all) = (FOLDS.min(count), HeldOut { errors: vec![0.0; count], variances: vec![0.0; count] });
    for fold in 0..folds {
        let own = refit(&(0..count).filter(|i| i % folds != fold).collect::<Vec<_>>())?;
        (fold..count)
            .step_by(folds)
            .for_each(|i| (all.errors[i], all.variances[i]) = (own.errors[i], own.variances[i]));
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

    pub fn standardised(&self) -> Vec<f64> {
        pairwise(&self.errors, &self.variances, |error, variance| error / variance.sqrt())
    }

    /// The mean log density of the errors, at the best common factor.
    pub fn log_score(&self) -> f64 {
        let factor = mean_square(&self.standardised()).max(1e-300);
        -mean(&self.variances.iter().map(|variance| (variance * factor).ln()).collect::<Vec<_>>()) / 2.0
    }

    /// The factor on the sd under which neither the bulk nor the tail of the errors is wider than a
    /// normal's, times a margin.
    pub fn calibrate(&self, margin: f64) -> (f64, Validation) {
        let sizes: Vec<f64> = self.standardised().iter().map(|z| z.abs()).collect();
        let (count, error) = (sizes.len() as f64, mean_square(&self.errors).sqrt());
        let tail = (1.5 / count).clamp(0.01, 0.5);
        let from_tail = quantile(&sizes, 1.0 - tail) / normal_quantile(1.0 - tail / 2.0 - 0.25 / count);
        let few_runs = 1.0 + 1.5 / count.sqrt();
        let factor = (mean_square(&sizes).sqrt().max(from_tail) * few_runs * margin).max(LEAST_SIGMA);
        (factor, Validation { error, beyond_3sd: share(&sizes, |size| *size > 3.0 * factor) })
    }

    /// The margin for a process. Its error is shared by all the points near one, so a single miss can
    /// lose a whole match. The margin grows with the two signs that the sd rests on the process's form:
    /// how much better the runs were predicted by the fit that `saw` them, which folds that start from
    /// that fit can only partly undo; and how small a part of the output's sd it claims to leave.
    pub fn caution(&self, saw: &Self) -> f64 {
        let optimism = (saw.log_score() - self.log_score()).exp().clamp(1.0, 3.0);
        optimism * (0.3 / mean_square(&self.errors).sqrt()).powf(0.25).clamp(1.0, 2.0)
    }
}
