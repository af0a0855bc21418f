//! hmer's recipe: a stepwise regression, then one length scale for its residuals.

use super::stepwise::{Moves, Stepwise, inputs_of, powers, products};
use super::{Estimate, Given, Request, Training};
use crate::base::error::singular;
use crate::base::host::Host;
use crate::base::stats::{maximum, minimum, pairwise, pick};
use crate::emulator::{Basis, Coefficients, Correlation, Process, Term, Update};
use crate::{Family, Matrix, Result};
use nroy_numerics::{Cholesky, Profile, correlations, dot};

const THETA_STEPS: usize = 30;
const SEARCH_NUGGET: f64 = 0.01;

pub fn fit(training: &Training, given: &Given, request: &Request, host: &dyn Host) -> Result<Estimate> {
    let basis = match &given.basis {
        Some(basis) => basis.clone(),
        None => Basis::Terms(choose_terms(training, request.order, host)?),
    };
    let values = training.basis(&basis, host)?;
    let (beta, residuals) = regress(&values, training.response(given, &values)?, given, request.uncertain)?;
    let mut active = training.levels.completed(&active_inputs(&basis, given), &training.varying());
    if active.is_empty() {
        active = inputs_of([&training.varying()]);
    }
    let mut process = choose_process(training, active, &residuals, given, request.order, host)?;
    let all_active = process.active.len() == training.varying().len() && !training.replicated;
    process.nugget = given.nugget.unwrap_or(if all_active { 1e-10 } else { 0.05 });
    process.noisy = training.replicated;
    let (variance, _) = profile(&process, training, &residuals, host)?;
    let sigma = variance.sqrt().max((maximum(&training.y) - minimum(&training.y)) / 1000.0);
    Ok(Estimate::plain(basis, beta, sigma, process))
}

pub fn active_inputs(basis: &Basis, given: &Given) -> Vec<usize> {
    match basis {
        Basis::Terms(terms) => inputs_of(terms),
        Basis::Custom(_) => given.active.clone().unwrap_or_default(),
    }
}

fn choose_terms(training: &Training, order: usize, host: &dyn Host) -> Result<Vec<Term>> {
    let inputs = inputs_of([&training.varying()]);
    let full_size: f64 = (1..=order).map(|k| (inputs.len() + k) as f64 / k as f64).product();
    // The full model lacks the last level of a choice, so a search from it would depend on their order.
    let backward = training.levels.is_empty() && full_size <= training.count() as f64 * 2.0 / 3.0;
    let search = |scope: Vec<Term>| {
        let mut stepwise = Stepwise::new(&training.u, &training.y);
        stepwise.marginal = training.levels.is_empty();
        stepwise.offer(training.levels.distinct(scope));
        if backward {
            stepwise.add_all();
        }
        stepwise.search(if backward { Moves::Drop } else { Moves::Both }, host).map(|()| stepwise.terms())
    };
    let first = search(powers(&inputs, order))?;
    if order < 2 {
        return Ok(first);
    }
    let active = training.levels.completed(&inputs_of(&first), &inputs);
    search([powers(&inputs, order), products(&powers(&active, 1), &inputs)].concat())
}

/// Least-squares coefficients, unless they are given, and the residuals.
fn regress(basis: &Matrix, y: Vec<f64>, given: &Given, uncertain: Option<bool>) -> Result<(Coefficients, Vec<f64>)> {
    if let Some(beta) = &given.beta {
        return Ok((beta.clone(), y));
    }
    let update = Update::least_squares(basis, &y)?;
    let mut covariance = update.spread.outer(&update.spread);
    covariance.scale(update.sum_of_squares() / y.len().saturating_sub(basis.cols()).max(1) as f64);
    let residuals = pairwise(&y, &basis.times_vector(&update.shift), |y, fitted| y - fitted);
    let covariance = (uncertain == Some(true)).then_some(covariance);
    Ok((Coefficients { mean: update.shift, covariance, vague: false }, residuals))
}

fn choose_process(
    training: &Training,
    active: Vec<usize>,
    residuals: &[f64],
    given: &Given,
    order: usize,
    host: &dyn Host,
) -> Result<Process> {
    let (low, high) = given.theta_range.unwrap_or((1.0 / 3.0, 2.0 / order.max(1) as f64));
    let step = |k: usize| vec![low + (high - low) * k as f64 / (THETA_STEPS - 1) as f64; active.len()];
    let thetas: Vec<Vec<f64>> = match &given.theta {
        Some(theta) if theta.len() == 1 => vec![vec![theta[0]; active.len()]],
        Some(theta) => vec![pick(theta, &active)],
        None => (0..THETA_STEPS).map(step).collect(),
    };
    let usual = [Correlation::Family(Family::ExpSq)];
    let mut best: Option<(f64, Process)> = None;
    for &correlation in if given.correlations.is_empty() { &usual[..] } else { &given.correlations } {
        let process = |k: usize| Process {
            correlation,
            ..Process::plain(Family::ExpSq, active.clone(), thetas[k].clone(), SEARCH_NUGGET)
        };
        let cost = |k: usize| host.check().and_then(|()| Ok(profile(&process(k), training, residuals, host)?.1));
        let (k, cost) = least_on_grid(thetas.len(), cost)?;
        if best.as_ref().is_none_or(|best| cost < best.0) {
            best = Some((cost, process(k)));
        }
    }
    let mut process = best.ok_or_else(|| singular("The runs' correlation matrix"))?.1;
    let gap = widest_gap(&training.u);
    if given.theta.is_none() && gap < high {
        process.theta.iter_mut().for_each(|theta| *theta = theta.max(gap));
    }
    Ok(process)
}

/// The place and value of a smooth cost's least: every fourth step is tried, and then those around the best.
fn least_on_grid(steps: usize, cost: impl Fn(usize) -> Result<f64>) -> Result<(usize, f64)> {
    let mut best = (0, cost(0)?);
    let mut offer = |places: Vec<usize>| -> Result<usize> {
        for k in places.into_iter().filter(|k| (1..steps).contains(k)) {
            let own = cost(k)?;
            best = if own < best.1 { (k, own) } else { best };
        }
        Ok(best.0)
    };
    let mut place = offer((4..steps).step_by(4).collect())?;
    for stride in [2, 1] {
        place = offer(vec![place.saturating_sub(stride), place + stride])?;
    }
    Ok(best)
}

/// The variance that best explains the residuals, and minus twice the log likelihood there.
fn profile(process: &Process, training: &Training, residuals: &[f64], host: &dyn Host) -> Result<(f64, f64)> {
    let matrix = process.lower_among(&process.place(&training.u), host)?;
    let factor = Cholesky::with_jitter(&matrix).ok_or_else(|| singular("The runs' correlation matrix"))?;
    let white = factor.forward(Matrix::from_column(residuals.to_vec())).into_data();
    let variance = dot(&white, &white) / white.len() as f64;
    Ok((variance, white.len() as f64 * variance.ln() + factor.log_determinant()))
}

/// The largest distance from a run to its nearest neighbour.
fn widest_gap(u: &Matrix) -> f64 {
    let mut squares = correlations(&Profile::Distance, u, &u.transposed());
    (0..u.rows()).for_each(|i| squares[(i, i)] = f64::INFINITY);
    squares.columns().map(minimum).fold(0.0, f64::max).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_of_a_lopsided_valley_is_found_wherever_it_lies() {
        for (steps, lean) in [(1, 1.0), (2, 1.0), (19, 0.1), (20, 1.0), (21, 10.0)] {
            for bottom in 0..steps {
                let cost = |k: usize| Ok(k.abs_diff(bottom) as f64 * if k < bottom { lean } else { 1.0 });
                assert_eq!(least_on_grid(steps, cost).unwrap(), (bottom, 0.0));
            }
        }
    }
}
