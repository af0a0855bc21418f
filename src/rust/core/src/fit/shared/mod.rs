//! One Gaussian process for several related outputs, each with its own mean and sd. Its cost hardly grows with the
//! outputs, and together they tell far more about the inputs that matter than any one of them does.

mod descent;
mod likelihood;

use crate::base::error::singular;
use crate::base::host::Host;
use crate::base::random::{Stream, normal};
use crate::base::stats::{sd, which};
use crate::emulator::{Correlation, Process};
use crate::{Family, Matrix, Result};
use likelihood::{Likelihood, precision};
use nroy_numerics::Cholesky;

/// Scaled inputs and outputs, with a row for each run. The outputs must be in comparable units, since the process
/// is chosen to make the sum of their squared errors small.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub inputs: &'a Matrix,
    pub outputs: &'a Matrix,
}

/// Each run as predicted from the others.
pub struct LeftOut {
    /// The value less the prediction, with a column for each output.
    pub errors: Matrix,
    /// The sd of each run's errors, over the process's.
    pub sds: Vec<f64>,
}

/// A process to start from, in which every input that varies matters a little.
pub fn first_guess(inputs: &Matrix, family: Family) -> Process {
    let spreads: Vec<f64> = inputs.columns().map(sd).collect();
    let active = which(&spreads, |&spread| spread > 0.0);
    let theta = active.iter().map(|&k| 2.0 * spreads[k] * (active.len() as f64).sqrt()).collect();
    Process { warp: vec![0.0; active.len()], ..Process::plain(family, active, theta, 1e-3) }
}

/// The same process with at least so many directions. New ones are short and random, since a direction of length
/// zero has no gradient.
pub fn with_directions(mut process: Process, count: usize, rng: &mut Stream) -> Process {
    let mut directions = process.directions.take().unwrap_or_else(|| Matrix::zeros(process.active.len(), 0));
    while directions.cols() < count {
        directions.push_column(process.theta.iter().map(|theta| 0.4 * normal(rng) / (theta * (count as f64).sqrt())));
    }
    process.directions = (directions.cols() > 0).then_some(directions);
    process
}

/// A more probable process than `start`, and minus its log posterior density, after at most so many `steps`.
pub fn improve(start: &Process, sample: Sample<'_>, steps: usize, host: &dyn Host) -> Result<(Process, f64)> {
    let Correlation::Family(family) = start.correlation else { return Err(singular("A shared process")) };
    let likelihood = Likelihood::new(start, family, sample);
    let mut parameters = likelihood.parameters(start);
    while likelihood.evaluate(&parameters).is_none() {
        if !likelihood.raise_nugget(&mut parameters) {
            return Err(singular("The runs' correlation matrix"));
        }
    }
    let (parameters, cost) = descent::minimise(|at| likelihood.evaluate(at), parameters, steps, host)?;
    Ok((likelihood.process(&parameters), cost))
}

pub fn leave_one_out(process: &Process, sample: Sample<'_>, host: &dyn Host) -> Result<LeftOut> {
    let matrix = process.lower_among(&process.place(sample.inputs), host)?;
    let factor = Cholesky::with_jitter(&matrix).ok_or_else(|| singular("The runs' correlation matrix"))?;
    let (precision, _) = precision(&factor);
    let variances: Vec<f64> = precision.diagonal().iter().map(|own| own.max(1e-12).recip()).collect();
    let mut errors = precision.times(&crate::base::stats::centred_columns(sample.outputs));
    errors.scale_rows(&variances);
    Ok(LeftOut { errors, sds: variances.iter().map(|variance| variance.sqrt()).collect() })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::host::Plain;
    use crate::base::random::{latin_hypercube, stream};
    use crate::base::stats::mean_square;

    #[test]
    fn a_direction_finds_a_ridge_that_outputs_share() {
        let rng = &mut stream(1);
        let inputs = latin_hypercube(80, 5, rng);
        let ridge = inputs.times_vector(&[1.0, -1.0, 1.0, 1.0, -1.0]);
        let outputs = Matrix::from_fn(80, 3, |i, j| ((3 + j) as f64 * ridge[i]).sin());
        let sample = Sample { inputs: &inputs, outputs: &outputs };
        let error = |process: &Process| mean_square(leave_one_out(process, sample, &Plain).unwrap().errors.data());
        let upright = improve(&first_guess(&inputs, Family::Matern(2.5)), sample, 30, &Plain).unwrap().0;
        let turned = improve(&with_directions(upright.clone(), 2, rng), sample, 100, &Plain).unwrap().0;
        assert!(error(&upright) > 0.05 && error(&turned) < 0.005, "{} {}", error(&upright), error(&turned));
    }
}
