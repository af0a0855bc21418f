//! Where matches are likely. This may be bold where ruling out may not, since a wrong guess costs only one run.

use super::Context;
use super::event::{Event, Happening};
use super::guide::{Guess, Guide};
use super::knowledge::Surrogate;
use super::ledger::Role;
use super::steering::Steering;
use super::survey::block_size;
use crate::base::host::Host;
use crate::base::points::{Block, as_block};
use crate::base::random::{Stream, normal, permutation};
use crate::base::stats::{maximum, pairwise, pick, quantile, variance, which};
use crate::emulator::target::Target;
use crate::emulator::{Emulator, Moments};
use crate::sample::{Chains, Frames, maximin};
use crate::{Matrix, Result};
use nroy_numerics::squared_distance;

/// A logistic distribution of this scale has an sd of one. Its tails are straight, so a far point still feels a
/// pull towards the targets, and no one output's pull swamps the others'.
const LOGISTIC_SCALE: f64 = 0.5513;
/// The density is flattened or sharpened this many times as the chains climb.
const STAGES: usize = 4;
/// The points about which slopes are taken in each stage, and the share of a range that they are taken over.
const ANCHORS: usize = 24;
const SHIFT: f64 = 0.005;
/// Any less, and a noisy simulator's runs would clump at its likeliest point.
const LEAST_DARING: f64 = 0.2;
/// Chains that travel less than this share of their spread have mixed poorly.
const LEAST_TRAVEL: f64 = 0.1;

/// The first of the furthest matches are one to a piece, and this power gives them more chains than the later ones.
const EARLY_BIAS: f64 = 2.0;
/// The log density falls by this much for each e-fold that a pioneer's strangeness is too small.
const STRANGENESS_PULL: f64 = 10.0;

/// What some of a wave's points are drawn for.
#[derive(Clone, Copy)]
pub struct Aim {
    /// How far below the best log chance they may lie.
    pub daring: f64,
    /// The least that they should have. See `Guide::strangeness`.
    pub strangeness: f64,
    pub start: Start,
}

/// Where the chains begin.
#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    Matches,
    /// Anywhere in the region, so that each climbs to a peak of its own, which may be a piece that no run has found.
    Region,
    /// Mostly at the matches.
    Both,
}

struct Chance<'a> {
    aim: Aim,
    context: &'a Context<'a>,
    surrogate: &'a Surrogate,
    /// Each guiding emulator's target, on its own scale.
    targets: Vec<Target>,
}

fn log_logistic(z: f64) -> f64 {
    if z > 12.0 { 0.0 } else { z.min(0.0) - (-z.abs()).exp().ln_1p() }
}

/// The log chance that a logistic value of this mean and scale lies in the span.
fn log_within((low, high): (f64, f64), mean: f64, scale: f64) -> f64 {
    let (above, below) = ((high - mean) / scale, (mean - low) / scale);
    let narrowing = if above + below > 12.0 { 0.0 } else { (-(-(above + below).max(1e-6)).exp_m1()).ln() };
    log_logistic(above) + log_logistic(below) + narrowing
}

/// `stencil` is a point, and then that point with each coordinate moved by its shift.
fn guided_slopes(guide: &Guide, stencil: &Matrix, shifts: &[f64], host: &dyn Host) -> Result<Matrix> {
    let Guess { means, sds } = guide.guess(stencil, host)?;
    Ok(Matrix::from_fn(means.cols(), shifts.len(), |j, k| {
        let (low, high) = guide.spans[j];
        let sd = ((high - low) / 12f64.sqrt()).hypot(sds[(0, j)]).max(1e-100);
        (means[(k + 1, j)] - means[(0, j)]) / shifts[k] / sd
    }))
}

impl<'a> Chance<'a> {
    fn new(context: &'a Context<'a>, surrogate: &'a Surrogate, aim: Aim) -> Self {
        let target = |(output, emulator): &(usize, std::sync::Arc<dyn Emulator>)| {
            Target::new(context.evidence.attainable(context.problem.targets[*output], *output), emulator.transform())
        };
        Self { aim, context, surrogate, targets: surrogate.guides().iter().map(target).collect() }
    }

    /// Outputs are seldom independent, and a sum of their log chances would count one risk many times. So the logs
    /// are added in quadrature.
    fn of_targets(&self, points: &Matrix, block: Block<'_>) -> Result<Vec<f64>> {
        let Context { problem, policy, host, .. } = *self.context;
        let mut squares = vec![0.0; block.count()];
        if let Some(guide) = &self.surrogate.guide {
            let guess = guide.guess(&problem.space.scale(points), host)?;
            if self.aim.strangeness > 0.0 {
                let shortfall =
                    |own: f64| (STRANGENESS_PULL * (self.aim.strangeness / own).clamp(1.0, 1e9).ln()).powi(2);
                squares = guide.strangeness(&guess).into_iter().map(shortfall).collect();
            }
            let Guess { means, sds } = guess;
            for ((means, sds), &span) in means.columns().zip(sds.columns()).zip(&guide.spans) {
                for ((sum, &mean), sd) in squares.iter_mut().zip(means).zip(sds) {
                    *sum += log_within(span, mean, (LOGISTIC_SCALE * policy.boldness * sd).max(1e-12)).powi(2);
                }
            }
        }
        // A random simulator's own scatter keeps the tails wide, so its emulators' chances serve as they are.
        for ((_, emulator), target) in self.surrogate.guides().iter().zip(&self.targets) {
            let logs = emulator.chances(block, target, host)?.logs;
            squares.iter_mut().zip(logs).for_each(|(sum, log)| *sum += log * log);
        }
        Ok(squares.into_iter().map(|sum| -sum.sqrt()).collect())
    }

    fn of_working(&self, block: Block<'_>) -> Result<Vec<f64>> {
        let Some(hazard) = &self.surrogate.hazard else { return Ok(vec![0.0; block.count()]) };
        let moments = hazard.predict(block, self.context.host)?;
        let log = |mean: f64, variance: f64| log_logistic(mean / (LOGISTIC_SCALE * variance.sqrt()).max(1e-12));
        Ok(pairwise(&moments.mean, &moments.variance, log))
    }

    /// About some of the chains that are not lagging.
    fn frames(&self, chains: &Chains, rng: &mut Stream) -> Result<Option<Frames>> {
        let least = quantile(&chains.logs, 0.25);
        let mut rows = permutation(chains.unit.rows(), rng);
        rows.retain(|&row| chains.logs[row] >= least);
        rows.truncate(ANCHORS);
        let slopes = self.context.host.map(rows.len(), |k| self.slopes(&chains.unit.row(rows[k])))?;
        Ok(Frames::new(&chains.unit.select_rows(&rows), &slopes))
    }

    /// Each output's slopes, over the sd that it would have if it were spread over its target and its own error.
    fn slopes(&self, point: &[f64]) -> Result<Matrix> {
        let (space, host) = (&self.context.problem.space, self.context.host);
        let least = |input: usize| if space.kind(input).is_discrete() { 1.0 / (space.width(input) + 1.0) } else { 0.0 };
        let shift = |(input, at): (usize, &f64)| least(input).max(SHIFT).copysign(0.5 - at);
        let shifts: Vec<f64> = space.free().into_iter().zip(point).map(shift).collect();
        let stencil =
            Matrix::from_fn(point.len() + 1, point.len(), |i, k| point[k] + if i == k + 1 { shifts[k] } else { 0.0 });
        if let Some(guide) = &self.surrogate.guide {
            return guided_slopes(guide, &space.scale(&space.from_unit(&stencil)), &shifts, host);
        }
        let of_output = |block: Block<'_>, emulator: &dyn Emulator, target: &Target| {
            let (Moments { mean, variance }, (low, high)) = (emulator.predict(block, host)?, target.span());
            let sd = ((high - low).powi(2) / 12.0 + variance[0]).sqrt().max(1e-100);
            Ok(pairwise(&mean[1..], &shifts, |moved, shift| (moved - mean[0]) / shift / sd))
        };
        let rows = as_block(&space.from_unit(&stencil), |block| {
            let guides = self.surrogate.guides().iter().zip(&self.targets);
            guides
                .map(|((_, emulator), target)| of_output(block, emulator.as_ref(), target))
                .collect::<Result<Vec<_>>>()
        })?;
        Ok(Matrix::from_columns(point.len(), rows).transposed())
    }

    /// `weigh` makes a log density of the log chances of meeting the targets, and of working.
    fn logs(&self, unit: &Matrix, weigh: &(dyn Fn(f64, f64) -> f64 + Sync)) -> Result<Vec<f64>> {
        let Context { problem, host, .. } = *self.context;
        let blocks = host.map_blocks(unit.rows(), block_size(unit.rows()), |rows| {
            let points = problem.space.from_unit(&unit.row_range(rows));
            as_block(&points, |block| Ok(pairwise(&self.of_targets(&points, block)?, &self.of_working(block)?, weigh)))
        })?;
        let allowed = problem.allowed(unit, host)?;
        Ok(blocks.concat().into_iter().zip(allowed).map(|(log, is_allowed)| log + f64::from(is_allowed).ln()).collect())
    }

    /// With matches in hand, the density is flat where the chance is good and falls ever faster beyond `daring`. A
    /// mere power of the chance would lose to the vast unexplored volume in which it is small. Before that it is such
    /// a power, flattened so that the search does not stake a wave on one guess.
    fn weighing(&self, unit: &Matrix) -> Result<Box<dyn Fn(f64, f64) -> f64 + Sync>> {
        let Context { policy, problem, evidence, .. } = *self.context;
        let (greed, daring) = (policy.greed, self.aim.daring);
        if !self.surrogate.is_random && !evidence.matches().is_empty() {
            let best = maximum(&self.logs(unit, &|targets, works| targets + works)?).max(-1e12);
            return Ok(Box::new(move |targets, works| {
                greed * works - ((targets + works - best).min(0.0) / daring).powi(2)
            }));
        }
        let best = maximum(&self.logs(unit, &|targets, _| targets)?).max(-1e12);
        let power = greed / (1.0 - greed * best / (policy.depth * problem.dimensions() as f64));
        Ok(Box::new(move |targets, works| power * targets + greed * works))
    }
}

/// How far below the best log chance the next wave may seek. It grows while most of those runs match.
pub fn next_daring(context: &Context<'_>, before: Option<f64>, fresh: &[usize]) -> Option<f64> {
    let Context { evidence, ledger, policy, .. } = *context;
    let seeks = which(fresh, |&row| ledger.entries()[evidence.places[row]].role == Role::Seek);
    let matched = which(&seeks, |&place| evidence.is_match(fresh[place])).len() as f64;
    let excess = (matched - policy.seek_yield * seeks.len() as f64) / (seeks.len() as f64 + 2.0);
    let daring = before.map_or(policy.first_daring, |before| before * (2.0 * excess).exp());
    (!evidence.matches().is_empty()).then_some(daring.min(policy.most_daring).max(LEAST_DARING))
}

/// Points of the unit box, drawn by their chance of matching. There are about `count`, or none if no run can guide.
pub fn likely_points(
    context: &Context<'_>,
    surrogate: &Surrogate,
    sample: &Matrix,
    count: usize,
    aim: Aim,
    events: &mut Vec<Event>,
    rng: &mut Stream,
) -> Result<Matrix> {
    let Context { policy, problem, .. } = *context;
    let chance = Chance::new(context, surrogate, aim);
    let count = count.max(policy.chains);
    let from_region = match aim.start {
        Start::Matches => 0,
        Start::Region => count,
        Start::Both => count / 4,
    };
    let others = sample.row_range(0..sample.rows().min(from_region));
    let start = if aim.start == Start::Region { others } else { starting_points(context, others, count, rng)? };
    if start.rows() == 0 {
        return Ok(start);
    }
    let (dimensions, steering) = (problem.dimensions() as f64, Steering::new(context)?);
    let steps = (policy.steps_an_input * dimensions.max(5.0)) as usize / STAGES;
    let mut chains = Chains::new(start.clone(), Vec::new());
    for _ in 0..STAGES {
        let weigh = chance.weighing(&chains.unit)?;
        let density = |unit: &Matrix| steering.steered(context, unit, chance.logs(unit, &weigh)?);
        chains.logs = density(&chains.unit)?;
        chains.frames = chance.frames(&chains, rng)?;
        chains.advance(steps, &density, rng)?;
    }
    let travel = travel(&start, &chains.unit);
    if travel < LEAST_TRAVEL && aim.start != Start::Region && context.evidence.matches().len() > problem.dimensions() {
        events.push(Event::new(Happening::PoorMixing, travel));
    }
    // A chain that is still far below the others has not finished its climb, unless it is on a peak of its own.
    let least = match aim.start {
        Start::Region => quantile(&chains.logs, 0.25),
        _ => quantile(&chains.logs, 0.75) - 2.0 - dimensions.sqrt() / 2.0,
    };
    Ok(chains.unit.select_rows(&which(&chains.logs, |&log| log >= least && log.is_finite())))
}

/// Matches or else the best runs, and the `others`, which may lie in pieces that have neither. The matches
/// are those that are furthest apart, so that a piece with few of them gets more than its share, and catches up.
fn starting_points(context: &Context<'_>, others: Matrix, count: usize, rng: &mut Stream) -> Result<Matrix> {
    let Context { evidence, problem, host, .. } = *context;
    let matches = pick(&evidence.matches(), &permutation(evidence.matches().len(), rng));
    let scaled = problem.space.scale(&evidence.points.select_rows(&matches));
    let mut rows = pick(&matches, &maximin(&scaled, (matches.len() / 4).max(20).min(count), Vec::new(), host)?);
    let least = (3 * problem.dimensions()).max(20);
    let best = evidence.ranked().into_iter().filter(|&row| evidence.is_inside[row] && !evidence.is_match(row));
    rows.extend(best.take(least.saturating_sub(matches.len())));
    let (own, bias) = (count - others.rows(), if matches.len() < least { 1.0 } else { EARLY_BIAS });
    let place = |chain: usize| (rows.len() as f64 * (chain as f64 / own as f64).powf(bias)) as usize;
    let rows: Vec<usize> = (0..own).filter_map(|chain| rows.get(place(chain)).copied()).collect();
    let mut runs = problem.space.to_unit(&evidence.points.select_rows(&rows));
    // An emulator with a nugget is sure of its own runs and of nothing beside them, so no chain starts right on one.
    runs.data_mut().iter_mut().for_each(|unit| *unit = (*unit + 1e-7 * normal(rng)).clamp(0.0, 1.0));
    Ok(Matrix::stack(runs.cols(), [&runs, &others].into_iter().filter(|part| part.rows() > 0)))
}

/// One for chains that have forgotten where they began, and zero for chains that have not moved.
fn travel(start: &Matrix, end: &Matrix) -> f64 {
    let share = |(start, end): (&[f64], &[f64])| {
        squared_distance(start, end) / ((variance(start) + variance(end)) * start.len() as f64).max(1e-300)
    };
    start.columns().zip(end.columns()).map(share).sum::<f64>() / start.cols() as f64
}
