//! The hyperparameters of a process, on scales where they are unconstrained, with their priors.

use crate::emulator::Process;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// `-log(theta)` of an active input, by its place among them.
    Rate(usize),
    Warp(usize),
    Tilt(usize),
    /// An input's weight in a direction.
    Weight(usize, usize),
    /// The logit of the nugget.
    Nugget,
    /// The log of the process's variance, where the runs have known noise.
    Variance,
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub kind: Kind,
    /// The size that the prior expects.
    pub scale: f64,
    pub lower: f64,
    pub upper: f64,
}

/// Minus the log prior, up to a constant, its slope, and a curvature that is never negative.
pub struct Penalty {
    pub value: f64,
    pub slope: f64,
    pub curvature: f64,
}

/// A tilt's prior is Student's t: most inputs have none, and a few have a large one.
const TILT_FREEDOM: f64 = 2.0;

impl Parameter {
    pub fn symmetric(kind: Kind, scale: f64, limit: f64) -> Self {
        Self { kind, scale, lower: -limit, upper: limit }
    }

    pub fn get(&self, process: &Process) -> f64 {
        match self.kind {
            Kind::Rate(k) => -process.theta[k].ln(),
            Kind::Warp(k) => process.warp[k].atanh(),
            Kind::Tilt(k) => process.tilt[k],
            Kind::Weight(k, direction) => process.directions.as_ref().map_or(0.0, |all| all[(k, direction)]),
            Kind::Nugget => (process.nugget / (1.0 - process.nugget)).ln(),
            Kind::Variance => process.log_variance,
        }
    }

    pub fn set(&self, process: &mut Process, value: f64) {
        let value = value.clamp(self.lower, self.upper);
        match self.kind {
            Kind::Rate(k) => process.theta[k] = (-value).exp(),
            Kind::Warp(k) => process.warp[k] = value.tanh(),
            Kind::Tilt(k) => process.tilt[k] = value,
            Kind::Weight(k, direction) => process.directions.iter_mut().for_each(|all| all[(k, direction)] = value),
            Kind::Nugget => process.nugget = 1.0 / (1.0 + (-value).exp()),
            Kind::Variance => process.log_variance = value,
        }
    }

    /// Rates have an exponential prior, whose mode at zero switches idle inputs off.
    pub fn penalty(&self, value: f64) -> Penalty {
        match self.kind {
            Kind::Rate(_) => {
                let value = value.exp() / self.scale;
                Penalty { value, slope: value, curvature: value }
            }
            Kind::Nugget => Penalty { value: value / self.scale, slope: 1.0 / self.scale, curvature: 0.0 },
            Kind::Tilt(_) => {
                let (spread, power) = (TILT_FREEDOM * self.scale.powi(2), TILT_FREEDOM + 1.0);
                let curvature = power / (spread + value * value);
                Penalty { value: power / 2.0 * (value * value / spread).ln_1p(), slope: value * curvature, curvature }
            }
            Kind::Warp(_) | Kind::Weight(..) | Kind::Variance => {
                let curvature = self.scale.powi(-2);
                Penalty { value: value * value * curvature / 2.0, slope: value * curvature, curvature }
            }
        }
    }

    /// The longest step over which a quadratic model of the likelihood is worth trying.
    pub fn reach(&self) -> f64 {
        match self.kind {
            Kind::Rate(_) => 1.5,
            Kind::Nugget | Kind::Variance => 3.0,
            Kind::Warp(_) | Kind::Tilt(_) => 0.4,
            Kind::Weight(..) => 1.5 * self.scale,
        }
    }

    /// The prior's width on this scale, and whether its penalty lacks the curvature for that.
    pub fn width(&self) -> (f64, bool) {
        match self.kind {
            Kind::Rate(_) => (1.5, true),
            Kind::Nugget => (3.0, true),
            _ => (self.scale, false),
        }
    }
}
