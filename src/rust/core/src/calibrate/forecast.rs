//! Draws of every output, given a draw of the inputs and the measurements.

use super::likelihood::Fit;
use super::{Likelihood, Setting};
use crate::base::error::require;
use crate::base::host::Host;
use crate::base::points::Table;
use crate::base::random::{Stream, Streams, normal, weighted_index};
use crate::base::stats::{maximum, pairwise};
use crate::emulator::{BLOCK, CALLBACK_BLOCK};
use crate::{Matrix, Result};
use nroy_numerics::{add_scaled, dot};
use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    /// In the user's units.
    Simulator,
    /// The simulator plus the discrepancy, in the user's units.
    Reality,
    /// On the emulators' own scales.
    Discrepancy,
}

/// A row for each point and a column for each output. `discrepancies` has the sd of each output's own.
pub fn forecast(
    likelihood: &Likelihood,
    (table, settings): (Table<'_>, &[Setting]),
    (quantity, discrepancies): (Quantity, &[f64]),
    rng: &mut Stream,
    host: &dyn Host,
) -> Result<Matrix> {
    let paired = table.iter().all(|own| own.len() == settings.len()) && discrepancies.len() == likelihood.outputs();
    require(paired && settings.iter().all(|own| own.variant < likelihood.models.len()), "A draw is incomplete.")?;
    let (streams, size) = (Streams::from(rng), if likelihood.calls_back() { CALLBACK_BLOCK } else { BLOCK });
    let blocks = host.map_blocks(settings.len(), size, |rows| {
        let (own, mut rng) = (&settings[rows.clone()], streams.nth(rows.start));
        let mut values = Matrix::zeros(rows.len(), likelihood.outputs());
        likelihood.each_fit(table, &rows.collect::<Vec<_>>(), own, host, |i, fits| {
            let logs: Vec<f64> = fits.iter().map(|fit| fit.log_likelihood).collect();
            let chances: Vec<f64> = logs.iter().map(|log| (log - maximum(&logs)).exp()).collect();
            let fit = &fits[weighted_index(&chances, &mut rng)];
            let (simulator, discrepancy) = draw(fit, own[i], discrepancies, &mut rng);
            for (k, part) in fit.model.joint.parts.iter().enumerate() {
                values[(i, k)] = match quantity {
                    Quantity::Simulator => part.emulator.transform().invert(simulator[k]),
                    Quantity::Reality => part.emulator.transform().invert(simulator[k] + discrepancy[k]),
                    Quantity::Discrepancy => discrepancy[k],
                };
            }
        })?;
        Ok(values)
    })?;
    Ok(Matrix::stack(likelihood.outputs(), &blocks))
}

/// The simulator and the discrepancy. By Matheron's rule: each is drawn as if nothing had been measured, and
/// then moved by its covariance with what that draw failed to explain.
fn draw(fit: &Fit<'_>, setting: Setting, discrepancies: &[f64], rng: &mut Stream) -> (Vec<f64>, Vec<f64>) {
    let (prediction, measured, none) = (&fit.prediction, &fit.model.measured, Matrix::zeros(0, discrepancies.len()));
    let own_discrepancy = |k: usize| {
        let transform = fit.model.joint.parts[k].emulator.transform();
        let carried = || transform.carry_variance(transform.invert(prediction.mean[k]), discrepancies[k].powi(2));
        measured.discrepancies.get(k).copied().unwrap_or_else(|| carried().max(0.0))
    };
    let variances: Vec<f64> = (0..discrepancies.len()).map(own_discrepancy).collect();
    // What no pattern of a series explains is taken as independent only for want of better. It counts as an error of
    // measurement here, since it would make a smooth series ragged and move its peak.
    let is_member = |k: usize| f64::from(fit.model.joint.parts[k].emulator.as_member().is_some());
    let ragged: Vec<f64> = prediction.own.iter().enumerate().map(|(k, own)| own * is_member(k)).collect();
    let kept = pairwise(&prediction.own, &ragged, |own, ragged| own - ragged);
    let emulated = Spread { own: &kept, shared: &prediction.shared };
    let discrepant = Spread { own: &variances, shared: fit.kernels.as_ref().unwrap_or(&none) };
    let (mut simulator, mut discrepancy) = (emulated.draw(rng), discrepant.draw(rng));
    add_scaled(&mut simulator, 1.0, &prediction.mean);
    if let Some(normal) = &fit.normal {
        let mut gaps = measured.gaps(&pairwise(&simulator, &discrepancy, |a, b| a + b));
        add_scaled(&mut gaps, -1.0, &measured.draw_errors(setting.observation_precision, rng));
        add_scaled(&mut gaps, -1.0, &Spread { own: &ragged, shared: &none }.draw(rng));
        let pull = normal.solve(&gaps);
        emulated.follow(&pull, &mut simulator);
        discrepant.follow(&pull, &mut discrepancy);
    }
    (simulator, discrepancy)
}

/// Errors whose covariance is `diag(own) + shared' shared`.
struct Spread<'a> {
    own: &'a [f64],
    shared: &'a Matrix,
}

impl Spread<'_> {
    fn draw(&self, rng: &mut Stream) -> Vec<f64> {
        let weights: Vec<f64> = (0..self.shared.rows()).map(|_| normal(rng)).collect();
        let each = self.own.iter().zip(self.shared.columns());
        each.map(|(own, shared)| own.sqrt() * normal(rng) + dot(shared, &weights)).collect()
    }

    /// Adds the covariance with the first outputs, times their `pull`.
    fn follow(&self, pull: &[f64], values: &mut [f64]) {
        let mut weights = vec![0.0; self.shared.rows()];
        self.shared.columns().zip(pull).for_each(|(shared, &pull)| add_scaled(&mut weights, pull, shared));
        add_scaled(values, 1.0, &self.shared.cross_vector(&weights));
        add_scaled(values, 1.0, &pairwise(self.own, pull, |own, pull| own * pull));
    }
}
