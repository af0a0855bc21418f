//! Verbs that turn runs into a series' basis, or ask many outputs about the same points.

use super::Inputs;
use nroy_core::analyse::sensitivity::{Indices, Study};
use nroy_core::base::random::stream;
use nroy_core::emulator::Transform;
use nroy_core::fit::series::{self, Decomposition};
use nroy_core::region::joint::{Part, PartSpec};
use nroy_core::space::Space;
use nroy_core::{Matrix, Result};
use serde::{Deserialize, Serialize};

#[derive(Deserialize)]
pub struct Replicates {
    groups: Vec<Vec<usize>>,
    levels: Vec<f64>,
}

pub fn quantiles(request: Replicates, inputs: &Inputs<'_>) -> Result<Matrix> {
    nroy_core::emulator::series::quantiles(inputs.table, &request.groups, &request.levels)
}

#[derive(Deserialize)]
pub struct Design {
    sites: Matrix,
    ranges: Space,
}

pub fn common_transform(request: Design, inputs: &Inputs<'_>) -> Result<Transform> {
    series::common_transform(&request.sites, &request.ranges, inputs.table, inputs.host)
}

pub fn decompose(request: series::Request, inputs: &Inputs<'_>) -> Result<Decomposition> {
    series::decompose(inputs.table, &request, inputs.host)
}

/// The sd of each output's expectation among the points, on its own scale.
pub fn spreads(parts: Vec<PartSpec>, inputs: &Inputs<'_>) -> Result<Vec<f64>> {
    let parts = Part::all(&parts, inputs.emulators, inputs.table.len())?;
    let study = Study { parts: &parts, ranges: &Space::symmetric(0), own_scale: true, host: inputs.host };
    Ok(study.values(&inputs.points())?.columns().map(nroy_core::base::stats::sd).collect())
}

#[derive(Deserialize)]
pub struct Sensitivity {
    parts: Vec<PartSpec>,
    ranges: Space,
    own_scale: bool,
    samples: usize,
    settings: Vec<Vec<f64>>,
    at: Option<Matrix>,
    seed: u64,
}

#[derive(Serialize)]
pub struct Sensitivities {
    indices: Indices,
    effects: Vec<Matrix>,
}

pub fn sensitivity(request: Sensitivity, inputs: &Inputs<'_>) -> Result<Sensitivities> {
    let (parts, mut rng) =
        (Part::all(&request.parts, inputs.emulators, request.ranges.inputs())?, stream(request.seed));
    let study = Study { parts: &parts, ranges: &request.ranges, own_scale: request.own_scale, host: inputs.host };
    let indices = study.indices(request.samples, &mut rng)?;
    Ok(Sensitivities { indices, effects: study.main_effects(&request.settings, request.at.as_ref(), &mut rng)? })
}
