//! The marginal likelihood of a process, with its coefficients and its variance integrated out, and
//! its analytic gradient and average information. Beside known noise, the variance is a parameter instead.

use super::parameters::{Kind, Parameter};
use crate::emulator::{Correlation, Process, Update, tilt_response, warp_change};
use crate::host::Plain;
use crate::stats::{pairwise, pick};
use crate::{Family, Matrix};
use nroy_numerics::{Cholesky, add_scaled, correlations, dot};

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
    /// The correlations, without the noise.
    matrix: Matrix,
    basis: Matrix,
    /// Each run's known noise over the process's variance there. Empty if there is none.
    noise: Vec<f64>,
}

/// The cost's gradient, and a positive semi-definite stand-in for its Hessian.
pub struct Slopes {
    pub gradient: Vec<f64>,
    pub information: Matrix,
}

/// How a parameter moves the runs along one coordinate.
struct Tangent {
    parameter: usize,
    coordinate: usize,
    velocity: Vec<f64>,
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
        let matrix = process.among(&placed, &Plain).ok()?;
        let mut basis = self.basis.clone();
        basis.scale_rows(&amplitudes.iter().map(|amplitude| amplitude.recip()).collect::<Vec<_>>());
        let y = pairwise(&self.y, &amplitudes, |y, amplitude| y / amplitude);
        let (stated, mut whole) = (process.log_variance.exp(), matrix.clone());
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
            matrix,
            basis,
            noise,
        })
    }

    /// For each parameter, `dC` is never formed: only `dC alpha` and `tr(P dC)` are needed, and both
    /// come from products with the matrix of the correlation's slopes.
    pub fn slopes(&self, at: &Evaluation, parameters: &[Parameter]) -> Slopes {
        let (alpha, precision, slope) = (at.update.weights(), at.update.precision(), at.slope_matrix());
        let tangents = at.tangents(&self.u, parameters);
        let mut changes = Matrix::zeros(alpha.len(), parameters.len());
        let mut traces = vec![0.0; parameters.len()];
        let pulls = at.pulls(&precision, &slope);
        for (tangent, change) in tangents.iter().zip(at.changes(&tangents, &slope, &alpha).columns()) {
            add_scaled(changes.col_mut(tangent.parameter), 1.0, change);
            traces[tangent.parameter] += dot(pulls.col(tangent.coordinate), &tangent.velocity);
        }
        let from_noise = product(&at.noise, &precision.diagonal());
        self.add_tilts(at, parameters, &alpha, &from_noise, &mut changes, &mut traces);
        if let Some(j) = parameters.iter().position(|parameter| parameter.kind == Kind::Nugget) {
            add_scaled(changes.col_mut(j), at.process.nugget, &alpha);
            traces[j] = at.process.nugget * precision.diagonal().iter().sum::<f64>();
        }
        if self.noise.is_some() {
            let (change, trace) = (at.matrix.times_vector(&alpha), self.freedom() - from_noise.iter().sum::<f64>());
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

    /// A change `U` in the log amplitudes changes the covariance by `U C + C U`.
    fn add_tilts(
        &self,
        at: &Evaluation,
        parameters: &[Parameter],
        alpha: &[f64],
        from_noise: &[f64],
        changes: &mut Matrix,
        traces: &mut [f64],
    ) {
        if at.process.tilt.is_empty() {
            return;
        }
        let (residuals, gains) = (at.matrix.times_vector(alpha), at.update.gains());
        let effects = at.basis.times(&at.update.spread);
        let mut unexplained: Vec<f64> = (0..alpha.len()).map(|i| 1.0 - dot(&gains.row(i), &effects.row(i))).collect();
        unexplained.iter_mut().zip(from_noise).for_each(|(share, noise)| *share -= noise);
        let responses: Vec<f64> = at.amplitudes.iter().map(|&amplitude| tilt_response(amplitude)).collect();
        for (j, parameter) in parameters.iter().enumerate() {
            let change: Vec<f64> = match parameter.kind {
                Kind::Tilt(k) => at.warped.col(k).to_vec(),
                Kind::Warp(k) => {
                    let (tilt, bend) = (at.process.tilt[k], at.process.warp[k]);
                    self.u.col(at.process.active[k]).iter().map(|&u| tilt * warp_change(bend, u)).collect()
                }
                _ => continue,
            };
            let u = product(&change, &responses);
            add_scaled(changes.col_mut(j), 1.0, &at.matrix.times_vector(&product(&u, alpha)));
            add_scaled(changes.col_mut(j), 1.0, &product(&u, &residuals));
            traces[j] += 2.0 * dot(&u, &unexplained);
        }
    }
}

fn product(a: &[f64], b: &[f64]) -> Vec<f64> {
    pairwise(a, b, |a, b| a * b)
}

impl Evaluation {
    /// The derivative of each correlation in the squared distance, with a zero diagonal.
    fn slope_matrix(&self) -> Matrix {
        let (mut slope, factor) = match self.process.correlation {
            Correlation::Family(family) if family != Family::ExpSq => {
                (correlations(&family.profile(1), &self.placed, &self.placed.transposed()), 1.0 - self.process.nugget)
            }
            _ => (self.matrix.clone(), -1.0),
        };
        slope.scale(factor);
        (0..slope.rows()).for_each(|i| slope[(i, i)] = 0.0);
        slope
    }

    /// `sum_k weights[i, k] (z[i] - z[k]) scales[k]` for each run `i` and coordinate `z`.
    fn differences(&self, weights: &Matrix, scales: &[f64]) -> Matrix {
        let (mut own, mut others) = (self.placed.clone(), self.placed.clone());
        own.scale_rows(&weights.times_vector(scales));
        others.scale_rows(scales);
        own.add(-1.0, &weights.times(&others));
        own
    }

    /// The derivative of `tr(P C)` in each coordinate of each run.
    fn pulls(&self, precision: &Matrix, slope: &Matrix) -> Matrix {
        let weights = Matrix::new(slope.rows(), slope.cols(), product(precision.data(), slope.data()));
        self.differences(&weights, &vec![4.0; slope.rows()])
    }

    /// `dC alpha` for each tangent.
    fn changes(&self, tangents: &[Tangent], slope: &Matrix, alpha: &[f64]) -> Matrix {
        let mut moved = Matrix::zeros(alpha.len(), 0);
        for Tangent { coordinate, velocity, .. } in tangents {
            let weighted = product(alpha, velocity);
            moved.push_column(product(&weighted, self.placed.col(*coordinate)));
            moved.push_column(weighted);
        }
        let (sums, still) = (slope.times(&moved), self.differences(slope, alpha));
        let mut changes = Matrix::zeros(alpha.len(), 0);
        for (t, Tangent { coordinate, velocity, .. }) in tangents.iter().enumerate() {
            let (z, still) = (self.placed.col(*coordinate), still.col(*coordinate));
            let (far, near) = (sums.col(2 * t), sums.col(2 * t + 1));
            changes.push_column((0..z.len()).map(|i| 2.0 * (velocity[i] * still[i] - z[i] * near[i] + far[i])));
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

    fn tangents(&self, u: &Matrix, parameters: &[Parameter]) -> Vec<Tangent> {
        let (axes, mut tangents) = (self.process.axes(), Vec::new());
        for (parameter, Parameter { kind, .. }) in parameters.iter().enumerate() {
            let mut add = |coordinate, velocity| tangents.push(Tangent { parameter, coordinate, velocity });
            match *kind {
                Kind::Rate(k) => {
                    let coordinate = axes.partition_point(|&axis| axis < k);
                    add(coordinate, self.placed.col(coordinate).to_vec());
                }
                Kind::Weight(k, direction) => add(axes.len() + direction, self.warped.col(k).to_vec()),
                Kind::Warp(k) => {
                    let change = u.col(self.process.active[k]).iter().map(|&u| warp_change(self.process.warp[k], u));
                    for (coordinate, weight) in self.loadings(k) {
                        add(coordinate, change.clone().map(|change| change * weight).collect());
                    }
                }
                Kind::Tilt(_) | Kind::Nugget | Kind::Variance => {}
            }
        }
        tangents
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
        let (errors, variances) = self.update.leave_one_out();
        (product(&errors, &self.amplitudes), pairwise(&variances, &self.amplitudes, |variance, a| variance * a * a))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::emulator::monomials;
    use crate::random::{latin_hypercube, stream};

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
