//! The default fit's Gaussian process: the search for its hyperparameters, its cross-validation, and the resulting sd.

use super::averaging::Averaging;
use super::cross_validation::{REFIT_STEPS, by_new_searches, by_warm_refits, left_out, on_all_runs, optimism};
use super::error_model::{Caution, ErrorModel, edge_allowance, validate};
use super::held_out::HeldOut;
use super::likelihood::Problem;
use super::optimise::{Optimum, optimise};
use super::search::{FEW_RUNS, Search};
use super::{Estimate, Given, Job, nugget};
use crate::Result;
use crate::base::stats::{pairwise, pick, quantile, sorting};
use crate::emulator::{Basis, Coefficients, Ensemble, Process};

/// With more runs than this, a quarter are held out as a test set, and only the rest choose the hyperparameters.
const MOST_FOLDED: usize = 600;
const MOST_SEARCHED: usize = 1000;
/// Up to this many runs, the hyperparameters are then refined by a few optimisation steps on all the runs.
const MOST_POLISHED: usize = 1500;
const MOST_OPTIMISM: f64 = 3.0;
/// Above this error, relative to the output's sd, the emulator's sd decides how much is ruled out, so it is worth
/// repeating the whole search for each fold.
const SHARP: f64 = 0.05;
/// Above this relative error, averaging several models gains enough to be worth the slower predictions.
const ROUGH: f64 = 0.25;

/// The likeliest process, and a first test of it.
pub struct ProcessFit<'a> {
    job: Job<'a>,
    problem: &'a Problem,
    best: Optimum,
    /// The rows that were tested.
    tested: Vec<usize>,
    pub held_out: HeldOut,
    /// The process's own leave-one-out figures at those rows.
    own: HeldOut,
}

impl<'a> ProcessFit<'a> {
    /// `likely` are the inputs that a regression found.
    pub fn search(job: Job<'a>, problem: &'a Problem, likely: &[usize]) -> Result<Self> {
        let (count, inputs) = (job.training.count(), job.training.varying());
        let rows = searched_rows(count, job.request.searched);
        let part = problem.select(&rows);
        let search = Search { problem: &part, spread: &job.training.spread, given: job.given, host: job.host };
        let mut best = search.run(&inputs, likely)?;
        if job.training.replicated || problem.noise.is_some() {
            best.at.process.noisy = true;
        } else if rows.len() == count {
            best = nugget::settle(&search, best, &inputs)?;
        } else {
            // The runs that the search did not see may need a nugget that its own do not.
            best.at.process.noisy = job.given.nugget.is_none() && nugget::shows(&best);
        }
        if rows.len() == count {
            let (held_out, own) = (by_warm_refits(&search, &best)?, left_out(&best.at));
            return Ok(Self { job, problem, best, tested: rows, held_out, own });
        }
        let tested: Vec<usize> = (0..count).filter(|row| rows.binary_search(row).is_err()).collect();
        best.at = on_all_runs(problem, &best, job.host)?;
        let held_out = left_out(&best.at).select(&tested);
        if count <= MOST_POLISHED.min(2 * rows.len()) {
            best = optimise(problem, best.at, best.parameters, REFIT_STEPS, job.host)?;
        }
        let own = left_out(&best.at).select(&tested);
        Ok(Self { job, problem, best, tested, held_out, own })
    }

    /// The emulator. `stack` may add the regression to an ensemble, and mixes its errors into the held-out ones.
    pub fn finish(
        mut self,
        basis: Basis,
        stack: impl FnOnce(&mut Averaging, &Process, &mut [f64]) -> Result<()>,
    ) -> Result<Estimate> {
        let ensemble = self.retest(stack)?;
        // The errors are standardised by the final model's variances. The folds' own variances would hide overfitting.
        let held_out = HeldOut { errors: self.held_out.errors.clone(), variances: self.own.variances.clone() };
        let may_be_local = self.is_free() && self.problem.noise.is_none() && self.tested.len() > FEW_RUNS;
        let is_local = may_be_local && held_out.error() > SHARP;
        let levels = is_local.then(|| pairwise(&pick(&self.problem.y, &self.tested), &self.own.errors, |y, e| y - e));
        let edge = edge_allowance(held_out.error(), self.job.half_width, self.job.is_later_wave);
        let caution = Caution::new(self.job.request.caution, edge, self.noise_share());
        let errors = ErrorModel::fit(&held_out, levels.as_deref(), caution);
        let (sigma, process) = self.scaled(errors.factor());
        let vague = self.job.request.uncertain != Some(false);
        let beta = Coefficients { mean: self.best.at.update.shift.clone(), covariance: None, vague };
        Ok(Estimate {
            validation: Some(validate(&held_out, levels.as_deref(), caution)),
            caution: Some(errors.caution),
            level_scale: errors.level_scale,
            ensemble,
            ..Estimate::plain(basis, beta, sigma, process)
        })
    }

    /// Whether the user has left the surface and the sd to the fit.
    fn is_free(&self) -> bool {
        self.job.given.basis.is_none() && self.job.given.sigma.is_none()
    }

    fn noise_share(&self) -> f64 {
        if self.best.at.process.noisy { nugget::share(&self.best) } else { 0.0 }
    }

    fn optimism(&self) -> f64 {
        let usual = optimism(&self.best, self.problem.y.len());
        // A part of a larger emulator is not searched again for each fold. Its optimism is assumed to be at least the
        // loss in log score that the warm refits showed.
        let seen = (self.own.log_score() - self.held_out.log_score()).exp().min(MOST_OPTIMISM);
        if self.job.request.is_part { usual.max(seen) } else { usual }.powf(1.0 - self.noise_share())
    }

    /// Removes the optimism of the warm refits from the cross-validation errors, by a correction factor or by a new
    /// search for each fold. If the errors are then large, the folds' processes are averaged into an ensemble.
    fn retest(
        &mut self,
        stack: impl FnOnce(&mut Averaging, &Process, &mut [f64]) -> Result<()>,
    ) -> Result<Option<Ensemble>> {
        let (Job { training, given, request, host, .. }, count) = (self.job, self.problem.y.len());
        if self.tested.len() < count {
            return Ok(None);
        }
        let inputs = training.varying();
        // With under three runs an input, chance alone can pick inputs that fit.
        let is_sparse = count < 3 * inputs.len();
        if !is_sparse && (self.held_out.error() <= SHARP || request.is_part) {
            let factor = if self.problem.noise.is_some() { 1.0 } else { self.optimism() };
            self.held_out.errors.iter_mut().for_each(|error| *error *= factor);
            return Ok(None);
        }
        let search = Search { problem: self.problem, spread: &training.spread, given, host };
        let nugget = given.nugget.or((!self.best.at.process.noisy).then(|| search.least_nugget()));
        let (held_out, refits) =
            by_new_searches(&Search { given: &Given { nugget, ..given.clone() }, ..search }, &self.best, &inputs)?;
        self.held_out = held_out;
        // Folds of a few runs in few inputs have gaps that the whole design has not, and make poor models of it.
        let is_in_doubt = self.held_out.error() > ROUGH && (is_sparse || count > FEW_RUNS);
        if !is_in_doubt || request.is_part || !self.is_free() {
            return Ok(None);
        }
        let mut averaging = Averaging::of(refits, &self.own.errors);
        stack(&mut averaging, &self.best.at.process, &mut self.held_out.errors)?;
        Ok(Some(averaging.finish(&mut self.own, self.best.at.variance)))
    }

    /// The sd and the process, with the likelihood's sd multiplied by `factor`.
    fn scaled(&self, factor: f64) -> (f64, Process) {
        let at = &self.best.at;
        let mut process = at.process.select(&sorting(&at.process.active));
        let Some(noise) = &self.problem.noise else { return (at.variance.sqrt() * factor, process) };
        // Known noise is not scaled, and has no optimism.
        // It may be what makes the errors small, so they never narrow the process.
        let correlated = at.variance * (factor * self.optimism()).max(1.0).powi(2);
        let inputs = self.job.training.varying().len();
        let hidden = if self.job.given.nugget.is_some() { 0.0 } else { hidden_variance(noise, inputs) };
        let variance = correlated + hidden / quantile(&at.amplitudes, 0.5).powi(2);
        process.nugget += (1.0 - process.nugget) * (1.0 - correlated / variance);
        (variance.sqrt(), process)
    }
}

/// The rows that choose the hyperparameters, evenly spread over the output's values.
fn searched_rows(count: usize, enough: Option<usize>) -> Vec<usize> {
    let most = enough.map_or(MOST_SEARCHED, |enough| enough.min(MOST_SEARCHED));
    let searched = if count > MOST_FOLDED || 4 * count > 5 * most { most.min(3 * count / 4) } else { count };
    (0..searched).map(|k| k * count / searched).collect()
}

/// The variance of effects that are too small to detect through the noise, which the search drops and cross-validation
/// cannot reveal. Each may be as large as a coefficient's standard error, and two are allowed for each input, plus
/// four.
fn hidden_variance(noise: &[f64], inputs: usize) -> f64 {
    let effects = (2 * inputs + 4).min(noise.len());
    effects as f64 / noise.iter().map(|noise| noise.recip()).sum::<f64>()
}
