//! Volume against cutoff, for several variants of a region on one box.
//!
//! Each variant descends its own ladder, and all the rungs are pooled into one weighted sample by the
//! balance heuristic of Veach and Guibas (1995). Every curve is counted on that same sample, so each
//! rises with the cutoff, and a variant that holds another never comes out smaller.

use crate::base::error::require;
use crate::base::host::Host;
use crate::base::random::{Stream, Streams};
use crate::base::stats::{ascending, pick};
use crate::region::Region;
use crate::sample::{Descent, Ladder, Repertoire};
use crate::{Matrix, Result};
use serde::Deserialize;
use std::f64::consts::LN_10;

#[derive(Debug, Deserialize)]
pub struct CurveRequest {
    pub cutoffs: Vec<f64>,
    /// The ladders go down to this cutoff. Below it, their last samples are counted.
    pub lowest: f64,
    /// The most points to draw from the whole box, for each variant.
    pub start: usize,
}

struct Rung {
    unit: Matrix,
    cutoff: f64,
    /// The log of the number of points for each unit of volume.
    log_density: f64,
}

/// For each region, the log10 volume at each cutoff.
pub fn volume_curves(
    regions: &[Region],
    request: &CurveRequest,
    rng: &mut Stream,
    host: &dyn Host,
) -> Result<Vec<Vec<f64>>> {
    let share_a_box = regions.iter().all(|region| region.ranges == regions[0].ranges);
    require(!regions.is_empty() && share_a_box, "The variants of a region must share one box.")?;
    let streams = Streams::from(rng);
    let ladders = host.map(regions.len(), |k| rungs(&regions[k], regions.len(), request, &mut streams.nth(k), host))?;
    let unit = Matrix::stack(regions[0].dimensions(), ladders.iter().flatten().map(|rung| &rung.unit));
    let scores = host.map(regions.len(), |k| regions[k].score_unit(&unit, 0.0, f64::INFINITY, host))?;
    let weights = log_weights(&ladders, &scores);
    Ok(scores.iter().map(|scores| curve(scores, &weights, &request.cutoffs)).collect())
}

fn rungs(
    region: &Region,
    variants: usize,
    request: &CurveRequest,
    rng: &mut Stream,
    host: &dyn Host,
) -> Result<Vec<Rung>> {
    let (repertoire, mut rungs) = (Repertoire::default(), Vec::new());
    let size = (Descent::default().size_for(region) / variants).max(192);
    let affordable = (1e9 / (region.cost() * variants.pow(2) as f64)) as usize;
    let mut ladder = Ladder::start(region, request.start.min(affordable).max(size), 0.0, &repertoire, rng, host)?;
    if ladder.scores.is_empty() {
        return Ok(rungs);
    }
    ladder.descend(request.lowest, Descent { size, ..Descent::default() }, rng, |rung| {
        let (unit, cutoff) = (rung.population.unit.clone(), rung.population.cutoff);
        rungs.push(Rung { log_density: (unit.rows() as f64).ln() - rung.log_volume, unit, cutoff });
    })?;
    Ok(rungs)
}

/// The volume that each point stands for: one over the summed density of the rungs that hold it.
fn log_weights(ladders: &[Vec<Rung>], scores: &[Vec<f64>]) -> Vec<f64> {
    let mut densities = vec![f64::NEG_INFINITY; scores[0].len()];
    for (rungs, scores) in ladders.iter().zip(scores).filter(|(rungs, _)| !rungs.is_empty()) {
        let sums = running_log_sums(rungs.iter().map(|rung| rung.log_density));
        for (density, &score) in densities.iter_mut().zip(scores) {
            *density = log_add(*density, sums[rungs.partition_point(|rung| score <= rung.cutoff)]);
        }
    }
    densities.into_iter().map(|density| -density).collect()
}

fn curve(scores: &[f64], log_weights: &[f64], cutoffs: &[f64]) -> Vec<f64> {
    let order = ascending(scores);
    let (sorted, sums) = (pick(scores, &order), running_log_sums(pick(log_weights, &order)));
    cutoffs.iter().map(|&cutoff| sums[sorted.partition_point(|&score| score <= cutoff)].min(0.0) / LN_10).collect()
}

/// The logs of the sums of the first none, one, two and so on.
fn running_log_sums(logs: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut sums = vec![f64::NEG_INFINITY];
    logs.into_iter().for_each(|log| sums.push(log_add(sums[sums.len() - 1], log)));
    sums
}

fn log_add(a: f64, b: f64) -> f64 {
    if a.min(b) == f64::NEG_INFINITY { a.max(b) } else { a.max(b) + (-(a - b).abs()).exp().ln_1p() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_is_weighted_by_every_rung_that_holds_it() {
        let rung = |cutoff, density: f64| Rung { unit: Matrix::zeros(0, 1), cutoff, log_density: density.ln() };
        let weights = log_weights(&[vec![rung(f64::MAX, 10.0), rung(2.0, 90.0)]], &[vec![5.0, 1.0]]);
        assert!((weights[0].exp() - 0.1).abs() < 1e-12 && (weights[1].exp() - 0.01).abs() < 1e-12);
    }

    #[test]
    fn a_curve_sums_weights_too_small_for_a_double() {
        let logs = curve(&[2.0, 1.0], &[-2000.0, -2000.0], &[0.5, 1.0, 3.0]);
        assert_eq!(logs[0], f64::NEG_INFINITY);
        assert!((logs[2] - logs[1] - 2f64.log10()).abs() < 1e-9);
    }
}
