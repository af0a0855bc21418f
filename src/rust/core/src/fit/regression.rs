//! Polynomial emulators with uncorrelated errors, after Andrianakis et al. (2017).

use super::classic::active_inputs;
use super::error_model::{Caution, ErrorModel, validate};
use super::held_out::{HeldOut, by_folds};
use super::stepwise::{Moves, Stepwise, inputs_of, powers, products};
use super::{Estimate, Given, Request, Training};
use crate::base::error::require;
use crate::base::host::Host;
use crate::base::stats::{distance_from_uniform, maximum, mean_square, minimum, normal_cdf};
use crate::emulator::{Basis, Coefficients, Process, Term, Update, monomials};
use crate::{Matrix, Result};
use serde::Serialize;

/// An order with more possible terms than this is searched incrementally.
const EXHAUSTIVE_LIMIT: usize = 1500;

pub fn fit(training: &Training, given: &Given, request: &Request, host: &dyn Host) -> Result<Estimate> {
    let Some(basis) = given.basis.clone() else {
        let terms = choose_terms(&training.u, &training.y, training, request.order, host)?;
        return with_terms(training, simplify_until_valid(training, terms)?, request, host);
    };
    let values = training.basis(&basis, host)?;
    let update = Update::least_squares(&values, &training.response(given, &values)?)?;
    let held_out = update.leave_one_out().into();
    Ok(estimate(basis, update, &held_out, given, request))
}

/// For terms that the runs chose, so that the cross-validation must choose again.
pub fn with_terms(training: &Training, terms: Vec<Term>, request: &Request, host: &dyn Host) -> Result<Estimate> {
    let update = Update::least_squares(&monomials(&terms, &training.u), &training.y)?;
    let held_out =
        cross_validate(training, terms.iter().map(Vec::len).max().unwrap_or(0).max(request.order.min(2)), host)?;
    Ok(estimate(Basis::Terms(terms), update, &held_out, &Given::default(), request))
}

pub fn estimate(basis: Basis, update: Update, held_out: &HeldOut, given: &Given, request: &Request) -> Estimate {
    let caution = Caution::of_noise(request.caution);
    let errors = ErrorModel::fit(held_out, None, caution);
    let beta = Coefficients { mean: update.shift, covariance: None, vague: request.uncertain != Some(false) };
    let process = Process::white(active_inputs(&basis, given));
    let validation = Some(validate(held_out, None, caution));
    Estimate { validation, caution: Some(errors.caution), ..Estimate::plain(basis, beta, errors.factor(), process) }
}

#[derive(Serialize)]
pub struct LeastSquares {
    pub mean: Vec<f64>,
    /// Of the residuals. As in hmer, it is at least a thousandth of the values' range.
    pub sd: f64,
}

pub fn least_squares(terms: &[Term], scaled: &Matrix, values: &[f64]) -> Result<LeastSquares> {
    let is_known = terms.iter().flatten().all(|&feature| feature < scaled.cols());
    require(is_known && values.len() == scaled.rows(), "A regression's terms do not suit its runs.")?;
    let update = Update::least_squares(&monomials(terms, scaled), values)?;
    let variance = update.sum_of_squares() / values.len().saturating_sub(terms.len()).max(1) as f64;
    Ok(LeastSquares { sd: variance.sqrt().max((maximum(values) - minimum(values)) / 1000.0), mean: update.shift })
}

/// Linear terms pick the active inputs; each higher order is searched after a pruning.
/// `u` and `y` are some or all of the runs of `training`.
pub fn choose_terms(u: &Matrix, y: &[f64], training: &Training, order: usize, host: &dyn Host) -> Result<Vec<Term>> {
    let (inputs, levels) = (&training.varying(), &training.levels);
    let mut stepwise = Stepwise::new(u, y);
    stepwise.most_terms = stepwise.most_terms.min((y.len() / 2).max(inputs.len().min(y.len() * 3 / 4)));
    // Squares are offered too, or an input with a symmetric effect would never become active.
    stepwise.offer(levels.distinct(powers(inputs, order.min(2))));
    stepwise.search(Moves::Both, host)?;
    let active = levels.completed(&inputs_of(&stepwise.terms()), inputs);
    let mut all = powers(&active, 1);
    for degree in 2..=order {
        if stepwise.is_exact() {
            break;
        }
        all = if all.len() <= EXHAUSTIVE_LIMIT { levels.distinct(products(&all, &active)) } else { all };
        let below: Vec<Term> = stepwise.terms().into_iter().filter(|term| term.len() == degree - 1).collect();
        stepwise.withdraw();
        let is_exhaustive = all.len() <= EXHAUSTIVE_LIMIT;
        stepwise.offer(if is_exhaustive { all.clone() } else { levels.distinct(products(&below, &active)) });
        stepwise.search(Moves::Add, host)?;
        stepwise.search(Moves::Drop, host)?;
    }
    Ok(stepwise.terms())
}

/// Drops the highest order while the leave-one-out errors are far from normal and a lower order's are
/// not. If none is valid the terms stay, and the calibration widens the sd to cover the tails.
fn simplify_until_valid(training: &Training, terms: Vec<Term>) -> Result<Vec<Term>> {
    let mut simpler = terms.clone();
    loop {
        let z = HeldOut::from(Update::least_squares(&monomials(&simpler, &training.u), &training.y)?.leave_one_out())
            .standardised();
        let scale = mean_square(&z).sqrt();
        let shares: Vec<f64> = z.iter().map(|z| normal_cdf(z / scale)).collect();
        // The Kolmogorov-Smirnov test at 0.1%.
        if scale < 1e-8 || distance_from_uniform(&shares) < 1.95 / (z.len() as f64).sqrt() {
            return Ok(simpler);
        }
        let highest = simpler.iter().map(Vec::len).max().unwrap_or(0);
        if highest <= 2 {
            return Ok(terms);
        }
        simpler.retain(|term| term.len() < highest);
    }
}

/// Errors and relative variances of held-out runs, with the terms chosen anew for each fold.
pub fn cross_validate(training: &Training, order: usize, host: &dyn Host) -> Result<HeldOut> {
    by_folds(training.count(), |kept| {
        let y = crate::base::stats::pick(&training.y, kept);
        let terms = choose_terms(&training.u.select_rows(kept), &y, training, order, host)?;
        Ok(Update::least_squares(&monomials(&terms, &training.u), &training.y)?.leave_one_out().into())
    })
}
