//! A uniform sample of a region, by the cheapest route that reaches it.

use super::ladder::{Descent, Ladder};
use super::moves::Repertoire;
use super::population::{Goal, Population};
use crate::host::Host;
use crate::points::Ranges;
use crate::random::{Stream, Streams, latin_hypercube};
use crate::region::{Region, Tally, with_table};
use crate::stats::{covariance, maximum, minimum, which};
use crate::{Matrix, Result};
use nroy_numerics::symmetric_eigen;
use serde::Deserialize;

/// Rough nanoseconds that the last mixing may always take, however quickly the region was found.
const MIXING_BUDGET: f64 = 1e10;
/// Fewer walkers than this cannot learn a region's shape.
const LEAST_WALKERS: usize = 256;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Search {
    pub repertoire: Repertoire,
    pub descent: Descent,
    /// Points in the space-filling start. If zero, as many as the emulators' cost allows.
    pub start: usize,
    /// Further passes of mixing, after the one that is needed.
    pub resample: usize,
    /// Whether to use moves even where plain rejection would do.
    pub always_move: bool,
    /// Whether to use plain rejection even where moves would be far quicker.
    pub prefer_rejection: bool,
    /// Whether to look first in the box that the runs span along their principal axes.
    pub from_runs: bool,
}

pub struct Sample<'a> {
    /// If the region is empty, it has no points.
    pub population: Population<'a>,
    pub log_volume: f64,
    /// Where the region is empty, the least implausible point found.
    pub nearest: Matrix,
}

/// How many points are wanted, and how many independent ones they must be worth.
#[derive(Clone, Copy)]
pub struct Demand {
    pub count: usize,
    pub effective_size: f64,
    /// The work allowed for that, as a multiple of the work of finding the region.
    pub patience: f64,
}

impl Search {
    pub fn start_size(&self, region: &Region) -> usize {
        if self.start > 0 { self.start } else { ((1e7 / region.cost()) as usize).clamp(512, 8192) }
    }

    pub fn sample<'a>(
        &'a self,
        region: &'a Region,
        cutoff: f64,
        demand: Demand,
        rng: &mut Stream,
        host: &'a dyn Host,
    ) -> Result<Sample<'a>> {
        let mut ladder = Ladder::start(region, self.start_size(region), cutoff, &self.repertoire, rng, host)?;
        let share = ladder.share_within(cutoff) * ladder.log_volume.exp();
        let by_moves = 6.0 * demand.count.max(LEAST_WALKERS) as f64 * Population::round_cost(region);
        let by_rejection = demand.count as f64 / share * region.cost() / 2.0;
        let is_known = ladder.share_within(cutoff) * ladder.scores.len() as f64 >= 3.0;
        if region.dimensions() == 0
            || (is_known
                && by_rejection < by_moves.max(if self.prefer_rejection { 6e10 } else { 2e7 })
                && !self.always_move)
        {
            return reject(ladder, cutoff, demand.count, rng, host);
        }
        if self.from_runs {
            let seeds = principal_hypercube(region, self.start_size(region), rng);
            let sample = self.grow(region, cutoff, &seeds, demand, rng, host)?;
            if sample.population.count() > 0 {
                return Ok(sample);
            }
        }
        ladder.descend(cutoff, self.descent, rng, |_| {})?;
        if ladder.share_within(cutoff) > 0.0 {
            return self.finish(ladder, cutoff, demand, rng);
        }
        // A ladder can end in the wrong valley, but a run that is inside shows the way.
        let mut sample = self.grow(region, cutoff, &region.runs(), demand, rng, host)?;
        sample.population.tally.absorb(&ladder.population.tally);
        Ok(Sample { nearest: ladder.best(), ..sample })
    }

    /// From a ladder that has reached the region.
    pub fn finish<'a>(
        &self,
        mut ladder: Ladder<'a>,
        cutoff: f64,
        demand: Demand,
        rng: &mut Stream,
    ) -> Result<Sample<'a>> {
        ladder.narrow(cutoff, demand.count.max(LEAST_WALKERS), rng);
        self.settle(&mut ladder.population, demand, rng)?;
        let nearest = Matrix::zeros(0, ladder.population.unit.cols());
        Ok(Sample { log_volume: ladder.log_volume, population: ladder.population, nearest })
    }

    /// From those of some points, in the user's units, that are inside. One is enough.
    pub fn grow<'a>(
        &'a self,
        region: &'a Region,
        cutoff: f64,
        seeds: &Matrix,
        demand: Demand,
        rng: &mut Stream,
        host: &'a dyn Host,
    ) -> Result<Sample<'a>> {
        let unit = region.ranges.to_unit(seeds);
        let scores = region.score_unit(&unit, cutoff, cutoff, host)?;
        let in_box = |i: usize| unit.columns().all(|column| (0.0..=1.0).contains(&column[i]));
        let inside: Vec<usize> = (0..unit.rows()).filter(|&i| scores[i] <= cutoff && in_box(i)).collect();
        let mut population = Population::new(region, cutoff, unit.select_rows(&inside), &self.repertoire, host);
        if !inside.is_empty() {
            let all: Vec<usize> = (0..inside.len()).collect();
            population.resample(&all, demand.count.max(LEAST_WALKERS), rng);
            burn_in(&mut population, rng)?;
            self.settle(&mut population, demand, rng)?;
        }
        Ok(Sample { population, log_volume: f64::NAN, nearest: Matrix::zeros(0, unit.cols()) })
    }

    fn settle(&self, population: &mut Population<'_>, demand: Demand, rng: &mut Stream) -> Result<()> {
        let effective_size = demand.effective_size * (population.count() as f64 / demand.count as f64).max(1.0);
        let budget = demand.patience * population.tally.work.max(MIXING_BUDGET);
        let goal = Goal { effective_size, least_rounds: 2, most_rounds: 600, budget };
        population.mix(goal, rng)?;
        for _ in 0..self.resample {
            population.mix(Goal { least_rounds: 4, ..goal }, rng)?;
        }
        Ok(())
    }
}

/// A Latin hypercube on the box that the runs span along their principal axes.
fn principal_hypercube(region: &Region, count: usize, rng: &mut Stream) -> Matrix {
    let runs = region.runs();
    let unit = region.ranges.to_unit(&runs);
    let Some((_, axes)) = symmetric_eigen(&covariance(&unit)).filter(|_| runs.rows() > 1) else { return runs };
    let turned = unit.times(&axes);
    let span =
        Ranges { lower: turned.columns().map(minimum).collect(), upper: turned.columns().map(maximum).collect() };
    let drawn = span.from_unit(&latin_hypercube(count, span.free().len(), rng)).outer(&axes);
    region.ranges.from_unit(&drawn)
}

/// Mixes until the points stop spreading, and have forgotten where they were when they did.
fn burn_in(population: &mut Population<'_>, rng: &mut Stream) -> Result<()> {
    let spreads = |population: &Population<'_>| population.unit.columns().map(crate::stats::sd).collect::<Vec<_>>();
    for _ in 0..30 {
        let before = spreads(population);
        population.distrust();
        population.mix(Goal { effective_size: 10.0, least_rounds: 4, most_rounds: 40, budget: MIXING_BUDGET }, rng)?;
        if spreads(population).iter().zip(before).all(|(&now, before)| now > 0.0 && now < 1.2 * before) {
            break;
        }
    }
    Ok(())
}

/// Draws from the whole box until enough points pass. The result is exactly uniform.
fn reject<'a>(
    ladder: Ladder<'a>,
    cutoff: f64,
    count: usize,
    rng: &mut Stream,
    host: &'a dyn Host,
) -> Result<Sample<'a>> {
    let (nearest, mut population) = (ladder.best(), ladder.population);
    let (region, dimensions) = (population.region, population.unit.cols());
    let mut parts = vec![population.unit.select_rows(&which(&ladder.scores, |&score| score <= cutoff))];
    population.tally.accepted = parts[0].rows() as f64;
    let block = region.block_size().max(512);
    loop {
        let (found, drawn) = (population.tally.accepted, population.tally.evaluations);
        if found == 0.0 || (found >= count as f64 && population.tally.work > 0.0) {
            population.unit = Matrix::stack(dimensions, &parts);
            return Ok(Sample { population, log_volume: (found / drawn).ln(), nearest });
        }
        // Early batches are short, so that the later ones gain from the order that they teach.
        let needed = ((count as f64 - found).max(1.0) * drawn / found).min(2.0 * drawn).min(1e6);
        let (screen, streams) = (population.screen_at(cutoff), Streams::from(rng));
        for (inside, tally) in host.map((needed as usize).div_ceil(block), |index| {
            let (unit, mut tally) = (latin_hypercube(block, dimensions, &mut streams.nth(index)), Tally::new(region));
            let (rows, failures) = ((0..block).collect::<Vec<_>>(), &mut vec![Vec::new(); block]);
            let points = region.ranges.from_unit(&unit);
            let inside = with_table(&points, |table| screen.admits(table, &rows, None, failures, &mut tally, host))?;
            Ok((unit.select_rows(&which(&inside, |&inside| inside)), tally))
        })? {
            parts.push(inside);
            population.tally.absorb(&tally);
        }
    }
}
