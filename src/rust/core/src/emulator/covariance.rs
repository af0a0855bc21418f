//! Adjusted covariances between points, and predictions of runs that are left out.

use super::bayes_linear::Features;
use super::{BayesLinear, Emulator, Moments, Transform};
use crate::base::error::{require, singular};
use crate::base::host::Host;
use crate::base::points::as_block;
use crate::base::stats::{pairwise, pick};
use crate::{Matrix, Result};
use nroy_numerics::{Cholesky, add_scaled};

/// Quantities that are linear in the emulator, such as its values or slopes at some points.
pub(super) struct Functionals {
    /// Products of rows are what the runs take from the prior covariance.
    pub resolved: Matrix,
    /// Products of rows are what uncertain coefficients add to it.
    pub effects: Matrix,
    /// Products of rows are what the choice of model adds to it.
    pub deviations: Matrix,
}

impl BayesLinear {
    /// `links` holds each quantity's correlations with the runs, times its own amplitude.
    pub(super) fn functionals(&self, basis: &Matrix, links: Option<&Matrix>, deviations: Matrix) -> Functionals {
        let effects = self.coefficient_effects(basis, &vec![1.0; basis.rows()], links);
        let whitened = self.residual.as_ref().zip(links).map(|(own, links)| own.whitener.after(links));
        let mut resolved = whitened.unwrap_or_else(|| Matrix::zeros(basis.rows(), 0));
        resolved.scale(1.0 - self.process.nugget);
        Functionals { resolved, effects, deviations }
    }

    pub(super) fn adjust_covariance(&self, mut prior: Matrix, a: &Functionals, b: &Functionals) -> Matrix {
        prior.add_outer(-1.0, &a.resolved, &b.resolved);
        prior.add_outer(1.0, &a.effects, &b.effects);
        prior.add_outer(1.0, &a.deviations, &b.deviations);
        prior.scale(self.model.sigma.powi(2));
        prior
    }

    /// The values at some points, the points' features, and the factors on their sds.
    fn values_at(&self, points: &Matrix, host: &dyn Host) -> Result<(Functionals, Features, Vec<f64>)> {
        let features = as_block(points, |block| self.features(self.scaled(block), host))?;
        let mut links = self.correlations(&features, host)?;
        links.iter_mut().for_each(|links| links.scale_rows(&features.amplitudes));
        let pooled = self.mean(&features, host)?;
        let widenings = self.widenings(&features, &pooled.mean);
        Ok((self.functionals(&features.basis, links.as_ref(), pooled.deviations), features, widenings))
    }

    /// A row for each point of `a` and a column for each of `b`, on the transformed scale.
    pub fn covariance(&self, a: &Matrix, b: &Matrix, host: &dyn Host) -> Result<Matrix> {
        let (left, of_a, widenings_a) = self.values_at(a, host)?;
        let (right, of_b, widenings_b) = self.values_at(b, host)?;
        let ranges = &self.model.ranges;
        let mut prior = self.model.process.between(&ranges.scale(a), &ranges.scale(b), host)?;
        prior.scale_rows(&of_a.amplitudes);
        prior.scale_columns(&of_b.amplitudes);
        let mut covariance = self.adjust_covariance(prior, &left, &right);
        covariance.scale_rows(&widenings_a);
        covariance.scale_columns(&widenings_b);
        for (i, _) in as_block(a, |block| self.known_values(block)) {
            covariance.set_row(i, &vec![0.0; b.rows()]);
        }
        for (j, _) in as_block(b, |block| self.known_values(block)) {
            covariance.col_mut(j).fill(0.0);
        }
        Ok(covariance)
    }

    /// As `covariance`, in the output's own units: correlations are kept, and variances restored.
    pub fn restored_covariance(&self, a: &Matrix, b: &Matrix, host: &dyn Host) -> Result<Matrix> {
        let mut covariance = self.covariance(a, b, host)?;
        if self.model.transform != Transform::None {
            covariance.scale_rows(&self.stretches(a, host)?);
            covariance.scale_columns(&self.stretches(b, host)?);
        }
        Ok(covariance)
    }

    /// The sd in the output's own units over that on the transformed scale.
    fn stretches(&self, points: &Matrix, host: &dyn Host) -> Result<Vec<f64>> {
        let own = as_block(points, |block| self.predict(block, host))?;
        let restored = self.model.transform.restore(own.clone());
        Ok(pairwise(
            &restored.variance,
            &own.variance,
            |restored, own| if own > 0.0 { (restored / own).sqrt() } else { 0.0 },
        ))
    }

    /// The coefficients' adjusted covariance.
    pub fn beta_covariance(&self) -> Matrix {
        let mut covariance = self.spread.outer(&self.spread);
        covariance.scale(self.model.sigma.powi(2));
        covariance
    }

    /// The regression surface's part of the covariance.
    pub fn trend_covariance(&self, a: &Matrix, b: &Matrix, host: &dyn Host) -> Result<Matrix> {
        let effects = |points| as_block(points, |block| self.features(self.scaled(block), host));
        let mut covariance = effects(a)?.basis.times(&self.spread).outer(&effects(b)?.basis.times(&self.spread));
        covariance.scale(self.model.sigma.powi(2));
        Ok(covariance)
    }

    /// Each run as predicted from the runs outside its fold, with the hyperparameters as they stand.
    /// With no folds, each run is left out alone.
    pub fn leave_out(&self, folds: Option<&[Vec<usize>]>, host: &dyn Host) -> Result<Moments> {
        require(self.model.runs.is_some(), "An emulator with no runs cannot be cross-validated.")?;
        let (errors, mut variances, features) = self.own_errors(folds, host)?;
        let pooled = self.pool(errors, |other| Ok(other.own_errors(folds, host)?.0))?;
        add_scaled(&mut variances, 1.0, &pooled.deviations.row_squares());
        let mean = pairwise(&self.run_values(), &pooled.mean, |value, error| value - error);
        let widened = |variance: f64, widening: f64| variance * (widening * self.model.sigma).powi(2);
        Ok(Moments { variance: pairwise(&variances, &self.widenings(&features, &mean), widened), mean })
    }

    /// The errors of this model alone, their variances over `sigma^2`, and the runs' features.
    fn own_errors(&self, folds: Option<&[Vec<usize>]>, host: &dyn Host) -> Result<(Vec<f64>, Vec<f64>, Features)> {
        let (update, features) = self.update(host)?;
        let (mut errors, mut variances) = update.leave_one_out();
        if let Some(folds) = folds {
            let (precision, weights) = (update.precision(), update.weights());
            for fold in folds {
                let within = Cholesky::with_jitter(&precision.select_rows(fold).select_columns(fold));
                let covariance = within.ok_or_else(|| singular("The regression without one fold"))?.inverse();
                for (k, error) in covariance.times_vector(&pick(&weights, fold)).into_iter().enumerate() {
                    (errors[fold[k]], variances[fold[k]]) = (error, covariance[(k, k)]);
                }
            }
        }
        let errors = pairwise(&errors, &features.amplitudes, |error, scale| error * scale);
        let variances = pairwise(&variances, &features.amplitudes, |variance, scale| variance * scale * scale);
        Ok((errors, variances, features))
    }
}
