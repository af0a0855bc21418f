//! The default fit: a process or a plain regression, whichever predicts held-out runs better, with an
//! sd set from those runs.

use super::calibrate::{HeldOut, by_folds};
use super::likelihood::{Evaluation, Problem};
use super::optimise::{Optimum, optimise};
use super::search::Search;
use super::stepwise::inputs_of;
use super::{Estimate, Given, Request, Training, regression};
use crate::base::error::singular;
use crate::base::host::Host;
use crate::base::stats::{pick, quantile};
use crate::emulator::{Basis, Coefficients, Process, Term, Update, monomials};
use crate::{Family, Result};

/// With more runs than this, a quarter of them is test enough, and only the others choose the hyperparameters.
const MOST_FOLDED: usize = 600;
const MOST_SEARCHED: usize = 1000;
/// With no more runs than this, the tested hyperparameters then take a few steps on them all.
const MOST_POLISHED: usize = 1500;
/// Each fold starts from the whole fit's hyperparameters, and goes most of the way to its own.
const REFIT_STEPS: usize = 4;

pub fn fit(training: &Training, given: &Given, request: &Request, host: &dyn Host) -> Result<Estimate> {
    let terms = regression::choose_terms(&training.u, &training.y, training, request.order, host)?;
    let surface = Update::least_squares(&monomials(&terms, &training.u), &training.y)?;
    let may_regress = given.is_empty() && training.noise.is_none();
    if may_regress && leaves_only_noise(training, &terms, &surface) {
        return regression::with_terms(training, terms, request, host);
    }
    let basis = given.basis.clone().unwrap_or(Basis::Terms(vec![vec![]]));
    let whole = problem(training, given, &basis, host)?;
    let likely = training.levels.completed(&inputs_of(&terms), &training.varying());
    let (estimate, score) = fit_process(training, &whole, basis, &likely, given, request, host)?;
    // A regression is far quicker to use, so it wins a tie; but few runs cannot tell noise from detail.
    let to_beat = score - 0.06 + 1.5 / (training.count() as f64).sqrt();
    // The regression's own leave-one-out errors flatter it, so only if they win is it tested properly.
    if may_regress && HeldOut::from(surface.leave_one_out()).log_score() > to_beat {
        let held_out = regression::cross_validate(training, request.order, host)?;
        if held_out.log_score() > to_beat {
            return Ok(regression::estimate(Basis::Terms(terms), surface, &held_out, given, request));
        }
    }
    Ok(Estimate { surface: given.basis.is_none().then_some(terms), ..estimate })
}

/// The runs are rounded, so that a change of units cannot tip any step of the search.
fn problem(training: &Training, given: &Given, basis: &Basis, host: &dyn Host) -> Result<Problem> {
    let values = training.basis(basis, host)?;
    let (mut u, mut y) = (training.u.clone(), training.response(given, &values)?);
    let grain = |spread: f64| (spread.max(1e-300).log2().round() - 30.0).exp2();
    let round = |values: &mut [f64], grain: f64| values.iter_mut().for_each(|x| *x = (*x / grain).round() * grain);
    (0..u.cols()).filter(|&k| training.spread[k] > 0.0).for_each(|k| round(u.col_mut(k), grain(training.spread[k])));
    round(&mut y, grain(1.0));
    let is_known = given.beta.as_ref().is_some_and(|beta| beta.covariance.is_none());
    let noise = training.noise.as_ref().map(|noise| noise.iter().map(|&noise| f64::from(noise as f32)).collect());
    Ok(Problem { u, y, basis: if is_known { values.select_columns(&[]) } else { values }, noise })
}

/// Whether a small regression is exact, or leaves errors that are tiny and have no pattern.
fn leaves_only_noise(training: &Training, terms: &[Term], surface: &Update) -> bool {
    let (count, active) = (training.count(), training.levels.completed(&inputs_of(terms), &training.varying()));
    let variance = surface.sum_of_squares() / count as f64;
    if variance > 1e-4 || 8 * terms.len() > count || variance < 1e-16 {
        return variance < 1e-16 && terms.len() + 2 < count;
    }
    let rows: Vec<usize> = (0..count).step_by(count.div_ceil(400)).collect();
    let part =
        Problem { u: training.u.clone(), y: training.y.clone(), basis: monomials(terms, &training.u), noise: None }
            .select(&rows);
    let cost = |length: f64, nugget: f64| {
        let theta = pick(&training.spread, &active)
            .iter()
            .map(|spread| spread * length * (active.len() as f64).sqrt())
            .collect();
        part.evaluate(Process::plain(Family::Matern(2.5), active.clone(), theta, nugget))
            .map_or(f64::INFINITY, |at| at.cost)
    };
    let white = cost(1.0, 1.0);
    [(0.3, 0.5), (1.0, 0.1)].into_iter().all(|(length, nugget)| cost(length, nugget) > white - 2.0)
}

/// The emulator, and its log score on held-out runs.
fn fit_process(
    training: &Training,
    whole: &Problem,
    basis: Basis,
    likely: &[usize],
    given: &Given,
    request: &Request,
    host: &dyn Host,
) -> Result<(Estimate, f64)> {
    let count = training.count();
    let most = request.searched.map_or(MOST_SEARCHED, |enough| enough.min(MOST_SEARCHED));
    let searched = if count > MOST_FOLDED || 4 * count > 5 * most { most.min(3 * count / 4) } else { count };
    let rows: Vec<usize> = (0..searched).map(|k| k * count / searched).collect();
    let part = whole.select(&rows);
    let search = Search { problem: &part, spread: &training.spread, given, host };
    let mut best = search.run(&training.varying(), likely)?;
    let (held_out, on_all) = if searched == count {
        (cross_validate(&search, &best, &training.varying())?, None)
    } else {
        test_on_the_rest(whole, &best, &rows, host).map(|(held_out, at)| (held_out, Some(at)))?
    };
    let noise_share = (best.at.process.nugget * best.at.variance / quantile(&held_out.variances, 0.5)).min(1.0);
    let noisy = training.replicated || whole.noise.is_some() || (noise_share > 0.05 && search.needs_nugget(&best)?);
    let (scale, validation) = held_out
        .calibrate(held_out.caution(&best.at.leave_one_out().into()).powf(1.0 - noise_share * f64::from(noisy)));
    let mut shift = on_all.as_ref().unwrap_or(&best.at).update.shift.clone();
    if let Some(start) = on_all.filter(|_| count <= MOST_POLISHED.min(2 * searched)) {
        best = optimise(whole, start, best.parameters, REFIT_STEPS, host)?;
        shift.clone_from(&best.at.update.shift);
    }
    let mut process =
        Process { noisy, ..best.at.process.select(&crate::base::stats::sorting(&best.at.process.active)) };
    let beta = Coefficients { mean: shift, covariance: None, vague: request.uncertain != Some(false) };
    // Known noise is not scaled. It may be what makes the errors small, so they never narrow the process.
    let correlated = best.at.variance * if whole.noise.is_some() { scale.max(1.0) } else { scale }.powi(2);
    let unseen = match &whole.noise {
        _ if given.nugget.is_some() => 0.0,
        Some(noise) => hidden_variance(noise, training.varying().len()),
        // A fit to so few runs may be right only by chance, so it never claims less than the folds' error.
        None if is_sparse(count, training.varying().len()) => validation.error.powi(2),
        None => 0.0,
    };
    let variance = correlated + unseen / quantile(&best.at.amplitudes, 0.5).powi(2);
    process.nugget += (1.0 - process.nugget) * (1.0 - correlated / variance);
    let sigma = variance.sqrt();
    Ok((Estimate { basis, beta, sigma, process, validation: Some(validation), surface: None }, held_out.log_score()))
}

/// The variance of the effects that noise hides, which the search drops and held-out runs cannot show.
/// Each is as large as the error of a coefficient, and there may be two for each input and a few more.
fn hidden_variance(noise: &[f64], inputs: usize) -> f64 {
    let effects = (2 * inputs + 4).min(noise.len());
    effects as f64 / noise.iter().map(|noise| noise.recip()).sum::<f64>()
}

/// With under three runs an input, chance alone can pick inputs that fit.
fn is_sparse(runs: usize, inputs: usize) -> bool {
    runs < 3 * inputs
}

/// Each fold's runs are predicted under hyperparameters that were refitted without them.
fn cross_validate(search: &Search<'_>, best: &Optimum, inputs: &[usize]) -> Result<HeldOut> {
    let problem = search.problem;
    by_folds(problem.y.len(), |kept| {
        let part = problem.select(kept);
        let refit = |start| optimise(&part, start, best.parameters.clone(), REFIT_STEPS, search.host);
        let refitted = if is_sparse(problem.y.len(), inputs.len()) {
            Some(Search { problem: &part, ..*search }.run(inputs, inputs)?)
        } else {
            part.evaluate(best.at.process.clone()).map(refit).transpose()?
        };
        let refitted = refitted.and_then(|refitted| problem.evaluate(refitted.at.process));
        let at = refitted.as_ref().unwrap_or(&best.at);
        Ok(HeldOut::from(at.leave_one_out()).scaled(at.variance))
    })
}

/// Leave-one-out errors of the runs that the search did not see, and the process on all runs.
fn test_on_the_rest(
    whole: &Problem,
    best: &Optimum,
    searched: &[usize],
    host: &dyn Host,
) -> Result<(HeldOut, Evaluation)> {
    let raised =
        |factor: f64| Process { nugget: (best.at.process.nugget * factor).min(0.999), ..best.at.process.clone() };
    let at = [1.0, 1e2, 1e4, 1e6].into_iter().find_map(|factor| whole.evaluate(raised(factor)));
    let at = at.ok_or_else(|| singular("The runs' correlation matrix"))?;
    host.check()?;
    let rest: Vec<usize> = (0..whole.y.len()).filter(|row| searched.binary_search(row).is_err()).collect();
    let (errors, variances) = at.leave_one_out();
    Ok((HeldOut::from((pick(&errors, &rest), pick(&variances, &rest))).scaled(best.at.variance), at))
}

/// Leave-one-out errors of a plain process.
pub fn quick_errors(training: &Training, host: &dyn Host) -> Result<HeldOut> {
    let (given, inputs) = (&Given::default(), training.varying());
    let problem = &problem(training, given, &Basis::Terms(vec![vec![]]), host)?;
    Ok(Search { problem, spread: &training.spread, given, host }.plain(&inputs, &inputs)?.at.leave_one_out().into())
}
