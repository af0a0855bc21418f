//! A uniform sample of a region, by the cheapest route that reaches it.

use super::grow::{grow, principal_hypercube};
use super::ladder::{Descent, Ladder};
use super::moves::Repertoire;
use super::population::{Goal, Population};
use super::reject::reject;
use crate::base::host::Host;
use crate::base::random::Stream;
use crate::region::Region;
use crate::{Matrix, Result};
use serde::Deserialize;

/// Rough nanoseconds that mixing may always take, however quickly the region was found.
pub const MIXING_BUDGET: f64 = 1e10;
/// Fewer walkers than this cannot learn a region's shape.
const LEAST_WALKERS: usize = 256;
/// The coordinates that a larger ladder may hold.
const MOST_COORDINATES: usize = 4_000_000;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Sampler {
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
    /// Whether seeds are a uniform sample of a region that holds this one, and so need no burn-in.
    pub uniform_seeds: bool,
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
    /// The work allowed for that, as a multiple of the work of finding the region, or of a budget if that is more.
    pub patience: f64,
    /// The share of that budget that so small a design is worth.
    pub worth: f64,
}

impl Demand {
    pub fn new(count: usize, effective_size: f64, patience: f64) -> Self {
        Self { count, effective_size, patience, worth: 1.0 }
    }

    fn budget(&self, search_work: f64) -> f64 {
        self.patience * search_work.max(self.worth * MIXING_BUDGET)
    }

    pub fn walkers(&self) -> usize {
        self.count.max(LEAST_WALKERS)
    }

    /// The effective size of all the walkers under which those that are kept meet the demand.
    fn goal(&self) -> f64 {
        self.effective_size * self.walkers() as f64 / self.count as f64
    }

    pub fn within(&self, budget: f64) -> Goal {
        Goal { effective_size: self.goal(), most_rounds: 600, ..Goal::rounds(2, budget) }
    }

    pub fn is_nearly_met(&self, population: &Population<'_>) -> bool {
        population.count() > 0 && population.effective_size() >= 0.8 * self.goal()
    }
}

impl<'a> Sample<'a> {
    pub fn new(population: Population<'a>, log_volume: f64) -> Self {
        Self { nearest: Matrix::zeros(0, population.unit.cols()), population, log_volume }
    }

    /// Counts the work of an attempt that came before.
    pub fn after(mut self, earlier: &Population<'_>) -> Self {
        self.population.tally.absorb(&earlier.tally);
        self
    }
}

/// One region at one cutoff, and what is asked of it.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub region: &'a Region,
    pub cutoff: f64,
    pub demand: Demand,
    pub host: &'a dyn Host,
}

impl Task<'_> {
    /// A point that fails is dropped about halfway through the emulators.
    fn rejection_work(&self, log_volume: f64) -> f64 {
        self.demand.count as f64 * (-log_volume).exp() * self.region.cost() / 2.0
    }
}

impl Sampler {
    fn start<'a>(&'a self, task: Task<'a>, least: usize, rng: &mut Stream) -> Result<Ladder<'a>> {
        let size = if self.start > 0 { self.start } else { ((1e7 / task.region.cost()) as usize).clamp(512, 8192) };
        Ladder::start(task.region, size.max(least), task.cutoff, &self.repertoire, rng, task.host)
    }

    pub fn sample<'a>(&'a self, task: Task<'a>, rng: &mut Stream) -> Result<Sample<'a>> {
        let mut ladder = self.start(task, 0, rng)?;
        if self.should_reject(&ladder, task) {
            return reject(ladder, task, false, rng);
        }
        if self.from_runs {
            let sample = grow(self, task, &principal_hypercube(task.region, ladder.scores.len().max(512), rng), rng)?;
            if task.demand.is_nearly_met(&sample.population) {
                return Ok(sample);
            }
        }
        ladder.descend(task.cutoff, self.descent, rng, |_| {})?;
        if ladder.share_within(task.cutoff) == 0.0 {
            // A ladder can end in the wrong valley, but a run that is inside shows the way.
            let sample = grow(self, task, &task.region.runs(), rng)?.after(&ladder.population);
            return Ok(Sample { nearest: ladder.best(), ..sample });
        }
        self.conclude(ladder, task, rng)
    }

    /// From a ladder that has reached the region.
    pub fn conclude<'a>(&'a self, ladder: Ladder<'a>, task: Task<'a>, rng: &mut Stream) -> Result<Sample<'a>> {
        let search_work = ladder.population.tally.work;
        let log_volume = ladder.log_volume + ladder.share_within(task.cutoff).ln();
        if self.prefer_rejection && task.rejection_work(log_volume) < 6.0 * MIXING_BUDGET {
            return Ok(reject(self.start(task, 0, rng)?, task, true, rng)?.after(&ladder.population));
        }
        // If a larger ladder can be afforded, that is a better use of the work than slow mixing.
        let gives_up = task.demand.budget(search_work) > 2.5 * search_work;
        let first = self.finish(ladder, task, search_work.max(MIXING_BUDGET / 20.0), gives_up, rng)?;
        if task.demand.is_nearly_met(&first.population) {
            Ok(first)
        } else {
            self.persist(first, task, search_work, rng)
        }
    }

    fn should_reject(&self, ladder: &Ladder<'_>, task: Task<'_>) -> bool {
        let share = ladder.share_within(task.cutoff);
        let by_moves = 6.0 * task.demand.walkers() as f64 * Population::round_cost(task.region);
        let is_cheap = task.rejection_work(ladder.log_volume + share.ln()) < by_moves.max(2e7);
        task.region.dimensions() == 0 || (share * ladder.scores.len() as f64 >= 3.0 && is_cheap && !self.always_move)
    }

    /// Where moves mix slowly, independence has to come from the start: from plain rejection if that is
    /// within reach, or else from a ladder with more points.
    fn persist<'a>(
        &'a self,
        first: Sample<'a>,
        task: Task<'a>,
        search_work: f64,
        rng: &mut Stream,
    ) -> Result<Sample<'a>> {
        let budget = task.demand.budget(search_work) - (first.population.tally.work - search_work);
        if task.rejection_work(first.log_volume) < budget && !self.always_move {
            return Ok(reject(self.start(task, 0, rng)?, task, true, rng)?.after(&first.population));
        }
        let wanted = 1.0 / task.demand.goal() - 1.0 / task.demand.walkers() as f64;
        // Its work grows with its points, and its last mixing may take as much as the first's search.
        let factor = (first.population.dependence() / wanted).min(budget / search_work - 1.0);
        let size = (factor * self.descent.size_for(task.region) as f64) as usize;
        let size = size.min(MOST_COORDINATES / task.region.dimensions());
        if factor < 2.0 {
            return Ok(first);
        }
        let mut ladder = self.start(task, size, rng)?;
        ladder.descend(task.cutoff, Descent { size, most_rounds: 3, ..self.descent }, rng, |_| {})?;
        if ladder.share_within(task.cutoff) == 0.0 {
            return Ok(first);
        }
        let mut second = self.finish(ladder, task, search_work, true, rng)?.after(&first.population);
        if !task.demand.is_nearly_met(&second.population) {
            second.population.pool_with(&first.population, rng);
        }
        Ok(second)
    }

    /// `budget` is for the last mixing.
    fn finish<'a>(
        &self,
        mut ladder: Ladder<'a>,
        task: Task<'_>,
        budget: f64,
        gives_up: bool,
        rng: &mut Stream,
    ) -> Result<Sample<'a>> {
        ladder.narrow(task.cutoff, task.demand.walkers(), rng);
        self.settle(&mut ladder.population, Goal { gives_up, ..task.demand.within(budget) }, rng)?;
        Ok(Sample::new(ladder.population, ladder.log_volume))
    }

    pub fn settle(&self, population: &mut Population<'_>, goal: Goal, rng: &mut Stream) -> Result<()> {
        population.mix(goal, rng)?;
        (0..self.resample).try_for_each(|_| population.mix(Goal { least_rounds: 4, gives_up: false, ..goal }, rng))
    }
}
