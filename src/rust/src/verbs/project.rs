//! Verbs behind plots that ask about something other than one region.

use super::Inputs;
use nroy_core::Result;
use nroy_core::analyse::project::{self, CurveRequest, Effects};
use nroy_core::base::random::stream;
use nroy_core::region::{Region, Spec};
use nroy_core::space::Space;
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Variants {
    /// Each has an equal share of the call's emulators, in order.
    regions: Vec<Spec>,
    seed: u64,
    request: CurveRequest,
}

pub fn volume_curves(variants: Variants, inputs: &Inputs<'_>) -> Result<Vec<Vec<f64>>> {
    let shares = inputs.emulators.chunks((inputs.emulators.len() / variants.regions.len().max(1)).max(1));
    let regions = variants.regions.into_iter().zip(shares).map(|(spec, emulators)| Region::new(spec, emulators));
    let regions = regions.collect::<Result<Vec<_>>>()?;
    project::volume_curves(&regions, &variants.request, &mut stream(variants.seed), inputs.host)
}

pub fn effects(ranges: Space, inputs: &Inputs<'_>) -> Result<Effects> {
    project::effects(inputs.emulator(0)?.as_ref(), &ranges, inputs.host)
}
