//! From runs to emulators.

mod calibrate;
mod classic;
mod constant;
mod default;
mod likelihood;
mod optimise;
mod parameters;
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

pub(crate) use calibrate::HeldOut;
pub use calibrate::Validation;
pub use recipe::Recipe;
pub use scale::suggest_transform;

use crate::base::error::require;
use crate::base::host::Host;
use crate::base::stats::pairwise;
use crate::emulator::{Basis, Coefficients, Correlation, Model, Process, Term, Transform};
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
}

#[derive(Debug, Deserialize)]
pub struct Output {
    /// NaN for a run that failed.
    pub values: Vec<f64>,
    /// The variance of each value's own error, in the output's units, if that is known.
    pub noise: Option<Vec<f64>>,
    /// If absent, the fit chooses one.
    pub transform: Option<Transform>,
    pub given: Given,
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
    /// The terms of the best plain regression, where the emulator does not use them.
    pub surface: Option<Vec<Term>>,
}

/// An emulator of the standardised output.
struct Estimate {
    basis: Basis,
    beta: Coefficients,
    sigma: f64,
    process: Process,
    validation: Option<Validation>,
    surface: Option<Vec<Term>>,
}

pub fn fit(request: &Request, host: &dyn Host) -> Result<Vec<Fitted>> {
    request.ranges.validate()?;
    let done = std::sync::atomic::AtomicUsize::new(0);
    host.map(request.outputs.len(), |index| {
        let fitted = fit_output(request, &request.outputs[index], host)?;
        let done = done.fetch_add(1, std::sync::atomic::Ordering::Relaxed) + 1;
        host.report(&|| format!("Fitted {done} of {} outputs", request.outputs.len()));
        Ok(fitted)
    })
}

fn fit_output(request: &Request, output: &Output, host: &dyn Host) -> Result<Fitted> {
    let transform = match output.transform {
        Some(transform) => transform,
        None => suggest_transform(&request.design, &request.ranges, &output.values, host)?,
    };
    require(output.noise.iter().all(|noise| noise.len() == output.values.len()), "Each run needs its noise.")?;
    let carry = |noise: &Vec<f64>| pairwise(&output.values, noise, |y, noise| transform.carry_variance(y, noise));
    let noise = output.noise.as_ref().map(carry);
    if let Some(model) = noise.as_ref().and_then(|noise| constant::fit(output, noise, transform, &request.ranges)) {
        return Ok(Fitted { model, choice: None, validation: None, surface: None });
    }
    let training =
        Training::new(&request.design, &request.ranges, &output.values, transform)?.with_noise(noise.as_deref());
    let given = training.standardise(&output.given);
    // With the length scales fixed, or with no gradient to follow, only the classic recipe is left.
    let by_hand = given.theta.is_some() || given.correlations.iter().any(|c| matches!(c, Correlation::Custom(_)));
    let estimate = match request.method {
        Method::Regression => regression::fit(&training, &given, request, host)?,
        Method::Default if !by_hand => default::fit(&training, &given, request, host)?,
        _ => classic::fit(&training, &given, request, host)?,
    };
    let choice = given.correlations.iter().position(|&c| c == estimate.process.correlation);
    let (validation, surface) = (estimate.validation.clone(), estimate.surface.clone());
    let wary = surface.is_some() && given.is_empty() && noise.is_none();
    Ok(Fitted {
        model: Model { wary, ..training.restore(estimate, &output.given, &request.ranges) },
        choice,
        validation,
        surface,
    })
}
