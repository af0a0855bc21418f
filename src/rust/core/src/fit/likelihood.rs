//! The marginal likelihood of a process, with its coefficients and its variance integrated out, and
//! its analytic gradient and average information. Beside known noise, the variance is a parameter instead.

use super::parameters::{Kind, Parameter};
use crate::base::host::Plain;
use crate::base::stats::{pairwise, pick};
use crate::emulator::{Correlation, Process, Update, tilt_response, warp_change};
use crate::{Family, Matrix};
use nroy_numerics::{Cholesky, add_scaled, dot, lower_correlations};
use std::sync::OnceLock;

/// Runs, and the regression surface's functions at them.
#[derive(Clone)]
pub struct Problem {
    pub u: Matrix,
    pub y: Vec<f64>,
    pub basis: Matrix,
    /// The variance of each run's own error, if that is known.
    pub noise: Option<Vec<f64>>,
}

/// A process at one setting of its hyperparameters. Everything is divided by the runs' amplitudes.
pub struct Evaluation {
    pub process: Process,
    /// Minus the log likelihood.
    pub cost: f64,
    pub variance: f64,
    pub update: Update,
    pub amplitudes: Vec<f64>,
    warped: Matrix,
    placed: Matrix,
    /// The lower triangle of the correlations, without the noise.
    lower: Matrix,
    basis: Matrix,
    /// Each run's known noise over the process's variance there. Empty if there is none.
    noise: Vec<f64>,
    left_out: OnceLock<(Vec<f64>, Vec<f64>)>,
}

/// The cost's gradient, and a positive semi-definite stand-in for its Hessian.
pub struct Slopes {
    pub gradient: Vec<f64>,
    pub information: Matrix,
}

/// How a parameter moves the runs: all along one line, each at its own speed.
struct Tangent {
    parameter: usize,
    /// The line, as the coordinates that it has a part in and those parts.
    line: Vec<(usize, f64)>,
    /// A column of the speeds, which parameters share.
    speeds: usize,
}

impl Tangent {
    /// The rows of a matrix with a column a coordinate, projected onto the line.
    fn along(&self, matrix: &Matrix) -> Vec<f64> {
        let mut sums = vec![0.0; matrix.rows()];
        self.line.iter().for_each(|&(coordinate, part)| add_scaled(&mut sums, part, matrix.col(coordinate)));
        sums
    }
}

impl Problem {
    pub fn select(&self, rows: &[usize]) -> Self {
        let noise = self.noise.as_ref().map(|noise| pick(noise, rows));
        Self { u: self.u.select_rows(rows), y: pick(&self.y, rows), basis: self.basis.select_rows(rows), noise }
    }

    fn freedom(&self) -> f64 {
        self.y.len().saturating_sub(self.basis.cols()).max(1) as f64
    }

    /// `None` where the correlation matrix is numerically singular.
    pub fn evaluate(&self, process: Process) -> Option<Evaluation> {
        let warped = process.warped(&self.u);
        let (placed, amplitudes) = (process.project(&warped), process.amplitudes(&warped));
        let lower = process.lower_among(&placed, &Plain).ok()?;
        let mut basis = self.basis.clone();
        basis.scale_rows(&amplitudes.iter().map(|amplitude| amplitude.recip()).collect::<Vec<_>>());
        let y = pairwise(&self.y, &amplitudes, |y, amplitude| y / amplitude);
        let (stated, mut whole) = (process.log_variance.exp(), lower.clone());
        let noise = pairwise(self.noise.as_deref().unwrap_or(&[]), &amplitudes, |noise, a| noise / (stated * a * a));
        noise.iter().enumerate().for_each(|(i, noise)| whole[(i, i)] += noise);
        let update = Update::correlated(Cholesky::new(whole)?, &basis, &y, None).ok()?;
        let (variance, misfit) = match self.noise {
            Some(_) => (stated, update.sum_of_squares() / stated),
            None => ((update.sum_of_squares() / self.freedom()).max(1e-20), 0.0),
        };
        let stretch: f64 = amplitudes.iter().map(|amplitude| amplitude.ln()).sum();
        let cost = (self.freedom() * variance.ln() + update.log_determinant + misfit) / 2.0 + stretch;
        cost.is_finite().then_some(Evaluation {
            process,
            cost,
            variance,
            update,
            amplitudes,
            warped,
            placed,
            lower,
            basis,
            noise,
            left_out: OnceLock::new(),
        })
    }

    /// For each parameter, `dC` is never formed: only `dC alpha` and `tr(P dC)` are needed, and both
    /// come from products with the matrix of the correlation's slopes.
    pub fn slopes(&self, at: &Evaluation, parameters: &[Parameter]) -> Slopes {
        let (alpha, precision, slope) = (at.update.weights(), at.update.precision(), at.slope_matrix());
        let (tangents, speeds) = at.tangents(&self.u, parameters);
        let mut changes = Matrix::zeros(alpha.len(), parameters.len());
        let mut traces = vec![0.0; parameters.len()];
        let moved = at.changes(&tangents, &speeds, &slope, &alpha);
        let pulls = at.pulls(&precision, slope);
        for (tangent, change) in tangents.iter().zip(moved.columns()) {
            changes.col_mut(tangent.parameter).copy_from_slice(change);
            traces[tangent.parameter] = dot(&tangent.along(&pulls), speeds.col(tangent.speeds));
        }
        let matrix = if at.process.tilt.is_empty() && self.noise.is_none() {
            Matrix::default()
        } else {
            at.lower.clone().mirrored()
        };
        let from_noise = product(&at.noise, &precision.diagonal());
        let (tilted, logs) = self.tilts(at, parameters);
        if !tilted.is_empty() {
            let (unexplained, moved) = (at.unexplained(&from_noise), amplified(&matrix, &logs, &alpha));
            for (t, &j) in tilted.iter().enumerate() {
                add_scaled(changes.col_mut(j), 1.0, moved.col(t));
                traces[j] += 2.0 * dot(logs.col(t), &unexplained);
            }
        }
        if let Some(j) = parameters.iter().position(|parameter| parameter.kind == Kind::Nugget) {
            add_scaled(changes.col_mut(j), at.process.nugget, &alpha);
            traces[j] = at.process.nugget * precision.diagonal().iter().sum::<f64>();
        }
        if self.noise.is_some() {
            let (change, trace) = (matrix.times_vector(&alpha), self.freedom() - from_noise.iter().sum::<f64>());
            for (j, parameter) in parameters.iter().enumerate() {
                // The nugget takes its share from the rest, which an integrated variance would make good.
                let growth = match parameter.kind {
                    Kind::Variance => 1.0,
                    Kind::Nugget => -at.process.nugget,
                    _ => continue,
                };
                add_scaled(changes.col_mut(j), growth, &change);
                traces[j] += growth * trace;
            }
        }
        let fits = Matrix::from_column(changes.cross_vector(&alpha));
        let mut information = changes.cross(&precision.times(&changes));
        if self.noise.is_none() {
            information.add_outer(-1.0 / (at.variance * self.freedom()), &fits, &fits);
        }
        information.scale(0.5 / at.variance);
        Slopes { gradient: pairwise(&traces, fits.data(), |trace, fit| (trace - fit / at.variance) / 2.0), information }
    }

    /// The parameters that change the log amplitudes, and a column of that change for each.
    fn tilts(&self, at: &Evaluation, parameters: &[Parameter]) -> (Vec<usize>, Matrix) {
        let (mut tilted, mut logs) = (Vec::new(), Matrix::zeros(self.y.len(), 0));
        for (j, parameter) in parameters.iter().enumerate().filter(|_| !at.process.tilt.is_empty()) {
            match parameter.kind {
                Kind::Tilt(k) => logs.push_column(at.warped.col(k).iter().copied()),
                Kind::Warp(k) => {
                    let (tilt, bend) = (at.process.tilt[k], at.process.warp[k]);
                    logs.push_column(self.u.col(at.process.active[k]).iter().map(|&u| tilt * warp_change(bend, u)));
                }
                _ => continue,
            }
            tilted.push(j);
        }
        logs.scale_rows(&at.amplitudes.iter().map(|&amplitude| tilt_response(amplitude)).collect::<Vec<_>>());
        (tilted, logs)
    }
}

/// `dC alpha` for each column of `logs`: a change `U` in the log amplitudes changes the covariance by `U C + C U`.
fn amplified(matrix: &Matrix, logs: &Matrix, alpha: &[f64]) -> Matrix {
    let (mut before, mut after) = (logs.clone(), logs.clone());
    before.scale_rows(&matrix.times_vector(alpha));
    after.scale_rows(alpha);
    before.add(1.0, &matrix.times(&after));
    before
}

fn product(a: &[f64], b: &[f64]) -> Vec<f64> {
    pairwise(a, b, |a, b| a * b)
}

impl Evaluation {
    /// The diagonal of `P C`, for the correlations without the noise.
    fn unexplained(&self, from_noise: &[f64]) -> Vec<f64> {
        let (gains, effects) = (self.update.gains(), self.basis.times(&self.update.spread));
        let explained = |i: usize| (0..gains.cols()).map(|j| gains[(i, j)] * effects[(i, j)]).sum::<f64>();
        (0..gains.rows()).map(|i| 1.0 - explained(i) - from_noise.get(i).unwrap_or(&0.0)).collect()
    }

    /// The derivative of each correlation in the squared distance, with a zero diagonal.
    fn slope_matrix(&self) -> Matrix {
        let mut slope = match self.process.correlation {
            Correlation::Family(family) if family != Family::ExpSq => {
                lower_correlations(&family.profile(1), &self.placed, 1.0 - self.process.nugget)
            }
            _ => Matrix::new(self.lower.rows(), self.lower.cols(), self.lower.data().iter().map(|c| -c).collect()),
        };
        (0..slope.rows()).for_each(|i| slope[(i, i)] = 0.0);
        slope.mirrored()
    }

    /// `sum_k weights[i, k] (z[i] - z[k]) scales[k]` for each run `i` and coordinate `z`.
    fn differences(&self, weights: &Matrix, scales: &[f64]) -> Matrix {
        let (mut own, mut others) = (self.placed.clone(), self.placed.clone());
        others.scale_rows(scales);
        others.push_column(scales.iter().copied());
        let sums = weights.times(&others);
        own.scale_rows(sums.col(own.cols()));
        let size = own.data().len();
        add_scaled(own.data_mut(), -1.0, &sums.data()[..size]);
        own
    }

    /// The derivative of `tr(P C)` in each coordinate of each run.
    fn pulls(&self, precision: &Matrix, mut slope: Matrix) -> Matrix {
        slope.data_mut().iter_mut().zip(precision.data()).for_each(|(slope, precision)| *slope *= precision);
        self.differences(&slope, &vec![4.0; slope.rows()])
    }

    /// `dC alpha` for each tangent.
    fn changes(&self, tangents: &[Tangent], speeds: &Matrix, slope: &Matrix, alpha: &[f64]) -> Matrix {
        let mut moved = speeds.clone();
        moved.scale_rows(alpha);
        let places: Vec<Vec<f64>> = tangents.iter().map(|tangent| tangent.along(&self.placed)).collect();
        for (tangent, place) in tangents.iter().zip(&places) {
            moved.push_column(product(moved.col(tangent.speeds), place));
        }
        let (sums, still) = (slope.times(&moved), self.differences(slope, alpha));
        let mut changes = Matrix::with_room(alpha.len(), tangents.len());
        for (t, (tangent, z)) in tangents.iter().zip(&places).enumerate() {
            let (speed, still) = (speeds.col(tangent.speeds), tangent.along(&still));
            let (near, far) = (sums.col(tangent.speeds), sums.col(speeds.cols() + t));
            changes.push_column((0..z.len()).map(|i| 2.0 * (speed[i] * still[i] - z[i] * near[i] + far[i])));
        }
        changes
    }

    /// The coordinates that an input enters, with its weight in each.
    fn loadings(&self, k: usize) -> Vec<(usize, f64)> {
        let axes = self.process.axes();
        let own = axes.iter().position(|&axis| axis == k).map(|place| (place, 1.0 / self.process.theta[k]));
        let directions = self.process.directions.iter().flat_map(Matrix::columns);
        own.into_iter().chain(directions.enumerate().map(|(c, direction)| (axes.len() + c, direction[k]))).collect()
    }

    /// The speeds begin with the warped inputs.
    fn tangents(&self, u: &Matrix, parameters: &[Parameter]) -> (Vec<Tangent>, Matrix) {
        let (axes, mut tangents, mut all) = (self.process.axes(), Vec::new(), self.warped.clone());
        for (parameter, Parameter { kind, .. }) in parameters.iter().enumerate() {
            let (line, speeds) = match *kind {
                Kind::Rate(k) => (vec![(axes.partition_point(|&axis| axis < k), 1.0 / self.process.theta[k])], k),
                Kind::Weight(k, direction) => (vec![(axes.len() + direction, 1.0)], k),
                Kind::Warp(k) => {
                    all.push_column(
                        u.col(self.process.active[k]).iter().map(|&u| warp_change(self.process.warp[k], u)),
                    );
                    (self.loadings(k), all.cols() - 1)
                }
                Kind::Tilt(_) | Kind::Nugget | Kind::Variance => continue,
            };
            tangents.push(Tangent { parameter, line, speeds });
        }
        (tangents, all)
    }

    /// The gradient of the process's expectation at each run, in each warped input.
    pub fn gradients(&self) -> Matrix {
        let by_coordinate = self.differences(&self.slope_matrix(), &self.update.weights());
        let mut gradients = Matrix::zeros(self.placed.rows(), self.process.active.len());
        for k in 0..gradients.cols() {
            for (coordinate, weight) in self.loadings(k) {
                add_scaled(gradients.col_mut(k), 2.0 * weight, by_coordinate.col(coordinate));
            }
        }
        gradients
    }

    /// Each run's error when predicted from the others, and its variance over the process's.
    pub fn leave_one_out(&self) -> (Vec<f64>, Vec<f64>) {
        let (errors, variances) = self.left_out.get_or_init(|| self.update.leave_one_out());
        (product(errors, &self.amplitudes), pairwise(variances, &self.amplitudes, |variance, a| variance * a * a))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::{latin_hypercube, stream};
    use crate::emulator::monomials;

    #[test]
    fn the_gradient_matches_differences() {
        check_gradient(None);
        check_gradient(Some((0..25).map(|i| 0.01 * f64::from(1 + i % 7)).collect()));
    }

    fn check_gradient(noise: Option<Vec<f64>>) {
        let u = latin_hypercube(25, 3, &mut stream(1));
        let y = (0..25).map(|i| (3.0 * u[(i, 0)] * u[(i, 1)]).sin() + u[(i, 2)].exp()).collect();
        let problem = Problem { basis: monomials(&[vec![], vec![1]], &u), u, y, noise };
        let kinds = [
            Kind::Rate(0),
            Kind::Rate(2),
            Kind::Warp(0),
            Kind::Warp(1),
            Kind::Tilt(2),
            Kind::Weight(1, 0),
            Kind::Nugget,
            Kind::Variance,
        ];
        let parameters = kinds.map(|kind| Parameter::symmetric(kind, 1.0, 50.0));
        for family in [Family::ExpSq, Family::Matern(2.5), Family::OrnUhl, Family::RatQuad(2.0)] {
            let process = Process {
                warp: vec![0.2, -0.3, 0.0],
                tilt: vec![0.1, 0.0, -0.4],
                log_variance: 0.7,
                directions: Some(Matrix::from_column(vec![0.3, 0.8, -0.2])),
                ..Process::plain(family, vec![0, 1, 2], vec![0.7, f64::INFINITY, 1.5], 0.01)
            };
            let gradient = problem.slopes(&problem.evaluate(process.clone()).unwrap(), &parameters).gradient;
            for (parameter, slope) in parameters.iter().zip(gradient) {
                let cost = |step: f64| {
                    let mut moved = process.clone();
                    parameter.set(&mut moved, parameter.get(&process) + step);
                    problem.evaluate(moved).unwrap().cost
                };
                assert!((slope - (cost(1e-5) - cost(-1e-5)) / 2e-5).abs() < 1e-5, "{family:?} {parameter:?}");
            }
        }
    }
}
