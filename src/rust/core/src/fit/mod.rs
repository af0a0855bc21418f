//! From runs to emulators.

mod averaging;
mod classic;
mod constant;
mod cross_validation;
mod default;
mod error_model;
pub mod extrapolation;
mod held_out;
mod likelihood;
pub mod noisy;
mod nugget;
mod optimise;
mod parameters;
mod process;
mod recipe;
mod regression;
pub mod replicates;
mod scale;
mod search;
pub mod sentinels;
pub mod series;
pub mod shared;
mod stepwise;
pub mod stochastic;
mod training;

pub use error_model::Validation;
pub use recipe::Recipe;
pub use regression::{LeastSquares, least_squares};
pub use scale::suggest_transform;

use crate::base::error::require;
use crate::base::host::Host;
use crate::base::stats::pairwise;
use crate::emulator::target::Observation;
use crate::emulator::{Basis, Coefficients, Correlation, Ensemble, LevelScale, Model, Process, Term, Transform};
use crate::space::Space;
use crate::{Matrix, Result};
use serde::{Deserialize, Serialize};
use training::Training;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    Default,
    Classic,
    Regression,
}

#[derive(Debug, Deserialize)]
pub struct Request {
    /// A row for each run, in the user's units.
    pub design: Matrix,
    pub ranges: Space,
    pub outputs: Vec<Output>,
    pub method: Method,
    /// The highest order of a term in the regression surface.
    pub order: usize,
    /// Whether the coefficients keep their uncertainty. If absent, the method decides.
    pub uncertain: Option<bool>,
    /// So many runs are enough to choose the hyperparameters. If absent, the method decides.
    pub searched: Option<usize>,
    /// The stated sd over the plain one. If absent, each output's errors decide.
    pub caution: Option<f64>,
    /// Whether the emulators are parts of a larger one, which has many and needs each to be cheap.
    #[serde(default)]
    pub is_part: bool,
}

#[derive(Debug, Default, Deserialize)]
pub struct Output {
    /// NaN for a run that failed.
    pub values: Vec<f64>,
    /// The variance of each value's own error, in the output's units, if that is known.
    pub noise: Option<Vec<f64>>,
    /// If absent, the fit chooses one.
    pub transform: Option<Transform>,
    pub given: Given,
    /// With no `transform`, the fit chooses the scale that serves this best.
    pub target: Option<Observation>,
    /// Whether that choice is only among scales that hold every value, and so never a log, a root or a logit.
    #[serde(default)]
    pub keeps_domain: bool,
}

/// The parts of an emulator that the user has specified.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Given {
    pub basis: Option<Basis>,
    /// The inputs that a custom basis uses.
    pub active: Option<Vec<usize>>,
    pub beta: Option<Coefficients>,
    pub sigma: Option<f64>,
    /// The correlations to choose among. If empty, the method chooses freely.
    pub correlations: Vec<Correlation>,
    /// One value, or one for each input.
    pub theta: Option<Vec<f64>>,
    pub theta_range: Option<(f64, f64)>,
    pub nugget: Option<f64>,
}

impl Given {
    fn is_empty(&self) -> bool {
        let no_process = self.sigma.is_none() && self.nugget.is_none() && self.theta_range.is_none();
        no_process && self.basis.is_none() && self.correlations.is_empty()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fitted {
    pub model: Model,
    /// Which of the given correlations was chosen.
    pub choice: Option<usize>,
    pub validation: Option<Validation>,
    /// The stated sd over the plain one, where held-out runs set them.
    pub caution: Option<f64>,
    /// The terms of the best plain regression, where the emulator does not use them.
    pub surface: Option<Vec<Term>>,
}

/// An emulator of the standardised output.
struct Estimate {
    basis: Basis,
    beta: Coefficients,
    sigma: f64,
    process: Process,
    level_scale: Option<LevelScale>,
    ensemble: Option<Ensemble>,
    validation: Option<Validation>,
    caution: Option<f64>,
    surface: Option<Vec<Term>>,
}

impl Estimate {
    fn plain(basis: Basis, beta: Coefficients, sigma: f64, process: Process) -> Self {
        Self {
            basis,
            beta,
            sigma,
            process,
            level_scale: None,
            ensemble: None,
            validation: None,
            caution: None,
            surface: None,
        }
    }
}

/// With no target in sight, three times an error of a tenth of the output's sd is taken as its half-width.
const USUAL_HALF_WIDTH: f64 = 0.3;

/// Runs that leave this share of the box beyond them are taken to be a later wave.
const LATER_WAVE: f64 = 0.5;

/// Cross-validation says nothing of points beyond the runs, where the errors of a smooth process grow fast.
const INFLATION_POWER: u8 = 2;

/// One output's fit.
#[derive(Clone, Copy)]
struct Job<'a> {
    training: &'a Training,
    /// Standardised.
    given: &'a Given,
    request: &'a Request,
    /// The target's, on the standardised scale.
    half_width: f64,
    is_later_wave: bool,
    host: &'a dyn Host,
}

impl Request {
    fn is_later_wave(&self) -> Result<bool> {
        let may_matter = self.method == Method::Default && self.caution.is_none() && !self.is_part;
        Ok(may_matter && extrapolation::share_beyond(&self.design, &self.ranges)? > LATER_WAVE)
    }
}

pub fn fit(request: &Request, host: &dyn Host) -> Result<Vec<Fitted>> {
    request.ranges.validate()?;
    let is_later_wave = request.is_later_wave()?;
    let done = std::sync::atomic::AtomicUsize::new(0);
    host.map(request.outputs.len(), |index| {
        let fitted = fit_output(request, &request.outputs[index], is_later_wave, host)?;
        let done = done.fetch_add(1, std::sync::atomic::Ordering::Relaxed) + 1;
        host.report(&|| format!("Fitted {done} of {} outputs", request.outputs.len()));
        Ok(fitted)
    })
}

fn fit_output(request: &Request, output: &Output, is_later_wave: bool, host: &dyn Host) -> Result<Fitted> {
    let (design, ranges, values) = (&request.design, &request.ranges, &output.values);
    let transform = match (output.transform, output.target) {
        (Some(transform), _) => transform,
        (None, Some(target)) => scale::suggest_for_target(design, ranges, values, target, !output.keeps_domain, host)?,
        (None, None) => suggest_transform(design, ranges, values, host)?,
    };
    require(output.noise.iter().all(|noise| noise.len() == output.values.len()), "Each run needs its noise.")?;
    let carry = |noise: &Vec<f64>| pairwise(&output.values, noise, |y, noise| transform.carry_variance(y, noise));
    let noise = output.noise.as_ref().map(carry);
    if let Some(model) = noise.as_ref().and_then(|noise| constant::fit(output, noise, transform, &request.ranges)) {
        return Ok(Fitted { model, choice: None, validation: None, caution: None, surface: None });
    }
    let training =
        Training::new(&request.design, &request.ranges, &output.values, transform)?.with_noise(noise.as_deref());
    let given = training.standardise(&output.given);
    // With the length scales fixed, or with no gradient to follow, only the classic recipe is left.
    let by_hand = given.theta.is_some() || given.correlations.iter().any(|c| matches!(c, Correlation::Custom(_)));
    let estimate = match request.method {
        Method::Regression => regression::fit(&training, &given, request, host)?,
        Method::Default if !by_hand => {
            let half_width = output.target.map_or(USUAL_HALF_WIDTH, |target| training.half_width(target));
            default::fit(Job { training: &training, given: &given, request, half_width, is_later_wave, host })?
        }
        _ => classic::fit(&training, &given, request, host)?,
    };
    let choice = given.correlations.iter().position(|&c| c == estimate.process.correlation);
    let (validation, surface) = (estimate.validation.clone(), estimate.surface.clone());
    let caution = estimate.caution.filter(|_| given.sigma.is_none() && noise.is_none());
    let inflation_power = if surface.is_some() && given.is_empty() && noise.is_none() { INFLATION_POWER } else { 0 };
    Ok(Fitted {
        model: Model { inflation_power, ..training.restore(estimate, &output.given, &request.ranges) },
        choice,
        validation,
        caution,
        surface,
    })
}
