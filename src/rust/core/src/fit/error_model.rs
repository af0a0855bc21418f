//! The distribution of an emulator's errors, fitted to held-out runs: its scale, how that changes with the level of
//! the prediction, and the weight of its tail.

use super::held_out::{HeldOut, folds};
use crate::base::stats::{ascending, mean, mean_square, normal_cdf, pairwise, pick};
use crate::emulator::LevelScale;
use serde::{Deserialize, Serialize};

/// An exact fit keeps this much sd, to cover rounding.
const LEAST_SCALE: f64 = 1e-8;
/// The share of errors that may lie beyond 3 cautious sd. It is half of the one in a hundred that is promised, since
/// a match must pass several outputs.
const RISK: f64 = 0.005;
/// Each run's variance in the mixture is a weighted mean of its squared error, with weight one, and the common
/// variance, with this weight.
const TAIL_FREEDOM: f64 = 3.0;
/// The allowance for the edge of a region is the target's half-width over the error, raised to `EDGE_POWER`, up to
/// this.
const MOST_FOR_EDGE: f64 = 1.6;
const EDGE_POWER: f64 = 0.25;
/// In a later wave it is multiplied by the root of the factor by which the error is less than `LATER_ERROR`, up to this.
const MOST_FOR_LATER: f64 = 3.0;
const LATER_ERROR: f64 = 0.1;
/// The knots of a local scale are this far apart, as a share of the runs. It is also the width of its smoother.
const LEVEL_STEP: f64 = 0.1;
/// A local scale is shrunk towards the common one, which has the weight of this many runs.
const LEVEL_PRIOR: f64 = 4.0;

/// Cross-validated figures, on the emulator's own scale.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Validation {
    /// The root mean squared error over the output's sd.
    pub error: f64,
    /// Each fold is judged by an error model that was fitted to the others.
    pub beyond_3sd: f64,
    /// The runs that were tested. Format 1 has none of the fields from here on.
    #[serde(default)]
    pub runs: usize,
    /// The effective sample size of the estimated sd. It is a third of the runs if the errors are normal.
    #[serde(default)]
    pub effective_runs: f64,
}

/// The factor by which the cross-validated sd is widened to give the sd that an emulator reports.
#[derive(Clone, Copy)]
pub enum Caution {
    /// The user's own factor.
    Fixed(f64),
    /// From the tail of the errors, and then times this allowance for the edge of a region.
    Fitted { edge: f64 },
}

impl Caution {
    /// Noise is independent from point to point, so it needs no allowance for the `edge`.
    pub fn new(fixed: Option<f64>, edge: f64, noise_share: f64) -> Self {
        fixed.map_or(Self::Fitted { edge: edge.powf(1.0 - noise_share) }, Self::Fixed)
    }

    pub fn of_noise(fixed: Option<f64>) -> Self {
        fixed.map_or(Self::Fitted { edge: 1.0 }, Self::Fixed)
    }
}

/// Neighbouring points share almost the same emulator error. Once that is less than the target's half-width, even a
/// correct sd cuts true matches off the edge of a region, since a sum of variances leaves room only for its square.
/// A later wave gets more, because its losses add to those before it and its runs are already about as close as the
/// target is wide, so that a sharp emulator's sd then costs almost no volume.
pub fn edge_allowance(error: f64, half_width: f64, is_later_wave: bool) -> f64 {
    let first = (half_width / error).powf(EDGE_POWER).clamp(1.0, MOST_FOR_EDGE);
    if is_later_wave { first * (LATER_ERROR / error).sqrt().clamp(1.0, MOST_FOR_LATER) } else { first }
}

pub struct ErrorModel {
    /// Multiplies the held-out sds so that the standardised errors have a mean square of one.
    pub scale: f64,
    pub level_scale: Option<LevelScale>,
    /// The reported sd divided by the cross-validated one.
    pub caution: f64,
}

impl ErrorModel {
    /// With the `levels` of the held-out predictions, the scale is local.
    pub fn fit(held_out: &HeldOut, levels: Option<&[f64]>, caution: Caution) -> Self {
        let standardised = held_out.standardised();
        let scale = mean_square(&standardised).sqrt().max(LEAST_SCALE);
        let mut squares: Vec<f64> = standardised.iter().map(|z| (z / scale).powi(2)).collect();
        let level_scale = levels.map(|levels| smooth_by_level(&squares, levels, held_out.error().min(1.0)));
        if let Some((local, levels)) = level_scale.as_ref().zip(levels) {
            squares = pairwise(&squares, levels, |square, level| square / local.at(level).powi(2));
        }
        let caution = match caution {
            Caution::Fixed(factor) => factor,
            Caution::Fitted { edge } => (tail_quantile(&squares) / 3.0 * for_sampling(squares.len()) * edge).max(1.0),
        };
        Self { scale, level_scale, caution }
    }

    /// Multiplies the held-out sds to give the reported sd, apart from any local scale.
    pub fn factor(&self) -> f64 {
        self.scale * self.caution
    }
}

/// The test of an error model, in which no run is judged by a model that its own error helped to set.
pub fn validate(held_out: &HeldOut, levels: Option<&[f64]>, caution: Caution) -> Validation {
    let (standardised, runs) = (held_out.standardised(), held_out.errors.len());
    let misses = |(left_out, kept): (Vec<usize>, Vec<usize>)| {
        let kept_levels = levels.map(|levels| pick(levels, &kept));
        let model = ErrorModel::fit(&held_out.select(&kept), kept_levels.as_deref(), caution);
        let local = |row: usize| model.level_scale.as_ref().zip(levels).map_or(1.0, |(by, levels)| by.at(levels[row]));
        left_out.into_iter().filter(|&row| standardised[row].abs() > 3.0 * model.factor() * local(row)).count()
    };
    let beyond_3sd = folds(runs).map(misses).sum::<usize>() as f64 / runs as f64;
    let squares: Vec<f64> = standardised.iter().map(|z| z * z + LEAST_SCALE.powi(2)).collect();
    let effective_runs = runs as f64 * mean(&squares).powi(2) / mean_square(&squares);
    Validation { error: held_out.error(), beyond_3sd, runs, effective_runs }
}

/// A scale from few errors is itself uncertain, which widens the tail as it does Student's t. The errors of an emulator
/// are correlated, so this is the ratio of t's quantile to a normal's for about one degree of freedom in six runs.
fn for_sampling(runs: usize) -> f64 {
    1.0 + 14.0 / (runs as f64 + 8.0)
}

/// The size that a share `RISK` of errors exceed. They are taken as a mixture of normals, one for each run, so a few
/// large errors make a heavy tail and none is set aside as an outlier.
fn tail_quantile(squares: &[f64]) -> f64 {
    let sds: Vec<f64> = squares.iter().map(|square| ((TAIL_FREEDOM + square) / (TAIL_FREEDOM + 1.0)).sqrt()).collect();
    let beyond = |size: f64| sds.iter().map(|sd| 2.0 * normal_cdf(-size / sd)).sum::<f64>() / sds.len() as f64;
    let (mut low, mut high) = (2.0, 3.0 * crate::base::stats::maximum(&sds));
    for _ in 0..12 {
        let middle = f64::sqrt(low * high);
        (low, high) = if beyond(middle) > RISK { (middle, high) } else { (low, middle) };
    }
    high
}

/// A kernel smoother over the ranks of the levels, so that it resolves a floor as well as a long tail.
/// A vague emulator cannot tell at which level a point lies, so no factor is less than its relative `error`.
fn smooth_by_level(squares: &[f64], levels: &[f64], error: f64) -> LevelScale {
    let (order, last) = (ascending(levels), (levels.len().max(2) - 1) as f64);
    let steps = LEVEL_STEP.recip().round() as usize;
    let knot = |step: usize| {
        let centre = step as f64 * LEVEL_STEP;
        let (mut sum, mut count) = (LEVEL_PRIOR, LEVEL_PRIOR);
        for (rank, &row) in order.iter().enumerate() {
            let weight = (-((rank as f64 / last - centre) / LEVEL_STEP).powi(2) / 2.0).exp();
            (sum, count) = (sum + weight * squares[row], count + weight);
        }
        (levels[order[((centre * last).round() as usize).min(order.len() - 1)]], (sum / count).sqrt().max(error))
    };
    let (levels, factors) = (0..=steps).map(knot).unzip();
    LevelScale { levels, factors }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::{normal, stream};
    use crate::base::stats::share;

    const FITTED: Caution = Caution::Fitted { edge: 1.0 };

    fn errors(seed: u64, count: usize, sd: impl Fn(usize) -> f64) -> HeldOut {
        let mut rng = stream(seed);
        HeldOut { errors: (0..count).map(|i| sd(i) * normal(&mut rng)).collect(), variances: vec![1.0; count] }
    }

    #[test]
    fn a_normal_tail_needs_next_to_no_caution() {
        let model = ErrorModel::fit(&errors(1, 4000, |_| 2.0), None, FITTED);
        assert!((model.scale - 2.0).abs() < 0.06 && (1.0..1.1).contains(&model.caution));
    }

    #[test]
    fn a_heavy_tail_is_covered_and_no_more() {
        let heavy = |i: usize| if i.is_multiple_of(10) { 3.0 } else { 1.0 };
        let fresh = errors(0, 20_000, heavy).errors;
        let beyond = |seed: u64| {
            let factor = ErrorModel::fit(&errors(seed, 100, heavy), None, FITTED).factor();
            share(&fresh, |error| error.abs() > 3.0 * factor)
        };
        assert!((0.004..0.014).contains(&mean(&(1..60).map(beyond).collect::<Vec<_>>())));
    }

    #[test]
    fn the_scale_follows_the_level() {
        let levels: Vec<f64> = (0..2000).map(f64::from).collect();
        let model = ErrorModel::fit(&errors(2, 2000, |i| if i < 1000 { 0.1 } else { 0.3 }), Some(&levels), FITTED);
        let sd = |level: f64| model.scale * model.level_scale.as_ref().unwrap().at(level);
        assert!((sd(200.0) - 0.1).abs() < 0.01 && (sd(1800.0) - 0.3).abs() < 0.03);
    }

    #[test]
    fn an_error_cannot_hide_behind_the_sd_that_it_raised() {
        let mut held_out = errors(3, 12, |_| 1.0);
        held_out.errors[4] = 50.0;
        assert!(50.0 < 3.0 * ErrorModel::fit(&held_out, None, FITTED).factor());
        let validation = validate(&held_out, None, FITTED);
        assert!(validation.beyond_3sd == 1.0 / 12.0 && validation.effective_runs < 1.1);
    }
}
