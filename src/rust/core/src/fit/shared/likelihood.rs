//! The restricted likelihood of a process that outputs share, with one variance for them all, and its gradient.

use super::Sample;
use crate::base::stats::{centred_columns, pairwise, sd};
use crate::emulator::{Process, warp_change};
use crate::{Family, Matrix};
use nroy_numerics::{Cholesky, add_scaled, dot, lower_correlations};

/// The prior mean of an input's rate, and the prior sd of its weight in a direction, times its sd among the runs.
const RATE_PRIOR: f64 = 2.0;
const WEIGHT_PRIOR: f64 = 1.0;
const WARP_PRIOR: f64 = 0.4;
/// Any less, and the likelihood is no longer smooth in floating point.
const LEAST_NUGGET: f64 = 1e-10;
const MOST_NUGGET: f64 = 0.99;
/// Such a rate is as good as zero, and one that is any lower could not come back.
const LEAST_RATE: f64 = 1e-4;

/// The parameters are the log rates, the warps' inverse tanh, the nugget's log odds, and then the directions.
pub struct Likelihood {
    template: Process,
    family: Family,
    inputs: Matrix,
    outputs: Matrix,
    spreads: Vec<f64>,
    /// The unit of each input's weights, which makes every parameter about as sensitive as a log rate.
    units: Vec<f64>,
}

/// `C^-1` with an unknown mean integrated out, and the log determinant that goes with it.
pub fn precision(factor: &Cholesky) -> (Matrix, f64) {
    let mut precision = factor.inverse();
    let sums = Matrix::from_column(factor.solve_vector(&vec![1.0; factor.size()]));
    let total: f64 = sums.data().iter().sum();
    precision.add_outer(-1.0 / total, &sums, &sums);
    (precision, factor.log_determinant() + total.ln())
}

impl Likelihood {
    pub fn new(start: &Process, family: Family, sample: Sample<'_>) -> Self {
        let inputs = sample.inputs.select_columns(&start.active);
        let weights = start.directions.as_ref().map_or_else(|| vec![0.0; inputs.cols()], Matrix::row_squares);
        Self {
            template: start.clone(),
            family,
            outputs: centred_columns(sample.outputs),
            spreads: inputs.columns().map(|column| sd(column).max(1e-9)).collect(),
            units: pairwise(&start.theta, &weights, |theta, weights| (theta.powi(-2) + weights).sqrt()),
            inputs,
        }
    }

    fn width(&self) -> usize {
        self.inputs.cols()
    }

    pub fn parameters(&self, process: &Process) -> Vec<f64> {
        let rates = process.theta.iter().map(|theta| (theta.recip() - LEAST_RATE).max(LEAST_RATE).ln());
        let warps = process.warp.iter().map(|bend| bend.atanh());
        let share = ((process.nugget - LEAST_NUGGET) / MOST_NUGGET).clamp(LEAST_NUGGET, 0.999);
        let columns = process.directions.iter().flat_map(Matrix::columns);
        let weights = columns.flat_map(|column| pairwise(column, &self.units, |weight, unit| weight / unit));
        rates.chain(warps).chain([(share / (1.0 - share)).ln()]).chain(weights).collect()
    }

    pub fn process(&self, parameters: &[f64]) -> Process {
        let width = self.width();
        let weights = &parameters[2 * width + 1..];
        let mut directions = Matrix::new(width, weights.len() / width, weights.to_vec());
        directions.scale_rows(&self.units);
        Process {
            theta: parameters[..width].iter().map(|rate| (rate.exp() + LEAST_RATE).recip()).collect(),
            warp: parameters[width..2 * width].iter().map(|bend| bend.tanh().clamp(-0.99, 0.99)).collect(),
            nugget: LEAST_NUGGET + MOST_NUGGET / (1.0 + (-parameters[2 * width]).exp()),
            directions: (directions.cols() > 0).then_some(directions),
            ..self.template.clone()
        }
    }

    /// Returns whether there was room to.
    pub fn raise_nugget(&self, parameters: &mut [f64]) -> bool {
        parameters[2 * self.width()] += 3.0;
        parameters[2 * self.width()] < 10.0
    }

    /// Minus the log posterior density and its gradient, or `None` where the correlations are singular.
    pub fn evaluate(&self, parameters: &[f64]) -> Option<(f64, Vec<f64>)> {
        let process = Process { active: (0..self.width()).collect(), ..self.process(parameters) };
        let warped = process.warped(&self.inputs);
        let placed = process.project(&warped);
        let (cost, pulls) = self.cost_and_pulls(&process, &placed)?;
        let moves = self.coordinate_gradient(&process, &placed, &pulls.matrix);
        let mut gradient = self.chain(&process, &warped, &moves, pulls.nugget);
        let penalty = self.add_prior(&process, parameters, &mut gradient);
        let is_finite = (cost + penalty).is_finite() && gradient.iter().all(|slope| slope.is_finite());
        is_finite.then_some((cost + penalty, gradient))
    }

    fn cost_and_pulls(&self, process: &Process, placed: &Matrix) -> Option<(f64, Pulls)> {
        let mut lower = lower_correlations(&self.family.profile(0), placed, 1.0 - process.nugget);
        (0..lower.rows()).for_each(|i| lower[(i, i)] = 1.0);
        let (mut matrix, log_determinant) = precision(&Cholesky::new(lower)?);
        let weights = matrix.times(&self.outputs);
        let freedom = (placed.rows() - 1) as f64;
        let squares = dot(weights.data(), self.outputs.data()).max(1e-200);
        matrix.add_outer(-freedom / squares, &weights, &weights);
        // The cost does not change with the whole matrix's scale, so only the diagonal counts.
        let nugget = matrix.diagonal().iter().sum::<f64>() / (2.0 * (1.0 - process.nugget));
        Some(((freedom * squares.ln() + log_determinant) / 2.0, Pulls { matrix, nugget }))
    }

    /// The derivative of the cost in each coordinate of each run.
    fn coordinate_gradient(&self, process: &Process, placed: &Matrix, pulls: &Matrix) -> Matrix {
        let mut links = lower_correlations(&self.family.profile(1), placed, 2.0 * (1.0 - process.nugget)).mirrored();
        links.data_mut().iter_mut().zip(pulls.data()).for_each(|(link, pull)| *link *= pull);
        (0..links.rows()).for_each(|i| links[(i, i)] = 0.0);
        let mut moves = placed.clone();
        moves.scale_rows(&links.times_vector(&vec![1.0; links.rows()]));
        moves.add(-1.0, &links.times(placed));
        moves
    }

    /// From the gradient in the coordinates to that in the parameters.
    fn chain(&self, process: &Process, warped: &Matrix, moves: &Matrix, nugget_slope: f64) -> Vec<f64> {
        let width = self.width();
        let along = moves.select_columns(&(width..moves.cols()).collect::<Vec<_>>());
        let mut by_input = process.directions.as_ref().map_or(Matrix::zeros(moves.rows(), width), |d| along.outer(d));
        let mut gradient = vec![0.0; 2 * width + 1];
        for k in 0..width {
            let rate = process.theta[k].recip();
            add_scaled(by_input.col_mut(k), rate, moves.col(k));
            let changes: Vec<f64> = self.inputs.col(k).iter().map(|&u| warp_change(process.warp[k], u)).collect();
            gradient[k] = (rate - LEAST_RATE) * dot(moves.col(k), warped.col(k));
            gradient[width + k] = dot(by_input.col(k), &changes);
        }
        let free = process.nugget - LEAST_NUGGET;
        gradient[2 * width] = nugget_slope * free * (1.0 - free / MOST_NUGGET);
        let mut weights = warped.cross(&along);
        weights.scale_rows(&self.units);
        gradient.extend(weights.data());
        gradient
    }

    fn add_prior(&self, process: &Process, parameters: &[f64], gradient: &mut [f64]) -> f64 {
        let (width, mut penalty) = (self.width(), 0.0);
        let mut add_normal = |place: usize, sd: f64| {
            penalty += (parameters[place] / sd).powi(2) / 2.0;
            gradient[place] += parameters[place] / (sd * sd);
        };
        (width..2 * width).for_each(|place| add_normal(place, WARP_PRIOR));
        for (place, k) in (2 * width + 1..parameters.len()).zip((0..width).cycle()) {
            add_normal(place, WEIGHT_PRIOR / (self.spreads[k] * self.units[k]));
        }
        for (k, theta) in process.theta.iter().enumerate() {
            let own = (theta.recip() - LEAST_RATE) * self.spreads[k] / RATE_PRIOR;
            penalty += own;
            gradient[k] += own;
        }
        penalty
    }
}

/// Twice the derivative of the cost in each correlation, and its derivative in the nugget.
struct Pulls {
    matrix: Matrix,
    nugget: f64,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::{latin_hypercube, stream};
    use crate::fit::shared::{first_guess, with_directions};

    #[test]
    fn the_gradient_matches_differences() {
        let (rng, family) = (&mut stream(1), Family::Matern(2.5));
        let (inputs, outputs) = (latin_hypercube(20, 3, rng), latin_hypercube(20, 2, rng));
        let start = Process { warp: vec![0.2, -0.3, 0.1], ..with_directions(first_guess(&inputs, family), 2, rng) };
        let likelihood = Likelihood::new(&start, family, Sample { inputs: &inputs, outputs: &outputs });
        let parameters = likelihood.parameters(&start);
        for (place, slope) in likelihood.evaluate(&parameters).unwrap().1.into_iter().enumerate() {
            let cost = |shift: f64| {
                let mut moved = parameters.clone();
                moved[place] += shift;
                likelihood.evaluate(&moved).unwrap().0
            };
            assert!((slope - (cost(1e-5) - cost(-1e-5)) / 2e-5).abs() < 1e-5, "parameter {place}");
        }
    }
}
