//! Derivatives of an emulator in its scaled inputs.

use super::basis::monomial_slopes;
use super::covariance::Functionals;
use super::ensemble::Pooled;
use super::process::{tilt_response, warp_slope};
use super::{BayesLinear, Correlation, Emulator, Process};
use crate::base::error::require;
use crate::base::host::Host;
use crate::base::points::as_block;
use crate::base::stats::pairwise;
use crate::{Error, Family, Matrix, Result};
use nroy_numerics::correlations;

/// Points, and how their coordinates and log amplitude change along one input.
struct Motion {
    placed: Matrix,
    velocity: Matrix,
    growth: Vec<f64>,
}

impl Process {
    fn smooth_family(&self) -> Result<Family> {
        match self.correlation {
            Correlation::Family(family) if family.is_differentiable() => Ok(family),
            _ => Err(Error::Input("Derivatives need a smooth correlation: exp_sq, rat_quad or matern.".into())),
        }
    }

    fn motion(&self, scaled: &Matrix, input: Option<usize>) -> Motion {
        let mut slopes = Matrix::zeros(scaled.rows(), self.active.len());
        let (mut growth, amplitudes) = (vec![0.0; scaled.rows()], self.amplitudes(&self.warped(scaled)));
        if let Some(k) = self.active.iter().position(|&active| Some(active) == input) {
            for (i, &u) in scaled.col(self.active[k]).iter().enumerate() {
                slopes[(i, k)] = warp_slope(self.bend(k), u);
                growth[i] = self.tilt.get(k).map_or(0.0, |tilt| tilt * slopes[(i, k)] * tilt_response(amplitudes[i]));
            }
        }
        Motion { placed: self.place(scaled), velocity: self.project(&slopes), growth }
    }

    /// The derivative of the correlation in input `first` of `a`, and in input `second` of `b` if given.
    /// The nugget has no derivative, and is left out.
    pub fn slopes(&self, a: &Matrix, first: usize, b: &Matrix, second: Option<usize>) -> Result<Matrix> {
        let (from, to) = (self.motion(a, Some(first)), self.motion(b, second));
        Ok(differentiate(self.smooth_family()?, &from, &to.placed, second.map(|_| &to)))
    }
}

fn differentiate(family: Family, a: &Motion, others: &Matrix, b: Option<&Motion>) -> Matrix {
    let runs = others.transposed();
    let [value, slope, curve] = [0, 1, 2].map(|order| correlations(&family.profile(order), &a.placed, &runs));
    let along = |i: usize, j: usize, velocity: &dyn Fn(usize) -> f64| -> f64 {
        (0..others.cols()).map(|c| 2.0 * (a.placed[(i, c)] - others[(j, c)]) * velocity(c)).sum()
    };
    Matrix::from_fn(value.rows(), value.cols(), |i, j| {
        let closing = along(i, j, &|c| a.velocity[(i, c)]);
        let first = a.growth[i] * value[(i, j)] + slope[(i, j)] * closing;
        let Some(b) = b else { return first };
        let opening = -along(i, j, &|c| b.velocity[(j, c)]);
        let shared: f64 = (0..others.cols()).map(|c| a.velocity[(i, c)] * b.velocity[(j, c)]).sum();
        let second = slope[(i, j)] * (a.growth[i] * opening - 2.0 * shared) + curve[(i, j)] * closing * opening;
        b.growth[j] * first + second
    })
}

impl BayesLinear {
    /// The slopes of the basis, and of the links to the runs.
    fn slope_features(&self, points: &Matrix, input: usize) -> Result<(Matrix, Option<Matrix>)> {
        require(!self.calls_back(), "Derivatives need a polynomial basis and a built-in correlation.")?;
        let scaled = as_block(points, |block| self.scaled(block));
        let local = self.used.iter().position(|&used| used == input);
        let basis = monomial_slopes(&self.terms, &scaled, local.unwrap_or(usize::MAX));
        let Some(residual) = &self.residual else { return Ok((basis, None)) };
        let motion = self.process.motion(&scaled, local);
        let mut links = differentiate(self.process.smooth_family()?, &motion, &residual.runs.transposed(), None);
        links.scale_rows(&self.process.amplitudes(&self.process.warped(&scaled)));
        Ok((basis, Some(links)))
    }

    fn own_slope(&self, points: &Matrix, input: usize) -> Result<Vec<f64>> {
        let (basis, links) = self.slope_features(points, input)?;
        let trend = basis.times_vector(&self.beta);
        Ok(match self.residual.as_ref().zip(links) {
            Some((own, links)) => pairwise(&trend, &links.times_vector(&own.weights), |a, b| a + b),
            None => trend,
        })
    }

    fn pooled_slope(&self, points: &Matrix, input: usize) -> Result<Pooled> {
        self.pool(self.own_slope(points, input)?, |other| other.own_slope(points, input))
    }

    fn slope_functionals(&self, points: &Matrix, input: usize) -> Result<Functionals> {
        let (basis, links) = self.slope_features(points, input)?;
        Ok(self.functionals(&basis, links.as_ref(), self.pooled_slope(points, input)?.deviations))
    }

    pub fn slope(&self, points: &Matrix, input: usize, host: &dyn Host) -> Result<Vec<f64>> {
        let block = |rows| Ok(self.pooled_slope(&points.row_range(rows), input)?.mean);
        let blocks = host.map_blocks(points.rows(), super::BLOCK, block)?;
        Ok(pairwise(&blocks.concat(), &self.unwinding(points, host)?, |slope, factor| slope * factor))
    }

    /// The derivative of the output in its transform, at the expectation.
    fn unwinding(&self, points: &Matrix, host: &dyn Host) -> Result<Vec<f64>> {
        let (transform, means) = (self.model.transform, as_block(points, |block| self.expectation(block, host))?);
        Ok(means.into_iter().map(|mean| transform.slope(transform.invert(mean)).recip()).collect())
    }

    /// The covariance of the slopes in input `first` at `a` with those in input `second` at `b`.
    pub fn slope_covariance(
        &self,
        a: &Matrix,
        first: usize,
        b: &Matrix,
        second: usize,
        host: &dyn Host,
    ) -> Result<Matrix> {
        let factors = (self.unwinding(a, host)?, self.unwinding(b, host)?);
        let (left, right) = (self.slope_functionals(a, first)?, self.slope_functionals(b, second)?);
        let (process, a, b) = (&self.model.process, self.model.ranges.scale(a), self.model.ranges.scale(b));
        let mut prior = process.slopes(&a, first, &b, Some(second))?;
        prior.scale(1.0 - process.nugget);
        prior.scale_rows(&process.amplitudes(&process.warped(&a)));
        prior.scale_columns(&process.amplitudes(&process.warped(&b)));
        let mut covariance = self.adjust_covariance(prior, &left, &right);
        covariance.scale_rows(&factors.0);
        covariance.scale_columns(&factors.1);
        Ok(covariance)
    }
}
