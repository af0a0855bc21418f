//! Volume against cutoff, for several variants of a region on one box.
//!
//! The narrowest variant descends a ladder, whose rungs pass through the others on the way. Any that they miss descends
//! its own. All the rungs are pooled into one weighted sample by the balance heuristic of Veach and Guibas (1995).
//! Every curve is counted on that same sample, so each rises with the cutoff, and a variant that holds another never
//! comes out smaller.

use crate::base::error::require;
use crate::base::host::Host;
use crate::base::random::{Stream, Streams, latin_hypercube};
use crate::base::stats::{ascending, largest, maximum, minimum, pairwise, pick};
use crate::region::Region;
use crate::sample::{Descent, Ladder, Population, Repertoire};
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
    /// About the most points on all the rungs of a ladder.
    pub most: usize,
}

/// A variant is covered if, at every cutoff, its weighted points are worth this share of a rung's. Its own ladder would
/// leave it three tenths.
const LEAST_COVER: f64 = 0.1;
/// The points of the box on which the variants' widths are compared.
const COMPARED: usize = 128;
/// The fewest points on a rung.
const LEAST_SIZE: usize = 192;
/// The rough nanoseconds that a round of moves may take, if a rung is enlarged to serve several variants.
const ROUND_WORK: f64 = 5e7;
/// Enough for a volume of 1e-26.
const USUAL_RUNGS: usize = 50;
/// The errors of this many rungs add up to far more than that of counting on one rung's points.
const RUNGS_A_STRIDE: usize = 8;

struct Rung {
    cutoff: f64,
    /// The log of the number of points for each unit of volume.
    log_density: f64,
}

/// Points of every rung of one variant's ladder, with its scores.
struct Trail {
    rungs: Vec<Rung>,
    unit: Matrix,
    scores: Vec<f64>,
    /// The points that are kept of a usual rung.
    size: f64,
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
    let (lead, streams) = (narrowest(regions, rng, host)?, Streams::from(rng));
    let size = rung_size(&regions[lead], regions.len(), request);
    let descend = |k: usize, size| descend(&regions[k], size, regions.len(), request, &mut streams.nth(k), host);
    let first = descend(lead, size)?;
    let ceiling = maximum(&request.cutoffs);
    let score = |k: usize| {
        if k == lead { Ok(first.scores.clone()) } else { regions[k].score_unit(&first.unit, 0.0, ceiling, host) }
    };
    let mut scores = host.map(regions.len(), score)?;
    let mut weights = log_weights(&[(&first.rungs, &first.scores)]);
    let is_covered = |k: usize| k == lead || least_cover(&scores[k], &weights, request) >= LEAST_COVER * first.size;
    let missed: Vec<usize> = (0..regions.len()).filter(|&k| !is_covered(k)).collect();
    if !missed.is_empty() {
        let others = host.map(missed.len(), |k| descend(missed[k], (size / missed.len()).max(LEAST_SIZE)))?;
        let trails: Vec<(usize, &Trail)> = missed.into_iter().zip(&others).chain([(lead, &first)]).collect();
        let unit = Matrix::stack(regions[0].dimensions(), trails.iter().map(|(_, trail)| &trail.unit));
        scores = host.map(regions.len(), |k| regions[k].score_unit(&unit, 0.0, f64::INFINITY, host))?;
        weights = log_weights(&trails.iter().map(|(k, trail)| (&trail.rungs[..], &scores[*k][..])).collect::<Vec<_>>());
    }
    Ok(scores.iter().map(|scores| curve(scores, &weights, &request.cutoffs)).collect())
}

/// The ladder takes the points that one for each variant would have had, as far as they can be afforded, and always more
/// than any one of those.
fn rung_size(lead: &Region, variants: usize, request: &CurveRequest) -> usize {
    let (own, affordable) = (Descent::default().size_for(lead), (ROUND_WORK / Population::round_cost(lead)) as usize);
    let pooled = (LEAST_SIZE * variants).min(affordable.max(4 * LEAST_SIZE / 3));
    own.max(pooled).min(request.most / USUAL_RUNGS).max(LEAST_SIZE)
}

/// The variant whose scores on the box are highest.
fn narrowest(regions: &[Region], rng: &mut Stream, host: &dyn Host) -> Result<usize> {
    let unit = latin_hypercube(COMPARED, regions[0].dimensions(), rng);
    let total = |scores: Vec<f64>| scores.into_iter().filter(|score| score.is_finite()).map(f64::ln_1p).sum::<f64>();
    let totals = host.map(regions.len(), |k| regions[k].score_unit(&unit, 0.0, f64::INFINITY, host).map(total))?;
    Ok(largest(totals).unwrap_or(0))
}

fn descend(
    region: &Region,
    size: usize,
    variants: usize,
    request: &CurveRequest,
    rng: &mut Stream,
    host: &dyn Host,
) -> Result<Trail> {
    let (repertoire, mut rungs, mut parts, mut scores) = (Repertoire::default(), Vec::new(), Vec::new(), Vec::new());
    let affordable = (1e9 / (region.cost() * variants as f64)) as usize;
    let start = request.start.saturating_mul(variants).min(affordable).max(size);
    let mut ladder = Ladder::start(region, start, 0.0, &repertoire, rng, host)?;
    if !ladder.scores.is_empty() {
        ladder.descend(request.lowest, Descent { size, ..Descent::default() }, rng, |rung| {
            let log_density = (rung.scores.len() as f64).ln() - rung.log_volume;
            rungs.push(Rung { cutoff: rung.population.cutoff, log_density });
            scores.extend(&rung.scores);
            parts.push(rung.population.unit.clone());
        })?;
    }
    // Every variant must score the points, so a long ladder keeps only some.
    let stride = (rungs.len() / RUNGS_A_STRIDE).clamp(1, size / LEAST_SIZE);
    let kept: Vec<usize> = (0..scores.len()).step_by(stride).collect();
    rungs.iter_mut().for_each(|rung| rung.log_density -= (stride as f64).ln());
    let unit = Matrix::stack(region.dimensions(), &parts).select_rows(&kept);
    Ok(Trail { rungs, unit, scores: pick(&scores, &kept), size: size as f64 / stride as f64 })
}

/// The least effective size of the weighted points within any cutoff that the ladders are meant to reach.
fn least_cover(scores: &[f64], log_weights: &[f64], request: &CurveRequest) -> f64 {
    let cutoffs: Vec<f64> = request.cutoffs.iter().map(|cutoff| cutoff.max(request.lowest)).collect();
    let squares: Vec<f64> = log_weights.iter().map(|log| 2.0 * log).collect();
    let size = |sum: f64, squares: f64| if sum.is_finite() { (2.0 * sum - squares).exp() } else { 0.0 };
    minimum(&pairwise(&log_sums(scores, log_weights, &cutoffs), &log_sums(scores, &squares, &cutoffs), size))
}

/// The volume that each point stands for: one over the summed density of the rungs that hold it.
/// Each ladder comes with its own variant's scores of all the points.
fn log_weights(ladders: &[(&[Rung], &[f64])]) -> Vec<f64> {
    let mut densities = vec![f64::NEG_INFINITY; ladders[0].1.len()];
    for &(rungs, scores) in ladders {
        let sums = running_log_sums(rungs.iter().map(|rung| rung.log_density));
        for (density, &score) in densities.iter_mut().zip(scores) {
            *density = log_add(*density, sums[rungs.partition_point(|rung| score <= rung.cutoff)]);
        }
    }
    densities.into_iter().map(|density| -density).collect()
}

fn curve(scores: &[f64], log_weights: &[f64], cutoffs: &[f64]) -> Vec<f64> {
    log_sums(scores, log_weights, cutoffs).into_iter().map(|log| log.min(0.0) / LN_10).collect()
}

/// For each cutoff, the log of the sum of the weights of the points within it.
fn log_sums(scores: &[f64], log_weights: &[f64], cutoffs: &[f64]) -> Vec<f64> {
    let order = ascending(scores);
    let (sorted, sums) = (pick(scores, &order), running_log_sums(pick(log_weights, &order)));
    cutoffs.iter().map(|&cutoff| sums[sorted.partition_point(|&score| score <= cutoff)]).collect()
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
        let rung = |cutoff, density: f64| Rung { cutoff, log_density: density.ln() };
        let weights = log_weights(&[(&[rung(f64::MAX, 10.0), rung(2.0, 90.0)], &[5.0, 1.0])]);
        assert!((weights[0].exp() - 0.1).abs() < 1e-12 && (weights[1].exp() - 0.01).abs() < 1e-12);
    }

    #[test]
    fn a_curve_sums_weights_too_small_for_a_double() {
        let logs = curve(&[2.0, 1.0], &[-2000.0, -2000.0], &[0.5, 1.0, 3.0]);
        assert_eq!(logs[0], f64::NEG_INFINITY);
        assert!((logs[2] - logs[1] - 2f64.log10()).abs() < 1e-9);
    }
}
