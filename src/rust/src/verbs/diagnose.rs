//! Verbs that set emulators or targets beside simulator runs.

use super::Inputs;
use nroy_core::analyse::diagnose::{self, Check, Comparison};
use nroy_core::analyse::residuals::{self, Decomposition, Errors, Residuals};
use nroy_core::emulator::target::Observation;
use nroy_core::fit::extrapolation;
use nroy_core::fit::sentinels;
use nroy_core::region::joint::{Part, PartSpec};
use nroy_core::space::Space;
use nroy_core::{Matrix, Result, memory};
use serde::Deserialize;

pub fn compare(checks: Vec<Check>, inputs: &Inputs<'_>) -> Result<Vec<Comparison>> {
    memory::claim(12 * inputs.rows() * checks.len());
    inputs.host.map(checks.len(), |index| {
        let check = &checks[index];
        diagnose::compare(inputs.emulator(check.emulator)?.as_ref(), check, inputs.table, inputs.host)
    })
}

#[derive(Deserialize)]
pub struct HeldOut {
    values: Vec<f64>,
    noise: Option<Vec<f64>>,
    covariance: Option<nroy_core::Matrix>,
    decomposition: Decomposition,
}

pub fn uncorrelated_errors(request: HeldOut, inputs: &Inputs<'_>) -> Result<Errors> {
    let emulator = inputs.emulator(0)?.as_ref();
    let noise = request.noise.unwrap_or_default();
    let HeldOut { values, covariance, decomposition, .. } = request;
    residuals::uncorrelated(emulator, &inputs.points(), &values, &noise, covariance, decomposition, inputs.host)
}

pub fn trend_residuals((): (), inputs: &Inputs<'_>) -> Result<Residuals> {
    residuals::trend_residuals(inputs.emulator(0)?.as_ref(), inputs.host)
}

#[derive(Deserialize)]
pub struct Groups {
    groups: Vec<Vec<usize>>,
    targets: Vec<Observation>,
    one_run: bool,
}

pub fn run_implausibility(request: Groups, inputs: &Inputs<'_>) -> Result<Matrix> {
    diagnose::group_implausibility(&inputs.points(), &request.groups, &request.targets, request.one_run)
}

#[derive(Deserialize)]
pub struct Candidates {
    parts: Vec<PartSpec>,
    target: Option<Observation>,
    holds: Matrix,
}

pub fn speakers(request: Candidates, inputs: &Inputs<'_>) -> Result<Vec<usize>> {
    let parts = Part::all(&request.parts, inputs.emulators, inputs.table.len())?;
    diagnose::speakers(&parts, request.target, &request.holds, inputs.table, inputs.host)
}

pub fn interval_sd(target: Observation, _: &Inputs<'_>) -> Result<f64> {
    Ok(target.interval_sd())
}

pub fn find_codes((): (), inputs: &Inputs<'_>) -> Result<Vec<Vec<f64>>> {
    Ok(inputs.table.iter().map(|values| sentinels::find(values)).collect())
}

pub fn share_beyond_runs(ranges: Space, inputs: &Inputs<'_>) -> Result<f64> {
    extrapolation::share_beyond(&inputs.points(), &ranges)
}
