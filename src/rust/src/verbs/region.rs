//! Verbs that ask about a region.

use super::Inputs;
use nroy_core::analyse::improve;
use nroy_core::analyse::project::{self, Lattice, LatticeRequest};
use nroy_core::base::random::{Stream, stream};
use nroy_core::region::{Region, Spec};
use nroy_core::sample::{self, Descent, Design, Evolution, Rung, Volume};
use nroy_core::{Matrix, Result, memory};
use serde::Deserialize;

/// A request of some kind, with the region that it is about.
#[derive(Deserialize)]
pub struct About<T> {
    region: Spec,
    #[serde(default)]
    seed: u64,
    request: T,
}

impl<T> About<T> {
    pub(super) fn open(self, inputs: &Inputs<'_>) -> Result<(Region, T, Stream)> {
        Ok((Region::new(self.region, inputs.emulators)?, self.request, stream(self.seed)))
    }
}

pub fn propose(about: About<sample::Request>, inputs: &Inputs<'_>) -> Result<Design> {
    let (region, request, mut rng) = about.open(inputs)?;
    sample::propose(&region, &request, &mut rng, inputs.host)
}

#[derive(Deserialize)]
pub struct Measure {
    cutoff: f64,
    effort: f64,
}

pub fn volume(about: About<Measure>, inputs: &Inputs<'_>) -> Result<Volume> {
    let (region, Measure { cutoff, effort }, mut rng) = about.open(inputs)?;
    sample::volume(&region, cutoff, effort, &mut rng, inputs.host)
}

pub fn lattice(about: About<LatticeRequest>, inputs: &Inputs<'_>) -> Result<Lattice> {
    let (region, request, mut rng) = about.open(inputs)?;
    project::lattice(&region, &request, &mut rng, inputs.host)
}

#[derive(Deserialize)]
pub struct BurnIn {
    cutoff: f64,
    descent: Descent,
    last: usize,
}

pub fn burn_in(about: About<BurnIn>, inputs: &Inputs<'_>) -> Result<Vec<Rung>> {
    let (region, BurnIn { cutoff, descent, last }, mut rng) = about.open(inputs)?;
    sample::burn_in(&region, cutoff, descent, last, &mut rng, inputs.host)
}

#[derive(Deserialize)]
pub struct Evolve {
    rungs: Vec<Rung>,
    evolution: Evolution,
}

pub fn evolve(about: About<Evolve>, inputs: &Inputs<'_>) -> Result<Vec<Rung>> {
    let (region, Evolve { rungs, evolution }, mut rng) = about.open(inputs)?;
    memory::claim(3 * evolution.count * rungs.len() * region.ranges.inputs());
    sample::evolve(&region, &rungs, evolution, &mut rng, inputs.host)
}

pub fn improve(about: About<improve::Request>, inputs: &Inputs<'_>) -> Result<Vec<f64>> {
    let (region, request, mut rng) = about.open(inputs)?;
    improve::improve(&region, &request, &mut rng, inputs.host)
}

/// The points after some rounds of the default moves, each in its own row, and the evaluations spent.
/// They must be inside the region. It is how the moves themselves are tested and measured.
pub fn mix(about: About<(f64, usize)>, inputs: &Inputs<'_>) -> Result<(Matrix, f64)> {
    let (region, (cutoff, rounds), mut rng) = about.open(inputs)?;
    let (repertoire, unit) = (sample::Repertoire::default(), region.ranges.to_unit(&inputs.points()));
    let mut population = sample::Population::new(&region, cutoff, unit, &repertoire, inputs.host);
    population.mix(sample::Goal::rounds(rounds, 0.0), &mut rng)?;
    Ok((region.ranges.from_unit(&population.unit), population.tally.evaluations))
}
