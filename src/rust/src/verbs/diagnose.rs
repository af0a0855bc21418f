//! Verbs that set emulators or targets beside simulator runs.

use super::Inputs;
use nroy_core::diagnose::{self, Check, Comparison};
use nroy_core::target::Observation;
use nroy_core::{Matrix, Result};
use serde::Deserialize;

pub fn compare(checks: Vec<Check>, inputs: &Inputs<'_>) -> Result<Vec<Comparison>> {
    inputs.host.map(checks.len(), |index| {
        let check = &checks[index];
        diagnose::compare(inputs.emulator(check.emulator)?.as_ref(), check, inputs.table, inputs.host)
    })
}

#[derive(Deserialize)]
pub struct Groups {
    groups: Vec<Vec<usize>>,
    targets: Vec<Observation>,
}

pub fn run_implausibility(request: Groups, inputs: &Inputs<'_>) -> Result<Matrix> {
    diagnose::group_implausibility(&inputs.points(), &request.groups, &request.targets)
}
