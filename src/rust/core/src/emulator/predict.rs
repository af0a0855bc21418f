//! A Bayes linear emulator's answers for a block of points, computed no further than they are needed.

use super::batch::Grouped;
use super::bayes_linear::{Features, Residual};
use super::ensemble::{Poll, Pooled};
use super::{
    BLOCK, Basis, BayesLinear, Correlation, Emulator, LevelScale, Moments, SharedWork, Surface, Transform, Window,
};
use crate::base::host::Host;
use crate::base::points::Block;
use crate::base::stats::{pairwise, pick, which};
use crate::emulator::target::{Margin, Target};
use crate::{Matrix, Result};
use nroy_numerics::{add_scaled, vectorised, weighted_correlations};
use std::borrow::Cow;

/// With so few runs, a variance costs less than a second pass over the correlations.
const FEW_RUNS: usize = 48;
/// The panels of runs in the first group that a variance takes in.
const FIRST_PANELS: usize = 8;

impl BayesLinear {
    pub(super) fn mean(&self, features: &Features, host: &dyn Host) -> Result<Pooled> {
        self.pool_means(self.own_mean(features, false, host)?.0, features, host)
    }

    /// The expectation of this model alone, and the correlations with the runs if they are to be `kept`.
    pub(super) fn own_mean(
        &self,
        features: &Features,
        kept: bool,
        host: &dyn Host,
    ) -> Result<(Vec<f64>, Option<Matrix>)> {
        let mut mean = features.basis.times_vector(&self.beta);
        let Some(Residual { runs, weights, profile, .. }) = &self.residual else { return Ok((mean, None)) };
        let (sums, correlations) = if let Some(profile) = profile {
            let mut matrix = kept.then(|| Matrix::zeros(mean.len(), runs.cols()));
            (weighted_correlations(profile, &features.placed, runs, weights, matrix.as_mut()), matrix)
        } else {
            let matrix = self.process.correlate(&features.placed, runs, host)?;
            (matrix.times_vector(weights), Some(matrix))
        };
        mean.iter_mut().zip(sums).zip(&features.amplitudes).for_each(|((mean, sum), scale)| *mean += sum * scale);
        Ok((mean, correlations))
    }

    /// Rows whose products are the coefficients' part of the adjusted covariance, over `sigma^2`.
    pub(super) fn coefficient_effects(&self, basis: &Matrix, scales: &[f64], correlations: Option<&Matrix>) -> Matrix {
        let mut effects = self.spread_panels.after(basis);
        if let Some((own, correlations)) = self.residual.as_ref().zip(correlations).filter(|_| effects.cols() > 0) {
            let mut learnt = own.gains.after(correlations);
            learnt.scale_rows(scales);
            effects.add(-1.0, &learnt);
        }
        effects
    }

    /// Rounding cannot make it fall as `effects` or `widening` rises, or as `resolved` falls. So the bounds that
    /// come from it decide exactly as the whole variance would.
    #[inline(always)]
    pub(super) fn variance_from(&self, effects: f64, resolved: f64, amplitude: f64, widening: f64) -> f64 {
        let nugget = self.process.nugget;
        let left = (1.0 - resolved * (1.0 - nugget).powi(2)).max(nugget);
        (self.model.sigma * widening).powi(2) * (effects + amplitude * amplitude * left)
    }

    pub(super) fn effects(&self, features: &Features, correlations: Option<&Matrix>) -> Vec<f64> {
        match correlations {
            Some(_) => self.coefficient_effects(&features.basis, &features.amplitudes, correlations).row_squares(),
            None => self.spread_panels.squares(&features.basis),
        }
    }

    /// The parts of the variance, over `sigma^2`, that come from the coefficients and from the choice of model.
    fn doubts(&self, features: &Features, pooled: &Pooled, correlations: Option<&Matrix>) -> Vec<f64> {
        let mut doubts = self.effects(features, correlations);
        if pooled.deviations.cols() > 0 {
            add_scaled(&mut doubts, 1.0, &pooled.deviations.row_squares());
        }
        doubts
    }

    fn variance(&self, features: &Features, pooled: &Pooled, correlations: Option<&Matrix>) -> Vec<f64> {
        let mut variance = self.doubts(features, pooled, correlations);
        let widenings = self.widenings(features, &pooled.mean);
        let resolved = self.residual.as_ref().zip(correlations).map(|(own, all)| own.whitener.squares(all));
        let resolved = resolved.unwrap_or_else(|| vec![0.0; variance.len()]);
        let parts = variance.iter_mut().zip(resolved).zip(features.amplitudes.iter().zip(widenings));
        vectorised(|| {
            parts.for_each(|((own, resolved), (&a, wider))| *own = self.variance_from(*own, resolved, a, wider))
        });
        variance
    }

    fn moments(&self, block: Block<'_>, host: &dyn Host) -> Result<Moments> {
        let features = self.features(self.scaled(block), host)?;
        let (mean, correlations) = self.own_mean(&features, true, host)?;
        let pooled = self.pool_means(mean, &features, host)?;
        Ok(Moments { variance: self.variance(&features, &pooled, correlations.as_ref()), mean: pooled.mean })
    }

    /// The runs are taken in ever larger groups, and each can only lower a variance. A point stops
    /// with what it has reached, an upper bound, once that `is_settled` its case.
    fn variance_unless(
        &self,
        features: &Features,
        pooled: &Pooled,
        correlations: Option<&Matrix>,
        is_settled: impl Fn(usize, f64) -> bool,
    ) -> Vec<f64> {
        let Some((Residual { whitener, .. }, all)) = self.residual.as_ref().zip(correlations) else {
            return self.variance(features, pooled, None);
        };
        let (effects, widenings) =
            (self.doubts(features, pooled, correlations), self.widenings(features, &pooled.mean));
        let (mut variance, mut resolved) = (vec![0.0; effects.len()], vec![0.0; effects.len()]);
        let (mut open, mut correlations, mut done) = ((0..effects.len()).collect::<Vec<_>>(), Cow::Borrowed(all), 0);
        while done < whitener.count() && !open.is_empty() {
            let next = (done + done / 2).max(FIRST_PANELS).min(whitener.count());
            whitener.add_squares(&correlations, done..next, &mut resolved);
            for (&i, &resolved) in open.iter().zip(&resolved) {
                variance[i] = self.variance_from(effects[i], resolved, features.amplitudes[i], widenings[i]);
            }
            let left = which(&open, |&i| !is_settled(i, variance[i]));
            // Copying the rows that are left pays only if it saves a vector.
            if left.len().div_ceil(8) < open.len().div_ceil(8) && next < whitener.count() {
                (open, resolved) = (pick(&open, &left), pick(&resolved, &left));
                correlations = Cow::Owned(correlations.select_rows(&left));
            }
            done = next;
        }
        variance
    }

    /// Scores that are never below the exact ones, from the models that have been asked so far. They take the least
    /// variance that the runs could leave.
    fn highest_scores(&self, poll: &Poll, amplitudes: &[f64], target: &Target) -> Vec<f64> {
        let narrowest = self.model.level_scale.as_ref().map_or(1.0, LevelScale::least);
        let least = pairwise(&poll.doubts, amplitudes, |doubt, a| self.variance_from(doubt, f64::MAX, a, narrowest));
        let mut scores = target.scores(&poll.mean, least);
        if let Some(ensemble) = &self.model.ensemble {
            let sds = ensemble.furthest_shift(poll.weight) / (narrowest * self.model.sigma);
            scores.iter_mut().for_each(|score| *score = target.highest_after_shift(*score, sds));
        }
        scores
    }

    /// Asks the models in turn, and leaves a point with its bound in `scores` as soon as that is under its floor.
    /// Returns the other points, and the average of all the models there.
    fn pool_above(
        &self,
        features: &Features,
        target: &Target,
        floors: &[f64],
        scores: &mut [f64],
        host: &dyn Host,
    ) -> Result<(Vec<usize>, Pooled)> {
        let ensemble = self.model.ensemble.as_ref();
        let mut poll = Poll::new(ensemble, self.own_mean(features, false, host)?.0);
        let (mut open, mut others) = ((0..scores.len()).collect::<Vec<_>>(), self.alternatives.iter());
        loop {
            let bounds = self.highest_scores(&poll, &pick(&features.amplitudes, &open), target);
            open.iter().zip(bounds).for_each(|(&i, bound)| scores[i] = bound);
            let left = which(&open, |&i| scores[i] > floors[i]);
            if left.len() < open.len() {
                (open, poll) = (pick(&open, &left), poll.select(&left));
            }
            let Some((other, ensemble)) = others.next().zip(ensemble).filter(|_| !open.is_empty()) else {
                return Ok((open, poll.into_pooled(None)));
            };
            poll.hear(ensemble, other.mean_at(features.scaled.select_rows(&open), host)?);
            if others.len() == 0 {
                return Ok((open, poll.into_pooled(Some(ensemble))));
            }
        }
    }

    /// The rough nanoseconds of one model's expectation, and of the few variances that its bounds leave.
    fn process_costs(&self) -> (f64, f64) {
        let (runs, width) = self.residual.as_ref().map_or((0, 0), |own| (own.runs.cols(), own.runs.rows()));
        (runs as f64 * (1.0 + width as f64 / 16.0), runs.pow(2) as f64 / 300.0)
    }

    fn score_known(&self, block: Block<'_>, target: &Target, mut scores: Vec<f64>) -> Vec<f64> {
        self.known_values(block).into_iter().for_each(|(i, value)| scores[i] = target.implausibility(value, 0.0));
        scores
    }
}

impl Emulator for BayesLinear {
    fn predict(&self, block: Block<'_>, host: &dyn Host) -> Result<Moments> {
        let Moments { mut mean, mut variance } = match self.grouped() {
            Some(grouped) => grouped.predict(block, host)?,
            None => self.moments(block, host)?,
        };
        self.known_values(block).into_iter().for_each(|(i, value)| (mean[i], variance[i]) = (value, 0.0));
        Ok(Moments { mean, variance })
    }

    fn expectation(&self, block: Block<'_>, host: &dyn Host) -> Result<Vec<f64>> {
        // A whole block is likely to be one of many, which would leave the group's other outputs unread.
        let mut mean = match self.grouped().filter(|_| block.count() < BLOCK) {
            Some(grouped) => grouped.expectation(block, host)?,
            None => self.mean(&self.features(self.scaled(block), host)?, host)?.mean,
        };
        self.known_values(block).into_iter().for_each(|(i, value)| mean[i] = value);
        Ok(mean)
    }

    /// The variance is at least the nugget's, so the expectation alone settles most points of a region.
    fn implausibility(
        &self,
        block: Block<'_>,
        target: &Target,
        window: Window<'_>,
        host: &dyn Host,
    ) -> Result<Vec<f64>> {
        let target = &target.or_margin(self.model.margin);
        let has_few_runs = self.residual.as_ref().is_some_and(|own| own.runs.cols() <= FEW_RUNS);
        let is_cheap = has_few_runs && window.ceiling == f64::INFINITY && self.alternatives.is_empty();
        if is_cheap || window.floors.iter().all(|&floor| floor <= 0.0) {
            return Ok(self.predict(block, host)?.against(target));
        }
        if let Some(grouped) = self.grouped() {
            return grouped.scores(block, *target, window, host);
        }
        let features = self.features(self.scaled(block), host)?;
        let mut scores = vec![0.0; block.count()];
        let (open, pooled) = self.pool_above(&features, target, window.floors, &mut scores, host)?;
        if !open.is_empty() {
            let features = if open.len() < scores.len() { features.select(&open) } else { features };
            let is_out = |k: usize, most: f64| target.implausibility(pooled.mean[k], most) > window.ceiling;
            let correlations = self.correlations(&features, host)?;
            let variance = self.variance_unless(&features, &pooled, correlations.as_ref(), is_out);
            open.iter().zip(target.scores(&pooled.mean, variance)).for_each(|(&i, score)| scores[i] = score);
        }
        Ok(self.score_known(block, target, scores))
    }

    fn score_bounds(&self, block: Block<'_>, target: &Target, host: &dyn Host) -> Result<Option<Vec<f64>>> {
        let target = &target.or_margin(self.model.margin);
        if self.calls_back()
            || self.group.is_some()
            || self.residual.as_ref().is_none_or(|own| own.runs.cols() <= FEW_RUNS)
        {
            return Ok(None);
        }
        let features = self.features(self.scaled(block), host)?;
        let poll = Poll::new(self.model.ensemble.as_ref(), self.own_mean(&features, false, host)?.0);
        Ok(Some(self.score_known(block, target, self.highest_scores(&poll, &features.amplitudes, target))))
    }

    fn needs_floors(&self) -> bool {
        !self.alternatives.is_empty()
    }

    fn used_inputs(&self) -> &[usize] {
        &self.inputs
    }

    fn cost(&self) -> f64 {
        let (functions, (mean, variance)) = (self.beta.len() as f64, self.process_costs());
        let process = match self.shared_work() {
            Some(shared) => shared.cost / shared.sharers as f64 + self.inputs.len() as f64,
            None => mean + variance,
        };
        8.0 + functions * (1.0 + functions / 200.0) + process + self.alternatives.len() as f64 * (8.0 + mean)
    }

    fn shared_work(&self) -> Option<SharedWork> {
        let ((group, _), residual) = self.group.as_ref().zip(self.residual.as_ref())?;
        let (mean, variance) = self.process_costs();
        let cost = mean + variance + (group.size * residual.runs.cols()) as f64 / 16.0;
        Some(SharedWork { key: std::sync::Arc::as_ptr(group).addr(), cost, sharers: group.size })
    }

    fn grouped(&self) -> Option<Grouped<'_>> {
        self.group.as_ref().map(|(group, place)| Grouped { emulator: self, group, place: *place })
    }

    fn surface(&self) -> Option<Surface<'_>> {
        Surface::new(self, self.residual.as_ref().map(|own| (&*own.runs, &own.weights[..])))
    }

    fn calls_back(&self) -> bool {
        let custom = matches!(self.process.correlation, Correlation::Custom(_));
        custom || self.model.amplitude.is_some() || matches!(self.model.basis, Basis::Custom(_))
    }

    fn transform(&self) -> Transform {
        self.model.transform
    }

    fn bytes(&self) -> usize {
        let held = |own: &Residual| own.whitener.bytes() + size_of_val(own.runs.data()) + own.gains.bytes();
        let runs = self.model.runs.as_ref().map_or(0, |runs| runs.rows.len());
        let spread = size_of_val(self.spread.data()) + self.spread_panels.bytes();
        let others: usize = self.alternatives.iter().map(Self::bytes).sum();
        self.residual.as_ref().map_or(0, held) / self.group_size() + spread + 48 * runs + others
    }

    fn margin(&self) -> Option<Margin> {
        self.model.margin
    }

    fn as_bayes_linear(&self) -> Option<&BayesLinear> {
        Some(self)
    }
}
