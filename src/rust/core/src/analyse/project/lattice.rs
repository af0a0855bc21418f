//! Least implausibility and optical depth over each pair of some inputs.

use super::depth::{Axis, depth};
use super::minimise::{Panel, Ranking, minimise};
use crate::base::error::require;
use crate::base::host::Host;
use crate::base::random::Stream;
use crate::base::stats::{ascending, distance_from_uniform, maximum, minimum, pick};
use crate::region::Region;
use crate::sample::{Demand, Goal, Ladder, Population, Sampler, Task};
use crate::space::Kind;
use crate::{Matrix, Result};
use serde::{Deserialize, Serialize};
use std::f64::consts::LN_10;

/// An axis is zoomed when the region covers less of it than this.
const ZOOM_BELOW: f64 = 0.35;
/// Rough nanoseconds for the sample of the region, and again for the search for minima.
const BUDGET: f64 = 2e9;

#[derive(Debug, Deserialize)]
pub struct LatticeRequest {
    pub cutoff: f64,
    /// Cells along each axis, unless it has fewer whole numbers or is a choice.
    pub cells: usize,
    /// The most points to draw, in the region and in the box.
    pub points: usize,
    /// The free inputs to choose among, by their place among the free ones, and how many to show.
    pub candidates: Vec<usize>,
    pub most: usize,
    pub zoom: bool,
}

/// Depths are logs to base ten, of the share of the points at a place that are in the region.
#[derive(Serialize)]
pub struct Lattice {
    pub shown: Vec<usize>,
    /// The part of each shown input's range that its axis covers.
    pub views: Vec<(f64, f64)>,
    pub cells: Vec<usize>,
    pub depths: Vec<Vec<f64>>,
    pub pairs: Vec<Pair>,
    pub log10_volume: f64,
}

/// Cells run along `x` first. Both are places in `shown`.
#[derive(Serialize)]
pub struct Pair {
    pub x: usize,
    pub y: usize,
    pub least: Vec<f64>,
    pub depth: Vec<f64>,
}

/// Points of every rung with their scores, and a uniform sample of the region itself.
struct Survey {
    ranking: Ranking,
    inside: Matrix,
    log_volume: f64,
}

pub fn lattice(region: &Region, request: &LatticeRequest, rng: &mut Stream, host: &dyn Host) -> Result<Lattice> {
    let is_sound = request.cells > 0 && request.candidates.iter().all(|&k| k < region.dimensions());
    require(is_sound, "A lattice needs cells, and inputs that are free.")?;
    let survey = survey(region, request, rng, host)?;
    let shown = most_constrained(&survey.inside, request);
    let sides: Vec<Axis> = shown.iter().map(|&k| axis_of(region, k, survey.inside.col(k), request)).collect();
    let axis = |place: usize| sides[place];
    let places: Vec<(usize, usize)> = (0..shown.len()).flat_map(|y| (0..y).map(move |x| (x, y))).collect();
    let passes = (BUDGET / (region.cost() * (places.len().max(1) * request.cells.pow(2)) as f64)) as usize;
    let passes = passes.clamp(8, 35 + 5 * region.dimensions());
    let axes: Vec<[Axis; 2]> = places.iter().map(|&(x, y)| [axis(x), axis(y)]).collect();
    let pair = |(panel, (x, y)): (Panel, (usize, usize))| {
        let depth = depth(&panel.axes, &survey.inside, survey.log_volume, |cell| panel.least[cell] <= request.cutoff);
        Pair { x, y, least: panel.least, depth }
    };
    let pairs =
        minimise(region, &axes, &survey.ranking, passes, rng, host)?.into_iter().zip(places).map(pair).collect();
    let depths =
        (0..shown.len()).map(|place| depth(&[axis(place)], &survey.inside, survey.log_volume, |_| false)).collect();
    let (views, cells) = sides.iter().map(|side| (side.view, side.cells)).unzip();
    Ok(Lattice { shown, views, cells, depths, pairs, log10_volume: survey.log_volume / LN_10 })
}

/// `dimension` counts the free inputs, and `inside` is the region's sample along it.
fn axis_of(region: &Region, dimension: usize, inside: &[f64], request: &LatticeRequest) -> Axis {
    let input = region.ranges.free()[dimension];
    let is_choice = region.ranges.kind(input) == Kind::Choice;
    let view = if request.zoom && !is_choice { view(inside) } else { (0.0, 1.0) };
    let even = Axis { input: dimension, view, cells: request.cells, is_discrete: false };
    let Some(count) = region.ranges.value_count(input) else { return even };
    let (first, last) = ((view.0 * count).floor(), (view.1 * count).ceil());
    if !is_choice && last - first > request.cells as f64 {
        return even;
    }
    Axis { view: (first / count, last / count), cells: (last - first) as usize, is_discrete: true, ..even }
}

fn survey(region: &Region, request: &LatticeRequest, rng: &mut Stream, host: &dyn Host) -> Result<Survey> {
    let (sampler, dimensions) = (Sampler::default(), region.dimensions());
    // With smoothing, more points than this for each cell make no visible difference.
    let points = request.points.min((40 * request.cells.pow(2)).max(10_000));
    let start = (points / 2).min((2e8 / region.cost()) as usize).max(512);
    let mut ladder = Ladder::start(region, start, 0.0, &sampler.repertoire, rng, host)?;
    let (mut parts, mut scores) = (Vec::new(), Vec::new());
    ladder.descend(request.cutoff, sampler.descent, rng, |rung| {
        parts.push(rung.population.unit.clone());
        scores.extend(&rung.scores);
    })?;
    let (inside, log_volume) = sample_inside(&sampler, ladder, request.cutoff, points, rng, host)?;
    scores.extend(region.score_unit(&inside, 0.0, f64::INFINITY, host)?);
    let ranking = Ranking::new(&Matrix::stack(dimensions, parts.iter().chain([&inside])), &scores);
    Ok(Survey { ranking, inside, log_volume })
}

/// A uniform sample of up to `points` points of the region, and the natural log of its volume.
fn sample_inside(
    sampler: &Sampler,
    ladder: Ladder<'_>,
    cutoff: f64,
    points: usize,
    rng: &mut Stream,
    host: &dyn Host,
) -> Result<(Matrix, f64)> {
    let (region, share) = (ladder.population.region, ladder.share_within(cutoff));
    if share == 0.0 {
        return Ok((Matrix::zeros(0, region.dimensions()), f64::NEG_INFINITY));
    }
    let (by_moves, by_rejection) = (Population::round_cost(region), region.cost() / (share * ladder.log_volume.exp()));
    let count = points.min((BUDGET / by_moves.min(by_rejection)) as usize).max(1000);
    let demand = |count: usize| Demand::new(count, count as f64 / 2.0, 0.2);
    let task = |count: usize| Task { region, cutoff, demand: demand(count), host };
    if by_rejection < by_moves {
        let sample = sampler.sample(task(count), rng)?;
        if sample.log_volume.is_finite() {
            return Ok((sample.population.unit, sample.log_volume));
        }
    }
    let walkers = count.min(2000);
    let mut sample = sampler.conclude(ladder, task(walkers), rng)?;
    let mut parts = vec![sample.population.unit.clone()];
    for _ in 1..count / walkers {
        sample.population.mix(Goal::rounds(1, 0.0), rng)?;
        parts.push(sample.population.unit.clone());
    }
    Ok((Matrix::stack(region.dimensions(), &parts), sample.log_volume))
}

/// Those whose margins are furthest from uniform, in their own order.
fn most_constrained(inside: &Matrix, request: &LatticeRequest) -> Vec<usize> {
    let freedom: Vec<f64> = request.candidates.iter().map(|&k| -distance_from_uniform(inside.col(k))).collect();
    let mut places = ascending(&freedom);
    places.truncate(request.most);
    places.sort_unstable();
    pick(&request.candidates, &places)
}

fn view(values: &[f64]) -> (f64, f64) {
    let (low, high) = (minimum(values), maximum(values));
    let span = high - low;
    if span > 0.0 && span < ZOOM_BELOW {
        ((low - span / 3.0).max(0.0), (high + span / 3.0).min(1.0))
    } else {
        (0.0, 1.0)
    }
}
