//! A Bayes linear emulator, made ready to predict.

use super::cloud::Cloud;
use super::{Basis, Correlation, Emulator, Model, Moments, Term, Transform, Update, Window, monomials};
use crate::error::{require, singular};
use crate::host::Host;
use crate::points::{Block, as_block};
use crate::stats::{ascending, pairwise, pick, which};
use crate::target::Target;
use crate::{Matrix, Result};
use nroy_numerics::{Cholesky, Whitener, symmetric_eigen, weighted_correlations};
use std::borrow::Cow;
use std::sync::Arc;

pub struct BayesLinear {
    pub model: Model,
    pub design: Option<Arc<Matrix>>,
    used: Vec<usize>,
    /// The model's terms and process, with inputs numbered by their place in `used`.
    pub(super) terms: Vec<Term>,
    pub(super) process: super::Process,
    /// The adjusted coefficients, and a root of their covariance over `sigma^2`.
    pub beta: Vec<f64>,
    pub spread: Matrix,
    pub(super) residual: Option<Residual>,
    /// The runs that are reproduced exactly, as (first used input, run), sorted.
    exact: Vec<(f64, usize)>,
    cloud: Option<Cloud>,
}

/// What the runs say of the residual process. The correlated share is folded into the weights and gains.
pub(super) struct Residual {
    pub runs: Matrix,
    pub weights: Vec<f64>,
    pub gains: Matrix,
    pub whitener: Whitener,
}

/// A block of points, as the equations need them.
pub(super) struct Features {
    pub basis: Matrix,
    pub placed: Matrix,
    pub amplitudes: Vec<f64>,
    pub widenings: Vec<f64>,
}

impl BayesLinear {
    pub fn new(model: Model, design: Option<Arc<Matrix>>, host: &dyn Host) -> Result<Self> {
        let mut emulator = Self::unadjusted(model, design)?;
        if emulator.model.runs.is_some() {
            emulator.adjust(host)?;
        }
        Ok(emulator)
    }

    pub(super) fn unadjusted(model: Model, design: Option<Arc<Matrix>>) -> Result<Self> {
        model.validate(design.as_deref())?;
        let used = used_inputs(&model);
        let local = |inputs: &Vec<usize>| inputs.iter().map(|k| used.partition_point(|other| other < k)).collect();
        let terms = if let Basis::Terms(terms) = &model.basis { terms.iter().map(local).collect() } else { vec![] };
        let process = super::Process { active: local(&model.process.active), ..model.process.clone() };
        let (beta, spread) = (model.beta.mean.clone(), prior_root(&model)?);
        Ok(Self { model, design, used, terms, process, beta, spread, residual: None, exact: vec![], cloud: None })
    }

    fn adjust(&mut self, host: &dyn Host) -> Result<()> {
        self.cloud = self.model.wary.then(|| as_block(&self.run_inputs(), |block| Cloud::new(&self.scaled(block))));
        let (update, features) = self.update(host)?;
        if let Some(factor) = update.factor() {
            let share = 1.0 - self.process.nugget;
            let (weights, mut gains) = (update.weights().iter().map(|w| w * share).collect(), update.gains());
            gains.scale(share);
            let (runs, whitener) = (features.placed.transposed(), Whitener::new(factor));
            self.residual = Some(Residual { runs, weights, gains, whitener });
        }
        self.beta = pairwise(&self.model.beta.mean, &update.shift, |prior, shift| prior + shift);
        self.spread = update.spread;
        if !self.process.noisy && self.model.runs.iter().all(|runs| runs.noise.is_none()) {
            let keys = self.run_inputs().col(self.key_input()).to_vec();
            self.exact = ascending(&keys).into_iter().map(|run| (keys[run], run)).collect();
        }
        Ok(())
    }

    pub(super) fn update(&self, host: &dyn Host) -> Result<(Update, Features)> {
        let features = as_block(&self.run_inputs(), |block| self.features(&self.scaled(block), host))?;
        let shrink: Vec<f64> = features.amplitudes.iter().map(|amplitude| amplitude.recip()).collect();
        let mut basis = features.basis.clone();
        basis.scale_rows(&shrink);
        let values = pairwise(&self.run_values(), &shrink, |value, shrink| value * shrink);
        let residuals = pairwise(&values, &basis.times_vector(&self.model.beta.mean), |value, prior| value - prior);
        let noise = match self.model.runs.as_ref().and_then(|runs| runs.noise.as_ref()) {
            Some(noise) => pairwise(noise, &shrink, |noise, shrink| noise * (shrink / self.model.sigma).powi(2)),
            None => vec![0.0; shrink.len()],
        };
        let prior = if self.model.beta.vague { None } else { Some(prior_root(&self.model)?) };
        if self.process.is_white() {
            let variances: Vec<f64> = noise.iter().map(|noise| 1.0 + noise).collect();
            return Ok((Update::independent(&variances, &basis, &residuals, prior.as_ref())?, features));
        }
        let mut matrix = self.process.among(&features.placed, host)?;
        noise.iter().enumerate().for_each(|(i, noise)| matrix[(i, i)] += noise);
        let factor = Cholesky::with_jitter(&matrix).ok_or_else(|| singular("The runs' correlation matrix"))?;
        Ok((Update::correlated(factor, &basis, &residuals, prior.as_ref())?, features))
    }

    pub fn run_inputs(&self) -> Matrix {
        match (&self.design, &self.model.runs) {
            (Some(design), Some(runs)) => design.select_rows(&runs.rows),
            _ => Matrix::zeros(0, self.model.ranges.inputs()),
        }
    }

    /// On the transformed scale.
    pub fn run_values(&self) -> Vec<f64> {
        self.model.runs.iter().flat_map(|runs| &runs.values).map(|&y| self.model.transform.apply(y)).collect()
    }

    /// The used inputs, scaled.
    pub(super) fn scaled(&self, block: Block<'_>) -> Matrix {
        let mut data = Vec::with_capacity(block.count() * self.used.len());
        self.used.iter().for_each(|&k| data.extend(block.input(k).map(self.model.ranges.scaler(k))));
        Matrix::new(block.count(), self.used.len(), data)
    }

    pub(super) fn features(&self, scaled: &Matrix, host: &dyn Host) -> Result<Features> {
        let basis = match self.model.basis {
            Basis::Terms(_) => monomials(&self.terms, scaled),
            Basis::Custom(function) => host.call_for(function, vec![scaled.clone()], scaled.rows())?,
        };
        require(basis.cols() == self.beta.len(), "An emulator needs a coefficient for each basis function.")?;
        let warped = if self.process.is_white() && self.process.tilt.is_empty() {
            Matrix::zeros(scaled.rows(), 0)
        } else {
            self.process.warped(scaled)
        };
        let mut amplitudes = self.process.amplitudes(&warped);
        if let Some(function) = self.model.amplitude {
            let given = host.call_for(function, vec![scaled.clone()], scaled.rows())?;
            require(given.data().iter().all(|&sd| sd > 0.0), "A function given as `sigma` must be positive.")?;
            amplitudes = pairwise(&amplitudes, given.data(), |a, b| a * b);
        }
        let placed =
            if self.process.is_white() { Matrix::zeros(scaled.rows(), 0) } else { self.process.project(&warped) };
        let widenings = self.cloud.as_ref().map_or_else(|| vec![1.0; scaled.rows()], |cloud| cloud.widenings(scaled));
        Ok(Features { basis, placed, amplitudes, widenings })
    }

    pub(super) fn correlations(&self, features: &Features, host: &dyn Host) -> Result<Option<Matrix>> {
        self.residual.as_ref().map(|own| self.process.correlate(&features.placed, &own.runs, host)).transpose()
    }

    fn mean(&self, features: &Features, known: Option<&Matrix>, host: &dyn Host) -> Result<Vec<f64>> {
        let mut mean = features.basis.times_vector(&self.beta);
        let Some(Residual { runs, weights, .. }) = &self.residual else { return Ok(mean) };
        let sums = match (known, self.process.correlation) {
            (Some(correlations), _) => correlations.times_vector(weights),
            (_, Correlation::Family(kind)) => weighted_correlations(&kind.profile(0), &features.placed, runs, weights),
            _ => self.process.correlate(&features.placed, runs, host)?.times_vector(weights),
        };
        mean.iter_mut().zip(sums).zip(&features.amplitudes).for_each(|((mean, sum), scale)| *mean += sum * scale);
        Ok(mean)
    }

    /// Rows whose products are the coefficients' part of the adjusted covariance, over `sigma^2`.
    pub(super) fn coefficient_effects(&self, basis: &Matrix, scales: &[f64], correlations: Option<&Matrix>) -> Matrix {
        let mut effects = basis.times(&self.spread);
        if let (Some(residual), Some(correlations)) = (&self.residual, correlations) {
            let mut learnt = correlations.times(&residual.gains);
            learnt.scale_rows(scales);
            effects.add(-1.0, &learnt);
        }
        effects
    }

    fn variance(&self, features: &Features, correlations: Option<&Matrix>) -> Vec<f64> {
        self.variance_unless(features, correlations, |_, _| false)
    }

    /// The runs are taken in ever larger groups, and each can only lower a variance. A point stops
    /// with what it has reached, an upper bound, once that `is_settled` its case.
    fn variance_unless(
        &self,
        features: &Features,
        correlations: Option<&Matrix>,
        is_settled: impl Fn(usize, f64) -> bool,
    ) -> Vec<f64> {
        let effects = self.coefficient_effects(&features.basis, &features.amplitudes, correlations).row_squares();
        let (nugget, scale) = (self.process.nugget, self.model.sigma.powi(2));
        let given = |i: usize, resolved: f64| {
            let left = (1.0 - resolved * (1.0 - nugget).powi(2)).max(nugget);
            scale * features.widenings[i].powi(2) * (effects[i] + features.amplitudes[i].powi(2) * left)
        };
        let mut variance: Vec<f64> = (0..effects.len()).map(|i| given(i, 0.0)).collect();
        let Some((Residual { whitener, .. }, all)) = self.residual.as_ref().zip(correlations) else { return variance };
        let (mut open, mut resolved) = ((0..effects.len()).collect::<Vec<_>>(), vec![0.0; effects.len()]);
        let (mut correlations, mut done) = (Cow::Borrowed(all), 0);
        while done < whitener.panels() && !open.is_empty() {
            let next = (2 * done).max(2).min(whitener.panels());
            whitener.add_forms(&correlations, done..next, &mut resolved);
            open.iter().zip(&resolved).for_each(|(&i, &resolved)| variance[i] = given(i, resolved));
            let left = which(&open, |&i| !is_settled(i, variance[i]));
            if left.len() < open.len() && next < whitener.panels() {
                (open, resolved) = (pick(&open, &left), pick(&resolved, &left));
                correlations = Cow::Owned(correlations.select_rows(&left));
            }
            done = next;
        }
        variance
    }

    fn key_input(&self) -> usize {
        self.used.first().copied().unwrap_or(0)
    }

    /// The points of the block that are runs, with the value that each gave.
    pub(super) fn known_values(&self, block: Block<'_>) -> Vec<(usize, f64)> {
        let (Some(design), Some(runs), false) = (&self.design, &self.model.runs, self.exact.is_empty()) else {
            return Vec::new();
        };
        let value = |(i, key): (usize, f64)| {
            let from = self.exact.partition_point(|&(other, _)| other < key);
            let mut same_key = self.exact[from..].iter().take_while(|&&(other, _)| other == key);
            let is_point = |run: usize| {
                let mut columns = block.columns.iter().enumerate();
                columns.all(|(k, &column)| design[(runs.rows[run], k)] == block.table[column][block.rows[i]])
            };
            let &(_, run) = same_key.find(|&&(_, run)| is_point(run))?;
            Some((i, self.model.transform.apply(runs.values[run])))
        };
        block.input(self.key_input()).enumerate().filter_map(value).collect()
    }

    /// The regression surface alone.
    pub fn trend(&self, points: &Matrix, host: &dyn Host) -> Result<Vec<f64>> {
        as_block(points, |block| Ok(self.features(&self.scaled(block), host)?.basis.times_vector(&self.beta)))
    }
}

impl Emulator for BayesLinear {
    fn predict(&self, block: Block<'_>, host: &dyn Host) -> Result<Moments> {
        let features = self.features(&self.scaled(block), host)?;
        let correlations = self.correlations(&features, host)?;
        let mut mean = self.mean(&features, correlations.as_ref(), host)?;
        let mut variance = self.variance(&features, correlations.as_ref());
        self.known_values(block).into_iter().for_each(|(i, value)| (mean[i], variance[i]) = (value, 0.0));
        Ok(Moments { mean, variance })
    }

    fn expectation(&self, block: Block<'_>, host: &dyn Host) -> Result<Vec<f64>> {
        let mut mean = self.mean(&self.features(&self.scaled(block), host)?, None, host)?;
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
        if window.floors.iter().all(|&floor| floor <= 0.0) {
            return Ok(self.predict(block, host)?.against(target));
        }
        let features = self.features(&self.scaled(block), host)?;
        let mean = self.mean(&features, None, host)?;
        let least = self.model.sigma.powi(2) * self.process.nugget;
        let mut scores = pairwise(&mean, &features.amplitudes, |mean, a| target.implausibility(mean, least * a * a));
        let open: Vec<usize> = (0..scores.len()).filter(|&i| scores[i] > window.floors[i]).collect();
        if !open.is_empty() {
            let features = features.select(&open);
            let is_out = |k: usize, most: f64| target.implausibility(mean[open[k]], most) > window.ceiling;
            let variance = self.variance_unless(&features, self.correlations(&features, host)?.as_ref(), is_out);
            open.iter().zip(variance).for_each(|(&i, variance)| scores[i] = target.implausibility(mean[i], variance));
        }
        self.known_values(block).into_iter().for_each(|(i, value)| scores[i] = target.implausibility(value, 0.0));
        Ok(scores)
    }

    fn used_inputs(&self) -> &[usize] {
        &self.used
    }

    fn cost(&self) -> f64 {
        let (runs, width) = self.residual.as_ref().map_or((0, 0), |own| (own.runs.cols(), own.runs.rows()));
        let functions = self.beta.len() as f64;
        8.0 + functions * (1.0 + functions / 200.0) + runs as f64 * (1.0 + width as f64 / 16.0 + runs as f64 / 300.0)
    }

    fn calls_back(&self) -> bool {
        let custom = matches!(self.process.correlation, Correlation::Custom(_));
        custom || self.model.amplitude.is_some() || matches!(self.model.basis, Basis::Custom(_))
    }

    fn transform(&self) -> Transform {
        self.model.transform
    }

    fn bytes(&self) -> usize {
        let held = |own: &Residual| own.whitener.bytes() + size_of_val(own.runs.data()) + size_of_val(own.gains.data());
        let runs = self.model.runs.as_ref().map_or(0, |runs| runs.rows.len());
        self.residual.as_ref().map_or(0, held) + size_of_val(self.spread.data()) + 32 * runs
    }

    fn as_bayes_linear(&self) -> Option<&BayesLinear> {
        Some(self)
    }
}

impl Features {
    fn select(&self, rows: &[usize]) -> Self {
        let (amplitudes, widenings) = (pick(&self.amplitudes, rows), pick(&self.widenings, rows));
        Self { basis: self.basis.select_rows(rows), placed: self.placed.select_rows(rows), amplitudes, widenings }
    }
}

fn used_inputs(model: &Model) -> Vec<usize> {
    let mut used: Vec<usize> = match (&model.basis, model.amplitude) {
        (Basis::Terms(terms), None) => terms.iter().flatten().chain(&model.process.active).copied().collect(),
        _ => (0..model.ranges.inputs()).collect(),
    };
    used.sort_unstable();
    used.dedup();
    used
}

/// A root of the coefficients' prior covariance over `sigma^2`, with no columns if they are known.
fn prior_root(model: &Model) -> Result<Matrix> {
    let Some(covariance) = &model.beta.covariance else { return Ok(Matrix::zeros(model.beta.mean.len(), 0)) };
    let mut relative = covariance.clone();
    relative.scale(model.sigma.powi(-2));
    let (values, vectors) = symmetric_eigen(&relative).ok_or_else(|| singular("`beta_sigma`"))?;
    let kept = crate::stats::which(&values, |&value| value > 0.0);
    let mut root = vectors.select_columns(&kept);
    root.scale_columns(&kept.iter().map(|&k| values[k].sqrt()).collect::<Vec<_>>());
    Ok(root)
}
