//! Views of a region from weighted samples at a ladder of cutoffs, so that they stay true however
//! small it is.

mod lattice;
mod minimise;

pub use lattice::{Lattice, LatticeRequest, lattice};

use crate::Result;
use crate::host::Host;
use crate::random::Stream;
use crate::region::Region;
use crate::sample::{Descent, Ladder, Repertoire};
use std::f64::consts::LN_10;

/// The log10 volume of the region at each of `cutoffs`. The ladder goes down to `lowest`; below
/// that, the last sample is counted.
pub fn volume_curve(
    region: &Region,
    cutoffs: &[f64],
    lowest: f64,
    start: usize,
    rng: &mut Stream,
    host: &dyn Host,
) -> Result<Vec<f64>> {
    let (repertoire, mut curve) = (Repertoire::default(), vec![f64::NEG_INFINITY; cutoffs.len()]);
    let mut ladder = Ladder::start(region, start, 0.0, &repertoire, rng, host)?;
    let descent = Descent { size: Descent::default().size_for(region).min(400), ..Descent::default() };
    ladder.descend(lowest, descent, rng, |rung| {
        let covered = curve.iter_mut().zip(cutoffs).filter(|(_, cutoff)| **cutoff <= rung.population.cutoff);
        covered.for_each(|(log, &cutoff)| *log = (rung.log_volume + rung.share_within(cutoff).ln()) / LN_10);
    })?;
    // Neighbouring cutoffs may be counted on different rungs, but a larger one never keeps less.
    let mut least = 0.0;
    for k in crate::stats::ascending(cutoffs).into_iter().rev() {
        least = curve[k].min(least);
        curve[k] = least;
    }
    Ok(curve)
}
