//! The residual process: how scaled points are placed in the space where distance is measured.

use crate::base::error::require;
use crate::base::host::{Callback, Host};
use crate::base::stats::pick;
use crate::{Family, Matrix, Result};
use nroy_numerics::{correlations, exponentiate, lower_correlations, vectorised};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Correlation {
    Family(Family),
    /// Takes two sets of scaled active inputs, and returns a row for each point of the first.
    Custom(Callback),
}

/// `theta`, and `warp` and `tilt` unless they are empty, have a value for each active input.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Process {
    pub correlation: Correlation,
    pub active: Vec<usize>,
    /// Infinite for an input that has no coordinate of its own.
    pub theta: Vec<f64>,
    /// Stretches one end of each input's range, and squeezes the other.
    pub warp: Vec<f64>,
    /// Further coordinates: each column weighs the warped inputs.
    pub directions: Option<Matrix>,
    /// The slope of the log of the process's sd along each warped input.
    pub tilt: Vec<f64>,
    /// The share of the variance that is uncorrelated.
    pub nugget: f64,
    /// Whether the nugget is noise. If not, a run is reproduced at its own inputs.
    pub noisy: bool,
    /// Only for a search beside known noise, where the variance cannot be integrated out.
    #[serde(skip)]
    pub log_variance: f64,
}

/// The log of an amplitude levels off at this size, so that a tilt cannot run away where there are no runs.
const TILT_LIMIT: f64 = 2.5;

/// The derivative of the log of an amplitude in the tilted sum that it came from.
pub fn tilt_response(amplitude: f64) -> f64 {
    (1.0 - (amplitude.ln() / TILT_LIMIT).powi(2)).max(0.0).powf(1.5)
}

/// How far a warp keeps its form: halfway from the end of the range to its pole. A process that is
/// exact to five digits would feel even a change of curvature just outside its runs.
fn warp_limit(bend: f64) -> f64 {
    0.5 + 0.5 / bend.abs()
}

/// A Moebius map of [-1, 1] onto itself, continued in a straight line past its limit.
#[inline]
pub fn warp(bend: f64, u: f64) -> f64 {
    let inside = u.min(warp_limit(bend)).max(-warp_limit(bend));
    let scale = 1.0 / (1.0 + bend * inside);
    (inside + bend + (u - inside) * (1.0 - bend * bend) * scale) * scale
}

pub fn warp_slope(bend: f64, u: f64) -> f64 {
    (1.0 - bend * bend) / (1.0 + bend * u.clamp(-warp_limit(bend), warp_limit(bend))).powi(2)
}

/// The derivative of `warp` in `atanh(bend)`.
pub fn warp_change(bend: f64, u: f64) -> f64 {
    let inside = u.clamp(-warp_limit(bend), warp_limit(bend));
    if inside == u {
        return warp_slope(bend, u) * (1.0 - u * u);
    }
    let limit_change = -(inside * bend).signum() * (1.0 - bend * bend) / (2.0 * bend * bend);
    let turning = -2.0 * bend / (1.0 + bend * inside) * (1.0 - inside * inside + limit_change);
    warp_slope(bend, u) * (1.0 - inside * inside + (turning - 2.0 * inside) * (u - inside))
}

impl Process {
    pub fn plain(family: Family, active: Vec<usize>, theta: Vec<f64>, nugget: f64) -> Self {
        let correlation = Correlation::Family(family);
        let (warp, tilt) = (vec![], vec![]);
        Self { correlation, active, theta, warp, directions: None, tilt, nugget, noisy: false, log_variance: 0.0 }
    }

    /// Uncorrelated errors: the emulator is a regression.
    pub fn white(active: Vec<usize>) -> Self {
        let theta = vec![f64::INFINITY; active.len()];
        Self { noisy: true, ..Self::plain(Family::ExpSq, active, theta, 1.0) }
    }

    pub fn is_white(&self) -> bool {
        self.nugget >= 1.0
    }

    pub fn validate(&self, inputs: usize) -> Result<()> {
        let count = self.active.len();
        let optional = |values: &[f64]| values.is_empty() || values.len() == count;
        let sized = optional(&self.warp) && optional(&self.tilt) && self.directions.iter().all(|d| d.rows() == count);
        require(self.active.iter().all(|&k| k < inputs), "An active input is unknown.")?;
        require(sized && self.theta.len() == count, "Hyperparameters need a value for each active input.")?;
        require(self.theta.iter().all(|&theta| theta > 0.0), "`theta` must be positive.")?;
        require(self.warp.iter().all(|bend| bend.abs() < 1.0), "`warp` must lie between -1 and 1.")?;
        require((0.0..=1.0).contains(&self.nugget), "The nugget must lie between 0 and 1.")
    }

    /// The process of only some of its active inputs, by their places.
    pub fn select(&self, places: &[usize]) -> Self {
        let some = |values: &[f64]| if values.is_empty() { Vec::new() } else { pick(values, places) };
        let (active, directions) =
            (pick(&self.active, places), self.directions.as_ref().map(|all| all.select_rows(places)));
        Self { active, theta: some(&self.theta), warp: some(&self.warp), tilt: some(&self.tilt), directions, ..*self }
    }

    pub fn bend(&self, k: usize) -> f64 {
        self.warp.get(k).copied().unwrap_or(0.0)
    }

    /// The places in `active` of inputs with a coordinate of their own.
    pub fn axes(&self) -> Vec<usize> {
        crate::base::stats::which(&self.theta, |theta| theta.is_finite())
    }

    pub fn warped(&self, scaled: &Matrix) -> Matrix {
        let mut warped = scaled.select_columns(&self.active);
        for (k, &bend) in self.warp.iter().enumerate() {
            let column = warped.col_mut(k);
            vectorised(|| column.iter_mut().for_each(|u| *u = warp(bend, *u)));
        }
        warped
    }

    /// The linear step from warped inputs to coordinates.
    pub fn project(&self, warped: &Matrix) -> Matrix {
        let mut placed =
            Matrix::with_room(warped.rows(), self.theta.len() + self.directions.as_ref().map_or(0, Matrix::cols));
        for (k, theta) in self.theta.iter().enumerate().filter(|(_, theta)| theta.is_finite()) {
            let rate = 1.0 / theta;
            placed.push_column(warped.col(k).iter().map(|u| u * rate));
        }
        for direction in self.directions.iter().flat_map(Matrix::columns) {
            placed.push_column(warped.times_vector(direction));
        }
        placed
    }

    /// A row of coordinates for each scaled point.
    pub fn place(&self, scaled: &Matrix) -> Matrix {
        self.project(&self.warped(scaled))
    }

    /// The sd at each point, relative to the usual one, from its warped inputs.
    pub fn amplitudes(&self, warped: &Matrix) -> Vec<f64> {
        if self.tilt.is_empty() {
            return vec![1.0; warped.rows()];
        }
        let mut logs = warped.times_vector(&self.tilt);
        vectorised(|| logs.iter_mut().for_each(|s| *s /= (1.0 + (*s * (1.0 / TILT_LIMIT)).powi(2)).sqrt()));
        exponentiate(&mut logs);
        logs
    }

    /// Correlations without the nugget, from placed points (a row each) to placed runs (a column each).
    pub fn correlate(&self, points: &Matrix, runs: &Matrix, host: &dyn Host) -> Result<Matrix> {
        match self.correlation {
            Correlation::Family(family) => Ok(correlations(&family.profile(0), points, runs)),
            Correlation::Custom(function) => {
                let answer = host.call_for(function, vec![points.clone(), runs.transposed()], points.rows())?;
                require(answer.cols() == runs.cols(), "A correlation function returned the wrong shape.")?;
                Ok(answer)
            }
        }
    }

    /// The correlation matrix of a set of runs, nugget included.
    pub fn among(&self, placed: &Matrix, host: &dyn Host) -> Result<Matrix> {
        Ok(self.lower_among(placed, host)?.mirrored())
    }

    /// Only its lower triangle, which is all that a factorisation reads.
    pub fn lower_among(&self, placed: &Matrix, host: &dyn Host) -> Result<Matrix> {
        let mut matrix = if let Correlation::Family(family) = self.correlation {
            lower_correlations(&family.profile(0), placed, 1.0 - self.nugget)
        } else {
            let mut matrix = self.correlate(placed, &placed.transposed(), host)?;
            matrix.scale(1.0 - self.nugget);
            matrix
        };
        (0..placed.rows()).for_each(|i| matrix[(i, i)] += self.nugget);
        Ok(matrix)
    }

    /// Correlations between two sets of scaled points. Equal points share the nugget.
    pub fn between(&self, a: &Matrix, b: &Matrix, host: &dyn Host) -> Result<Matrix> {
        let mut matrix = self.correlate(&self.place(a), &self.place(b).transposed(), host)?;
        matrix.scale(1.0 - self.nugget);
        for j in 0..b.rows() {
            for i in (0..a.rows()).filter(|&i| (0..a.cols()).all(|k| a[(i, k)] == b[(j, k)])) {
                matrix[(i, j)] += self.nugget;
            }
        }
        Ok(matrix)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_warp_has_the_stated_derivatives() {
        for u in [-2.4, -1.4, -0.3, 0.8, 1.2, 2.0] {
            let in_u = (warp(0.4, u + 1e-6) - warp(0.4, u - 1e-6)) / 2e-6;
            let bent = |step: f64| warp((0.4f64.atanh() + step).tanh(), u);
            assert!((warp_slope(0.4, u) - in_u).abs() < 1e-8);
            assert!((warp_change(0.4, u) - (bent(1e-6) - bent(-1e-6)) / 2e-6).abs() < 1e-8);
        }
    }
}
