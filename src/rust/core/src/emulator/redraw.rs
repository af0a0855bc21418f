//! Draws of an emulator's length scales, nugget and sd from their posterior given its runs.

use super::{BayesLinear, Correlation, Model};
use crate::Result;
use crate::base::host::Host;
use crate::base::random::{Stream, normal};
use rand::RngExt;
use std::sync::Arc;

/// The sd of each log hyperparameter's prior, about its fitted value.
const PRIOR_SD: f64 = 1.5;
/// Sweeps of Metropolis steps that tune their sizes, and sweeps between draws.
const WARM_UP: usize = 20;
const BETWEEN: usize = 4;

impl BayesLinear {
    /// The draws keep the margin by which the fitted sd exceeds the likelihood's.
    pub fn redrawn(&self, count: usize, rng: &mut Stream, host: &dyn Host) -> Result<Vec<Arc<Self>>> {
        let process = &self.model.process;
        let is_shaped = !process.is_white() && matches!(process.correlation, Correlation::Family(_));
        let size = if is_shaped { process.theta.len() + 1 } else { 0 };
        let (mut shifts, mut steps) = (vec![0.0; size], vec![0.5; size]);
        let (mut log, fitted_squares) = self.evidence(host)?;
        let (mut squares, mut draws) = (fitted_squares, Vec::new());
        for sweep in 1..=WARM_UP + count * BETWEEN {
            for k in 0..size {
                host.check()?;
                let mut moved = shifts.clone();
                moved[k] += steps[k] * normal(rng);
                let prior = -nroy_numerics::dot(&moved, &moved) / (2.0 * PRIOR_SD * PRIOR_SD);
                let threshold = log + rng.random::<f64>().ln() - prior;
                let found =
                    Self::unadjusted(self.shifted(&moved), self.design.clone()).and_then(|own| own.evidence(host));
                let found = found.ok().filter(|own| own.0 > threshold);
                if let Some(found) = found {
                    (shifts, log, squares) = (moved, found.0 + prior, found.1);
                }
                if sweep <= WARM_UP {
                    steps[k] *= if found.is_some() { 1.25 } else { 0.85 };
                }
            }
            if sweep > WARM_UP && (sweep - WARM_UP).is_multiple_of(BETWEEN) {
                let mean_square = (0..self.freedom()).map(|_| normal(rng).powi(2)).sum::<f64>() / self.freedom() as f64;
                let sigma = self.model.sigma * (squares / fitted_squares / mean_square).sqrt();
                draws.push(Arc::new(Self::new(Model { sigma, ..self.shifted(&shifts) }, self.design.clone(), host)?));
            }
        }
        Ok(draws)
    }

    /// Shifts of the log length scales, and last of the nugget's log odds.
    fn shifted(&self, shifts: &[f64]) -> Model {
        let mut model = self.model.clone();
        if let Some((of_nugget, of_thetas)) = shifts.split_last() {
            model.process.theta.iter_mut().zip(of_thetas).for_each(|(theta, shift)| *theta *= shift.exp());
            let raised = model.process.nugget * of_nugget.exp();
            model.process.nugget = raised / (raised + 1.0 - model.process.nugget);
        }
        model
    }

    fn freedom(&self) -> usize {
        let runs = self.model.runs.as_ref().map_or(0, |runs| runs.rows.len());
        runs.saturating_sub(if self.model.beta.vague { self.beta.len() } else { 0 }).max(1)
    }

    /// The log likelihood with the sd integrated out, and the runs' sum of squares.
    fn evidence(&self, host: &dyn Host) -> Result<(f64, f64)> {
        let (update, _) = self.update(host)?;
        let squares = update.sum_of_squares().max(1e-300);
        Ok((-(self.freedom() as f64 * squares.ln() + update.log_determinant) / 2.0, squares))
    }
}
