//! The scale on which an output is emulated and compared with its target. On every such scale the target runs from
//! -3 to 3, so that outputs can share a process and be summed into one misfit.

use super::problem::CUTOFF;
use crate::Matrix;
use crate::base::stats::{maximum, minimum, quantile};
use crate::emulator::target::{Observation, Target};
use crate::emulator::{Moments, Pivot, Transform};
use serde::{Deserialize, Serialize};

/// Each is an inverse hyperbolic sine, whose domain holds every value and every target.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    /// Logarithmic in the output, until it is too small to tell from zero. Growth and decay are nearly linear on it.
    Log,
    /// Linear from zero to the target, and logarithmic beyond.
    Mild,
    /// Linear over the usual miss, and logarithmic beyond it on either side.
    Bent,
    /// Linear over all but the wildest misses.
    Straight,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Scale {
    pub shape: Shape,
    pivot: Pivot,
    /// The target's middle and its sd, after the transform.
    middle: f64,
    pub unit: f64,
    /// The values that meet the target, in those units. An open end is infinite.
    pub low: f64,
    pub high: f64,
    /// A run that misses by more than this is only "far".
    limit: f64,
}

/// A miss of so many sd is as good as linear.
const LEAST_BEND: f64 = 6.0;
const STRAIGHTNESS: f64 = 10.0;

/// The sd of a target in its own units. One that is only a limit of zero has none, and borrows from the runs.
fn own_sd(target: Observation, values: &[f64]) -> f64 {
    let own = target.interval_sd() + target.sd;
    let borrowed = || (maximum(values) - minimum(values)) / 100.0;
    [own, borrowed()].into_iter().find(|&sd| sd > 0.0 && sd.is_finite()).unwrap_or(1.0).max(1e-150)
}

fn centre(target: Observation) -> f64 {
    match [target.lower, target.upper].map(f64::is_finite) {
        [true, true] => target.lower / 2.0 + target.upper / 2.0,
        [true, false] => target.lower,
        [false, true] => target.upper,
        [false, false] => 0.0,
    }
}

impl Shape {
    /// The shapes that suit these values, the likeliest first.
    pub fn suited(target: Observation, values: &[f64]) -> &'static [Self] {
        let (slack, centre) = (own_sd(target, values), centre(target));
        let has_one_sign = minimum(values).min(centre) >= -slack || maximum(values).max(centre) <= slack;
        if has_one_sign { &[Self::Log, Self::Mild, Self::Bent, Self::Straight] } else { &[Self::Bent, Self::Straight] }
    }

    fn pivot(self, target: Observation, values: &[f64]) -> Pivot {
        let (sd, centre) = (own_sd(target, values), centre(target));
        let misses: Vec<f64> = values.iter().map(|value| (value - centre).abs()).collect();
        let bend = if misses.is_empty() { 0.0 } else { quantile(&misses, 0.5).min(1e12 * sd) }.max(LEAST_BEND * sd);
        match self {
            Self::Log => Pivot { centre: 0.0, scale: CUTOFF * sd },
            Self::Mild => Pivot { centre: 0.0, scale: centre.abs().max(10.0 * sd) },
            Self::Bent => Pivot { centre, scale: bend },
            Self::Straight => Pivot { centre, scale: STRAIGHTNESS * bend },
        }
    }
}

impl Scale {
    pub fn new(shape: Shape, target: Observation, values: &[f64]) -> Self {
        let pivot = shape.pivot(target, values);
        let transform = Transform::Asinh(pivot);
        let (low, high) = Target::new(target, transform).span();
        let is_closed = (high - low).is_finite();
        let carried = own_sd(target, values) * transform.slope(centre(target));
        let unit =
            if is_closed && target.interval_sd() + target.sd > 0.0 { (high - low) / (2.0 * CUTOFF) } else { carried };
        let unit = unit.max(1e-100);
        let middle = match [low, high].map(f64::is_finite) {
            [true, true] => (low + high) / 2.0,
            [true, false] => low + CUTOFF * unit,
            [false, true] => high - CUTOFF * unit,
            [false, false] => 0.0,
        };
        Self {
            shape,
            pivot,
            middle,
            unit,
            low: (low - middle) / unit,
            high: (high - middle) / unit,
            limit: f64::INFINITY,
        }
    }

    /// The same, with values that are wild among these, and further than `far`, counted as only so far.
    pub fn censored(self, values: &[f64], far: f64) -> Self {
        let sizes: Vec<f64> = values.iter().map(|&value| self.standardise(value).abs()).collect();
        Self { limit: far.max(3.0 * quantile(&sizes, 0.8)), ..self }
    }

    pub fn transform(&self) -> Transform {
        Transform::Asinh(self.pivot)
    }

    pub fn standardise(&self, value: f64) -> f64 {
        let transformed = self.transform().apply(value).clamp(-600.0, 600.0);
        ((transformed - self.middle) / self.unit).clamp(-self.limit, self.limit)
    }

    /// A value in its own units, as the emulator is told it.
    pub fn clipped(&self, value: f64) -> f64 {
        let end =
            |side: f64| self.transform().invert((self.middle + side * self.limit * self.unit).clamp(-600.0, 600.0));
        value.max(end(-1.0).max(-1e300)).min(end(1.0).min(1e300))
    }

    /// The derivative of `standardise`, but for the censoring.
    pub fn slope(&self, value: f64) -> f64 {
        self.transform().slope(self.clipped(value)) / self.unit
    }

    /// An emulator's moments on the transformed scale, as a mean and an sd in the target's sd.
    pub fn of_moments(&self, moments: &Moments, row: usize) -> (f64, f64) {
        ((moments.mean[row] - self.middle) / self.unit, moments.variance[row].sqrt() / self.unit)
    }

    /// There is nothing to gain by going further into an open-ended target.
    pub fn residual(&self, standardised: f64) -> f64 {
        let is_past_open_end = if standardised > 0.0 { self.high.is_infinite() } else { self.low.is_infinite() };
        if is_past_open_end { 0.0 } else { standardised }
    }
}

/// A column for each output.
pub fn standardise(scales: &[Scale], values: &Matrix) -> Matrix {
    Matrix::from_fn(values.rows(), values.cols(), |i, j| scales[j].standardise(values[(i, j)]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shape_puts_a_target_between_minus_three_and_three() {
        let values = [0.0, 3.0, 40.0, 1e6];
        for &shape in Shape::suited(Observation { lower: 10.0, upper: 10.0, sd: 2.0 }, &values) {
            let scale = |lower, upper, sd| Scale::new(shape, Observation { lower, upper, sd }, &values);
            let is_at = |scale: Scale, value: f64, place: f64| (scale.standardise(value) - place).abs() < 1e-9;
            assert!(is_at(scale(10.0, 10.0, 2.0), 4.0, -3.0) && is_at(scale(10.0, 10.0, 2.0), 16.0, 3.0));
            assert!(is_at(scale(5.0, 7.0, 0.0), 5.0, -3.0) && is_at(scale(5.0, 7.0, 0.0), 7.0, 3.0));
            assert!(is_at(scale(f64::NEG_INFINITY, 0.0, 0.0), 0.0, 3.0) && is_at(scale(5.0, 5.0, 0.0), 5.0, 0.0));
            let open = scale(5.0, f64::INFINITY, 0.0);
            assert!(is_at(open, 5.0, -3.0) && open.residual(open.standardise(1e6)) == 0.0);
        }
    }

    #[test]
    fn only_a_wild_value_is_censored() {
        let values: Vec<f64> = (0..20).map(f64::from).chain([1e30]).collect();
        let scale = Scale::new(Shape::Straight, Observation { lower: 5.0, upper: 5.0, sd: 0.1 }, &values);
        let scale = scale.censored(&values, 40.0);
        assert!(scale.clipped(19.0) == 19.0 && scale.clipped(1e30) < 100.0);
        assert!((scale.standardise(scale.clipped(1e30)) - scale.standardise(1e30)).abs() < 1e-9);
    }
}
