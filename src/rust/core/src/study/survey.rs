//! What is left after a wave. A population descends from the whole box, so it can find pieces of the region that no
//! run has, and the shares that survive each rung give the volume.

use super::event::{Event, Happening};
use super::knowledge::Surrogate;
use super::problem::CUTOFF;
use super::sharpness::sharpness;
use super::{Context, effort};
use crate::base::points::with_table;
use crate::base::random::Stream;
use crate::base::stats::{minimum, quantile, share, which};
use crate::region::Region;
use crate::sample::{Chains, draw_allowed};
use crate::{Matrix, Result};
use serde::{Deserialize, Serialize};

/// Half a population is moved at a time, and two threads should share it.
const HALF_BLOCK: usize = 32;
/// A smaller block would leave lanes of a vector idle.
const LEAST_BLOCK: usize = 16;
/// The first rung needs no moves, so it can afford this many times as many points.
const FIRST_RUNG: usize = 8;
/// See `thoroughness`.
const FEW_INPUTS: f64 = 6.0;
/// A ladder has stalled when this many rungs have closed less than a twentieth of the gap to the cutoff.
const WINDOW: usize = 8;
/// Two regions that share less of either than this are not much the same.
const LEAST_OVERLAP: f64 = 0.6;
/// A region larger than this is quickly reached from the whole box.
const DEAR_VOLUME: f64 = 1e-3;
/// Enough for a volume of 1e-180.
const MOST_RUNGS: usize = 300;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Survey {
    /// A share of the box: zero if the region is empty, and NaN if it is not known.
    pub volume: f64,
    /// Points of the region, in the unit box.
    pub sample: Matrix,
    /// For each target, the emulators' sd over its own, at all but a tenth of the sample.
    pub sharpness: Vec<f64>,
    /// For each target, its share of the points that the ladder left behind.
    pub rules_out: Vec<f64>,
    /// The outputs that have an emulator in force.
    pub emulated: usize,
}

struct Ladder<'a> {
    context: &'a Context<'a>,
    region: &'a Region,
    chains: Chains,
    scores: Vec<f64>,
    volume: f64,
    cutoffs: Vec<f64>,
    rejections: Vec<f64>,
}

impl Survey {
    fn of(
        context: &Context<'_>,
        surrogate: &Surrogate,
        volume: f64,
        sample: &Matrix,
        rules_out: Vec<f64>,
    ) -> Result<Self> {
        let sample = sample.row_range(0..sample.rows().min(population(context)));
        let sharpness = sharpness(context, surrogate, &context.problem.space.from_unit(&sample))?;
        let outputs = surrogate.region.iter().flat_map(|region| &region.terms).map(|term| term.output);
        let emulated = outputs.collect::<std::collections::HashSet<_>>().len();
        Ok(Self { volume, sample, sharpness, rules_out, emulated })
    }

    pub fn suits(&self, dimensions: usize) -> bool {
        let is_in_box = self.sample.data().iter().all(|unit| (0.0..=1.0).contains(unit));
        is_in_box && (self.sample.cols() == dimensions || self.sample.data().is_empty())
    }

    /// Only a descent from the whole box can find a new piece, so every few waves have one whatever has changed.
    pub fn next(
        &self,
        context: &Context<'_>,
        wave: usize,
        [old, new]: [&Surrogate; 2],
        events: &mut Vec<Event>,
        rng: &mut Stream,
    ) -> Result<Self> {
        let interval = (context.policy.patience as f64 / effort::for_review(context)).round() as usize;
        let may_carry = !wave.is_multiple_of(interval) && self.volume < DEAR_VOLUME;
        let carried = if may_carry { self.carried_over(context, old, new, rng)? } else { None };
        carried.map_or_else(|| survey(context, new, events, rng), Ok)
    }

    /// A region that is much as it was needs no new descent from the whole box. The volume of what the old and new
    /// regions share is a known part of each, which gives their ratio. `None` if they share too little.
    fn carried_over(
        &self,
        context: &Context<'_>,
        old: &Surrogate,
        new: &Surrogate,
        rng: &mut Stream,
    ) -> Result<Option<Self>> {
        let problem = context.problem;
        let Some(region) = new.region.as_ref().filter(|_| self.volume > 0.0 && self.sample.rows() > 0) else {
            return Ok(None);
        };
        let kept = which(&new.keeps(context, &problem.space.from_unit(&self.sample))?, |&is_kept| is_kept);
        let part_of_old = kept.len() as f64 / self.sample.rows() as f64;
        if part_of_old < LEAST_OVERLAP {
            return Ok(None);
        }
        let rows: Vec<usize> = kept.into_iter().cycle().take(population(context)).collect();
        let mut chains = Chains::new(self.sample.select_rows(&rows), vec![0.0; rows.len()]);
        spread_within(context, region, CUTOFF, &mut chains, 3 * rung_steps(context), rng)?;
        let part_of_new = share(&old.keeps(context, &problem.space.from_unit(&chains.unit))?, |&is_kept| is_kept);
        let volume = (self.volume * part_of_old / part_of_new).min(1.0);
        let carried = || Self::of(context, new, volume, &chains.unit, self.rules_out.clone());
        (part_of_new >= LEAST_OVERLAP).then(carried).transpose()
    }
}

pub fn survey(
    context: &Context<'_>,
    surrogate: &Surrogate,
    events: &mut Vec<Event>,
    rng: &mut Stream,
) -> Result<Survey> {
    let Context { problem, evidence, .. } = *context;
    let (mut sample, mut volume) = allowed_sample(context, rng)?;
    let mut rules_out = vec![f64::NAN; problem.targets.len()];
    if let Some(region) = surrogate.region.as_ref().filter(|_| sample.rows() > 0) {
        let ladder = Ladder::new(context, region, sample, volume)?.descend(rng)?;
        let total: f64 = ladder.rejections.iter().sum();
        rules_out = ladder.rejections.iter().map(|own| own / total.max(1.0)).collect();
        volume = ladder.volume * share(&ladder.scores, |&score| score <= CUTOFF);
        sample = ladder.chains.unit.select_rows(&which(&ladder.scores, |&score| score <= CUTOFF));
    }
    if sample.rows() == 0 && !evidence.matches().is_empty() {
        events.push(Event::new(Happening::RegionMissed, f64::NAN));
        (volume, sample) = (f64::NAN, spread_from_matches(context, surrogate, rng)?);
    }
    Survey::of(context, surrogate, volume, &sample, rules_out)
}

/// The matches themselves would not do as a sample, since the emulators are sure of them.
fn spread_from_matches(context: &Context<'_>, surrogate: &Surrogate, rng: &mut Stream) -> Result<Matrix> {
    let Context { problem, policy, evidence, .. } = *context;
    let rows: Vec<usize> = evidence.matches().into_iter().rev().cycle().take(policy.survey_size).collect();
    let mut chains = Chains::new(problem.space.to_unit(&evidence.points.select_rows(&rows)), vec![0.0; rows.len()]);
    if let Some(region) = &surrogate.region {
        spread_within(context, region, CUTOFF, &mut chains, 3 * rung_steps(context), rng)?;
    }
    Ok(chains.unit)
}

/// Points that meet the constraint, and its share of the box.
fn allowed_sample(context: &Context<'_>, rng: &mut Stream) -> Result<(Matrix, f64)> {
    let Context { problem, policy, host, .. } = *context;
    let drawn = std::cell::Cell::new(0);
    let allowed = |unit: &Matrix| {
        drawn.set(drawn.get() + unit.rows());
        problem.allowed(unit, host)
    };
    let sample = draw_allowed(FIRST_RUNG * policy.survey_size, problem.dimensions(), &allowed, rng)?;
    let volume = sample.rows() as f64 / drawn.get() as f64;
    Ok((sample, volume))
}

/// With few inputs it is cheap to look for every piece of the region, so that gets this many times the usual effort.
pub fn thoroughness(context: &Context<'_>) -> f64 {
    (FEW_INPUTS / context.problem.dimensions() as f64).powi(2).clamp(1.0, 3.0)
}

fn population(context: &Context<'_>) -> usize {
    (thoroughness(context) * context.policy.survey_size as f64) as usize
}

fn rung_steps(context: &Context<'_>) -> usize {
    4 + (context.policy.survey_steps * context.problem.dimensions().max(12) as f64) as usize
}

fn spread_within(
    context: &Context<'_>,
    region: &Region,
    cutoff: f64,
    chains: &mut Chains,
    steps: usize,
    rng: &mut Stream,
) -> Result<()> {
    let density = |unit: &Matrix| {
        let allowed = context.problem.allowed(unit, context.host)?;
        let is_inside = |(is_allowed, score): (bool, f64)| is_allowed && score <= cutoff;
        let verdicts = allowed.into_iter().zip(scores(context, region, unit, cutoff, cutoff)?).map(is_inside);
        Ok(verdicts.map(|is_inside| f64::from(is_inside).ln()).collect())
    };
    chains.advance(steps, &density, rng)
}

impl<'a> Ladder<'a> {
    fn new(context: &'a Context<'a>, region: &'a Region, unit: Matrix, volume: f64) -> Result<Self> {
        let (chains, rejections) =
            (Chains::new(unit.clone(), vec![0.0; unit.rows()]), vec![0.0; context.problem.targets.len()]);
        let mut ladder = Self { context, region, chains, scores: Vec::new(), volume, cutoffs: Vec::new(), rejections };
        ladder.scores = scores(context, region, &unit, CUTOFF, f64::INFINITY)?;
        Ok(ladder)
    }

    fn descend(mut self, rng: &mut Stream) -> Result<Self> {
        let policy = self.context.policy;
        let (size, enough) = (population(self.context), (policy.survival * policy.survey_size as f64) as usize);
        loop {
            let is_there = which(&self.scores, |&score| score <= CUTOFF).len() >= enough;
            let survival = (policy.survival * size as f64 / self.scores.len() as f64).min(1.0);
            let cutoff = if is_there { CUTOFF } else { quantile(&self.scores, survival).max(CUTOFF) };
            self.count_rejections(cutoff)?;
            if cutoff <= CUTOFF || self.has_stalled() {
                return Ok(self);
            }
            let kept = which(&self.scores, |&score| score <= cutoff);
            self.volume = (self.volume * kept.len() as f64 / self.scores.len() as f64).max(f64::MIN_POSITIVE);
            self.chains.keep(&kept.into_iter().cycle().take(size).collect::<Vec<_>>());
            spread_within(self.context, self.region, cutoff, &mut self.chains, rung_steps(self.context), rng)?;
            self.scores = scores(self.context, self.region, &self.chains.unit, CUTOFF, f64::INFINITY)?;
            self.cutoffs.push(cutoff);
        }
    }

    /// A few of the points that a rung leaves behind are each put down to their most implausible output.
    fn count_rejections(&mut self, cutoff: f64) -> Result<()> {
        let mut rows = which(&self.scores, |&score| score > cutoff);
        rows.truncate(HALF_BLOCK);
        let points = self.region.ranges.from_unit(&self.chains.unit.select_rows(&rows));
        let scores = with_table(&points, |table| self.region.by_output(table, self.context.host))?;
        for output in scores.transposed().columns().filter_map(|own| crate::base::stats::largest(own.iter().copied())) {
            self.rejections[output] += 1.0;
        }
        Ok(())
    }

    fn has_stalled(&self) -> bool {
        let window = WINDOW + self.region.dimensions() / 4;
        let Some(then) = self.cutoffs.len().checked_sub(window + 1).map(|rung| self.cutoffs[rung]) else {
            return false;
        };
        let now = self.cutoffs[self.cutoffs.len() - 1];
        let is_slow = then - now <= (now - CUTOFF) / 20.0 && minimum(&self.scores) > CUTOFF;
        is_slow || then == now || self.cutoffs.len() >= MOST_RUNGS
    }
}

/// The size of an even number of equal blocks.
pub fn block_size(rows: usize) -> usize {
    rows.div_ceil(rows.div_ceil(HALF_BLOCK).next_multiple_of(2).max(2)).max(LEAST_BLOCK)
}

fn scores(context: &Context<'_>, region: &Region, unit: &Matrix, floor: f64, ceiling: f64) -> Result<Vec<f64>> {
    let score = |rows| region.score_unit(&unit.row_range(rows), floor, ceiling, context.host);
    Ok(context.host.map_blocks(unit.rows(), block_size(unit.rows()), score)?.concat())
}
