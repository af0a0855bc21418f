//! One output of a series: a mix of the shared components, plus what they leave out.

use super::levels::Place;
use super::{Components, Weights};
use crate::base::error::require;
use crate::base::host::Host;
use crate::base::points::Block;
use crate::base::stats::pairwise;
use crate::emulator::{Emulator, Moments, Transform};
use crate::{Matrix, Result};
use nroy_numerics::dot;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// On the transformed scale, with an entry or a column for each quantile level.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Shape {
    pub centre: Vec<f64>,
    /// A row for each component, then one for each pattern of the truncation error, whose weights are N(0, 1).
    pub patterns: Matrix,
    /// The variance of the truncation error that no pattern holds.
    pub rest: Vec<f64>,
}

#[derive(Clone, Debug, Deserialize)]
pub struct MemberSpec {
    pub shape: Shape,
    pub transform: Transform,
    /// A factor on every sd.
    pub sigma: f64,
    /// The runs in the user's units: all the design points at one level, then all at the next.
    pub values: Vec<f64>,
}

pub struct Member {
    pub components: Arc<Components>,
    spec: Arc<MemberSpec>,
    /// The truncation error's variance at each level, and its covariance with the next.
    truncation: Vec<f64>,
    overlap: Vec<f64>,
}

/// The components' cost is spread over outputs whose number no one output knows.
const USUAL_OUTPUTS: f64 = 8.0;

impl Member {
    pub fn new(spec: MemberSpec, components: Arc<Components>) -> Result<Self> {
        let (Shape { centre, patterns, rest }, levels) = (&spec.shape, components.levels.count());
        let count = components.emulators.len();
        let fits = [centre.len(), patterns.cols(), rest.len()] == [levels; 3] && patterns.rows() >= count;
        require(fits && spec.values.len() == levels * components.sites, "An output does not match its series.")?;
        let is_finite = centre.iter().chain(patterns.data()).chain(rest).chain([&spec.sigma]).all(|x| x.is_finite());
        let is_positive = spec.sigma > 0.0 && rest.iter().all(|&rest| rest >= 0.0);
        require(is_finite && is_positive, "An output's basis must be finite, with a positive sd.")?;
        let leftover = |level: usize| &patterns.col(level.min(levels - 1))[count..];
        let truncation = (0..levels).map(|k| dot(leftover(k), leftover(k)) + rest[k]).collect();
        let overlap = (0..levels).map(|k| dot(leftover(k), leftover(k + 1))).collect();
        Ok(Self { components, spec: Arc::new(spec), truncation, overlap })
    }

    /// The same output, by other emulators of the same components.
    pub fn by(&self, components: Arc<Components>) -> Self {
        Self { components, spec: self.spec.clone(), truncation: self.truncation.clone(), overlap: self.overlap.clone() }
    }

    /// The number of independent errors that the series' outputs share.
    pub fn patterns(&self) -> usize {
        self.spec.shape.patterns.rows() * self.components.levels.count().min(2)
    }

    /// For each component and then each pattern: its loading, and its loading in the bridge between levels.
    fn loadings(&self, place: Place) -> impl Iterator<Item = (f64, f64)> {
        let (patterns, bridge) = (&self.spec.shape.patterns, place.bridge().sqrt());
        let pairs = patterns.col(place.below).iter().zip(patterns.col(place.above));
        pairs.map(move |(&below, &above)| (place.mix(below, above), bridge * (above - below)))
    }

    /// Sorting the levels' predictions keeps quantiles from crossing, and can only bring them nearer the
    /// true ones (Chernozhukov et al. 2010). `sorted` is room to work in.
    fn mean(&self, weights: &[f64], place: Place, sorted: &mut Vec<f64>) -> f64 {
        let Shape { centre, patterns, .. } = &self.spec.shape;
        let level = |(centre, own): (&f64, &[f64])| centre + own.iter().zip(weights).map(|(a, b)| a * b).sum::<f64>();
        sorted.clear();
        sorted.extend(centre.iter().zip(patterns.columns()).map(level));
        sorted.sort_unstable_by(f64::total_cmp);
        place.mix(sorted[place.below], sorted[place.above])
    }

    fn variance(&self, weights: &Weights, i: usize, place: Place) -> f64 {
        let (variances, truncation) =
            (weights.variance.col(i), place.mix_variances(&self.truncation, self.overlap[place.below]));
        let emulated: f64 =
            self.loadings(place).zip(variances).map(|((a, b), variance)| (a * a + b * b) * variance).sum();
        self.spec.sigma.powi(2) * (emulated + weights.inflations[i].powi(2) * truncation)
    }

    /// The expectation at one point of `weights`, and the variance that is this output's alone. Its share of
    /// each common error goes in `shared`; `sds` are the components' there.
    pub fn split(
        &self,
        weights: &Weights,
        i: usize,
        sds: &[f64],
        shared: &mut [f64],
        room: &mut Vec<f64>,
    ) -> (f64, f64) {
        let (place, sigma, inflation) = (weights.places[i], self.spec.sigma, weights.inflations[i]);
        let slots = shared.chunks_mut(self.components.levels.count().min(2));
        for (k, (slot, (own, bridge))) in slots.zip(self.loadings(place)).enumerate() {
            let sd = sigma * sds.get(k).unwrap_or(&inflation);
            slot.iter_mut().zip([own, bridge]).for_each(|(slot, loading)| *slot = sd * loading);
        }
        let rest = (sigma * inflation).powi(2) * place.mix_variances(&self.spec.shape.rest, 0.0);
        (self.mean(weights.mean.col(i), place, room), rest)
    }

    fn moments(&self, weights: &Weights, points: impl Iterator<Item = (usize, Place)> + Clone) -> Moments {
        let variance = points.clone().map(|(i, place)| self.variance(weights, i, place)).collect();
        let mut room = Vec::new();
        Moments { mean: points.map(|(i, place)| self.mean(weights.mean.col(i), place, &mut room)).collect(), variance }
    }

    /// Predictions of the runs, and their values. All the levels of a design point are left out together.
    pub fn leave_out(&self, folds: usize, host: &dyn Host) -> Result<(Moments, Vec<f64>)> {
        let (weights, sites) = (self.components.leave_out(folds, host)?, self.components.sites);
        let runs = (0..self.spec.values.len()).map(|run| (run % sites, Place::at(run / sites)));
        Ok((self.moments(&weights, runs), self.spec.values.clone()))
    }

    /// As `covariance`, in the output's own units: correlations are kept, and variances restored.
    pub fn restored_covariance(&self, a: &Matrix, b: &Matrix, host: &dyn Host) -> Result<Matrix> {
        let stretches = |points: &Matrix| {
            let own = crate::base::points::as_block(points, |block| self.predict(block, host))?;
            Ok(pairwise(&self.restore(own.clone()).variance, &own.variance, |to, from| (to / from.max(1e-300)).sqrt()))
        };
        let mut covariance = self.covariance(a, b, host)?;
        covariance.scale_rows(&stretches(a)?);
        covariance.scale_columns(&stretches(b)?);
        Ok(covariance)
    }

    /// A row for each point of `a` and a column for each of `b`, on the transformed scale. The truncation
    /// error is shared only by points that differ in nothing but their level.
    pub fn covariance(&self, a: &Matrix, b: &Matrix, host: &dyn Host) -> Result<Matrix> {
        let Components { emulators, inputs, .. } = self.components.as_ref();
        let side = |points: &Matrix| {
            let weights = crate::base::points::as_block(points, |block| self.components.weights(block, false, host))?;
            let mut loadings = Matrix::zeros(self.spec.shape.patterns.rows(), 0);
            for (&place, inflation) in weights.places.iter().zip(&weights.inflations) {
                let inflated =
                    |(k, (own, _)): (usize, (f64, f64))| if k < emulators.len() { own } else { own * inflation };
                loadings.push_column(self.loadings(place).enumerate().map(inflated));
            }
            Ok((points.select_columns(&(0..*inputs).collect::<Vec<_>>()), loadings))
        };
        let ((left, left_loadings), (right, right_loadings)) = (side(a)?, side(b)?);
        let agree = |i: usize, j: usize, inputs: usize| (0..inputs).all(|k| a[(i, k)] == b[(j, k)]);
        let shared = |i, j| dot(&left_loadings.col(i)[emulators.len()..], &right_loadings.col(j)[emulators.len()..]);
        let mut covariance =
            Matrix::from_fn(a.rows(), b.rows(), |i, j| if agree(i, j, *inputs) { shared(i, j) } else { 0.0 });
        for (k, emulator) in emulators.iter().enumerate() {
            let mut own = emulator.covariance(&left, &right, host)?;
            own.scale_rows(&left_loadings.row(k));
            own.scale_columns(&right_loadings.row(k));
            covariance.add(1.0, &own);
        }
        covariance.scale(self.spec.sigma.powi(2));
        for (i, variance) in
            crate::base::points::as_block(a, |block| self.predict(block, host))?.variance.iter().enumerate()
        {
            (0..b.rows()).filter(|&j| agree(i, j, a.cols())).for_each(|j| covariance[(i, j)] = *variance);
        }
        Ok(covariance)
    }
}

impl Emulator for Member {
    fn predict(&self, block: Block<'_>, host: &dyn Host) -> Result<Moments> {
        let (weights, columns) = self.components.recall(block, true, host)?;
        Ok(self.moments(&weights, columns.iter().map(|&i| (i, weights.places[i]))))
    }

    fn expectation(&self, block: Block<'_>, host: &dyn Host) -> Result<Vec<f64>> {
        let ((weights, columns), mut room) = (self.components.recall(block, false, host)?, Vec::new());
        Ok(columns.into_iter().map(|i| self.mean(weights.mean.col(i), weights.places[i], &mut room)).collect())
    }

    /// A quantile of the transformed output is the transformed quantile. The mean of a skewed belief about
    /// it grows with the variance, so levels could cross.
    fn restore(&self, moments: Moments) -> Moments {
        let transform = self.spec.transform;
        if !self.components.levels.are_quantiles() {
            return transform.restore(moments);
        }
        Moments { mean: moments.mean.iter().map(|&own| transform.invert(own)).collect(), ..transform.restore(moments) }
    }

    fn used_inputs(&self) -> &[usize] {
        &self.components.used
    }

    fn cost(&self) -> f64 {
        let own = (self.components.levels.count() + 1) * self.components.emulators.len();
        15.0 + own as f64 + self.components.cost() / USUAL_OUTPUTS
    }

    fn calls_back(&self) -> bool {
        self.components.emulators.iter().any(|own| own.calls_back())
    }

    fn transform(&self) -> Transform {
        self.spec.transform
    }

    fn bytes(&self) -> usize {
        let shared: usize = self.components.emulators.iter().map(|own| own.bytes()).sum();
        size_of_val(self.spec.shape.patterns.data())
            + size_of_val(&self.spec.values[..])
            + shared / USUAL_OUTPUTS as usize
    }

    fn as_member(&self) -> Option<&Member> {
        Some(self)
    }
}
