//! The next wave: how large it is, and what each of its points is for.

use super::descent::points_a_descent;
use super::event::Event;
use super::knowledge::Surrogate;
use super::ledger::Role;
use super::noise::{self, Candidates};
use super::review::Review;
use super::search::{Aim, Start, likely_points};
use super::survey::thoroughness;
use super::{Context, Policy, effort};
use crate::base::random::{Stream, Streams, permutation};
use crate::base::stats::{maximum, minimum, pick, which};
use crate::sample::{draw_allowed, first_design, maximin};
use crate::{Error, Matrix, Result};
use rand::RngExt;
use std::collections::HashSet;

/// Probes are the best spread of this many times as many draws.
const PROBE_CHOICE: usize = 4;
/// The blind steps that are drawn for each audit, since many leave the box.
const AUDIT_TRIES: usize = 20;

/// Points in the user's units, without their replicates.
pub struct Design {
    pub points: Matrix,
    pub roles: Vec<Role>,
}

impl Design {
    fn of(context: &Context<'_>, parts: &[(Role, Matrix)]) -> Self {
        let unit = Matrix::stack(context.problem.dimensions(), parts.iter().map(|(_, unit)| unit));
        let roles = parts.iter().flat_map(|(role, unit)| vec![*role; unit.rows()]).collect();
        Self { points: context.problem.space.from_unit(&unit), roles }
    }

    fn with(self, other: Self) -> Self {
        let points = Matrix::stack(self.points.cols(), [&self.points, &other.points]);
        Self { points, roles: [self.roles, other.roles].concat() }
    }

    /// Without the points that have been run, or that come twice.
    fn unseen(&self, context: &Context<'_>) -> Self {
        let mut seen = distinct(&context.evidence.points);
        self.select(&(0..self.roles.len()).filter(|&row| seen.insert(key(&self.points.row(row)))).collect::<Vec<_>>())
    }

    /// Where every input is discrete, points repeat by chance, and only replicates make that worth a run.
    fn unseen_if_discrete(self, context: &Context<'_>) -> Self {
        let space = &context.problem.space;
        let is_discrete = space.free().into_iter().all(|input| space.kind(input).is_discrete());
        if is_discrete && context.plan.replicates == 1 { self.unseen(context) } else { self }
    }

    fn select(&self, rows: &[usize]) -> Self {
        Self { points: self.points.select_rows(rows), roles: pick(&self.roles, rows) }
    }
}

/// In points. It never depends on the workers, so neither does the result.
pub fn wave_size(context: &Context<'_>, waves: usize) -> usize {
    let Context { plan, ledger, .. } = *context;
    let affordable = ((plan.max_runs - ledger.spent() as f64) / plan.replicates as f64).floor();
    let usual = plan.runs_per_wave.map_or_else(|| usual_size(context, waves, affordable), |size| size as f64);
    usual.min(affordable).min(points_for_matches(context, waves)) as usize
}

fn usual_size(context: &Context<'_>, waves: usize, affordable: f64) -> f64 {
    let Context { plan, policy, problem, evidence, .. } = *context;
    let dimensions = problem.dimensions() as f64;
    let is_noisy = noise::is_noisy(context);
    let size = match waves {
        _ if plan.replicates > 1 || plan.max_waves <= policy.few_waves => policy.large_wave * dimensions.max(3.0),
        _ if is_noisy => policy.noise.wave * dimensions.max(4.0),
        0 => (policy.first_wave * dimensions).max(policy.least_first_wave as f64),
        _ => (policy.later_wave * dimensions).max(policy.least_wave as f64),
    };
    let growth = if evidence.matches().is_empty() { policy.early_growth } else { policy.growth };
    let growth = if is_noisy { policy.noise.growth } else { growth };
    let grown = growth * (evidence.count() / plan.replicates) as f64;
    // Room for part of a descent would be of no use to them.
    let grown = match descent_cost(context).filter(|_| waves > 0).map(|cost| cost as f64 / policy.descents) {
        Some(each) => size.max(each * (grown / each).round().max(1.0)),
        None => size.max(grown),
    };
    let even_share = affordable / (plan.max_waves - waves as f64);
    // A small budget still gets a second and a third wave.
    let most = (plan.max_runs / plan.replicates as f64 / 3.0).max(3.0 * dimensions).max(policy.least_wave as f64);
    grown.min(most).max(if even_share.is_finite() { even_share } else { 0.0 }).ceil()
}

/// The points that a descent takes, if descents are wanted. Noise would swamp their slopes.
fn descent_cost(context: &Context<'_>) -> Option<usize> {
    let is_deterministic = context.plan.replicates == 1 && !noise::is_noisy(context);
    let is_wanted = is_deterministic && context.evidence.matches().is_empty() && context.policy.descents > 0.0;
    points_a_descent(context).filter(|_| is_wanted)
}

/// The descents that the wave after so many can hold.
pub fn descent_count(context: &Context<'_>, waves: usize) -> usize {
    let room = (context.policy.descents * wave_size(context, waves) as f64).ceil() as usize;
    descent_cost(context).map_or(0, |cost| room / cost)
}

/// Enough to reach `n_matches` at the last wave's yield, with a tenth to spare.
fn points_for_matches(context: &Context<'_>, waves: usize) -> f64 {
    let Context { plan, evidence, ledger, .. } = *context;
    let latest = which(&evidence.places, |&place| waves > 0 && ledger.entries()[place].id.wave == waves);
    let matched = which(&latest, |&row| evidence.is_match(row)).len() as f64;
    let lacking = plan.n_matches - evidence.matches().len() as f64;
    let runs = if matched > 0.0 { 1.1 * lacking * latest.len() as f64 / matched } else { f64::INFINITY };
    (runs / plan.replicates as f64).ceil().max(5.0)
}

/// It is empty if the user's own runs will do.
pub fn first_wave(context: &Context<'_>, count: usize, rng: &mut Stream) -> Result<Design> {
    let Context { problem, host, .. } = *context;
    if covers_box(context, count) {
        return Ok(Design::of(context, &[]));
    }
    let unit = first_design(count, problem.dimensions(), &|unit| problem.allowed(unit, host), rng, host)?;
    if unit.rows() == 0 {
        return Err(Error::Input("No point was found that is within the ranges and meets `constraints`.".into()));
    }
    let design = Design::of(context, &[(Role::Probe, unit)]).unseen_if_discrete(context);
    if !noise::is_suspected(context) || design.roles.len() < count {
        return Ok(design);
    }
    let repeat = Design { roles: vec![Role::Repeat], ..design.select(&[0]) };
    Ok(design.select(&(0..count - 1).collect::<Vec<_>>()).with(repeat))
}

fn covers_box(context: &Context<'_>, count: usize) -> bool {
    let Context { evidence, problem, policy, .. } = *context;
    let points = evidence.points.select_rows(&evidence.worked_inside());
    let spans = |input: usize| {
        let (shrink, values) = (problem.space.shrinker(input), points.col(input));
        let whole = [problem.space.lower[input], problem.space.upper[input]].map(&shrink);
        shrink(maximum(values)).min(whole[1]) - shrink(minimum(values)).max(whole[0])
            >= policy.covered_span * (whole[1] - whole[0])
    };
    distinct(&points).len() >= count && problem.space.free().into_iter().all(spans)
}

fn key(point: &[f64]) -> Vec<u64> {
    point.iter().map(|value| value.to_bits()).collect()
}

fn distinct(points: &Matrix) -> HashSet<Vec<u64>> {
    points.transposed().columns().map(key).collect()
}

/// The points of a wave that are set aside for each purpose. Descents and seeks take the rest.
struct Quotas {
    probes: usize,
    scouts: usize,
    audits: usize,
    explorers: usize,
    pioneers: usize,
    restarts: usize,
}

impl Quotas {
    fn of(context: &Context<'_>, review: &Review, is_random: bool, count: usize, rng: &mut Stream) -> Self {
        let policy = context.policy;
        let exploring = if review.daring.is_some() && !is_random { policy.explorers } else { 0.0 };
        let pioneering = if review.knowledge.needs_pioneers(context) { policy.pioneers * exploring } else { 0.0 };
        let restarting = policy.restarts * (exploring - pioneering);
        // Sharp emulators have little left to learn nearby, so more can be spent on what they may have missed.
        let is_sharp = review.progress.last().is_some_and(|own| own.sharpness <= 1.0);
        let probing = if is_sharp && !review.knowledge.is_trimmed { 2.0 * policy.probes } else { policy.probes };
        // Until then, a piece of the region may lie where they are unsure.
        let restarts = if is_sharp { restarting } else { thoroughness(context) * restarting };
        // A search costs as much for one point as for many, so small waves make them in turn.
        let effort = effort::for_runs(context, count);
        let [explorers, restarts, pioneers] = [exploring - pioneering - restarting, restarts, pioneering]
            .map(|share| if effort::is_due(effort, rng) { share / effort } else { 0.0 });
        let mut rounded = |share: f64| (share * count as f64 + rng.random::<f64>()) as usize;
        Self {
            probes: rounded(probing),
            scouts: rounded(policy.scouts),
            audits: rounded(review.audit.share(policy)),
            explorers: rounded(explorers),
            restarts: rounded(restarts),
            pioneers: rounded(pioneers),
        }
    }

    /// Those that are drawn as the seeks are, but with other aims than the `usual` one.
    fn searches(&self, policy: &Policy, usual: Aim) -> [(Role, usize, Aim); 3] {
        let pioneer = Aim { daring: policy.pioneer_daring, strangeness: policy.strangeness, start: Start::Matches };
        [
            (Role::Pioneer, self.pioneers, pioneer),
            (Role::Explore, self.explorers, Aim { daring: policy.exploring_daring * usual.daring, ..usual }),
            (Role::Explore, self.restarts, Aim { daring: policy.first_daring, start: Start::Region, ..usual }),
        ]
    }
}

pub fn later_wave(
    context: &Context<'_>,
    review: &Review,
    count: usize,
    events: &mut Vec<Event>,
    rng: &mut Stream,
) -> Result<Design> {
    if let Some(candidates) = review.candidates.as_ref().filter(|_| noise::is_noisy(context)) {
        return noisy_wave(context, review, candidates, count, rng);
    }
    let mut rows = noise::runs_to_repeat(context);
    rows.truncate(count / 3);
    let repeats = Design { points: context.evidence.points.select_rows(&rows), roles: vec![Role::Repeat; rows.len()] };
    Ok(new_points(context, review, count - rows.len(), events, rng)?.with(repeats))
}

fn noisy_wave(
    context: &Context<'_>,
    review: &Review,
    candidates: &Candidates,
    count: usize,
    rng: &mut Stream,
) -> Result<Design> {
    let policy = context.policy;
    let mut share = |share: f64| (share * count.min(policy.noise.wave_points) as f64 + rng.random::<f64>()) as usize;
    let [probes, scouts, explorers] = [policy.probes, policy.scouts, policy.explorers].map(&mut share);
    let scouts = furthest(context, &review.survey.sample, scouts)?;
    let mut parts = candidates.runs(context, count.saturating_sub(probes + scouts.rows()), explorers, rng);
    parts.push((Role::Scout, scouts));
    let chosen: usize = parts.iter().map(|(_, unit)| unit.rows()).sum();
    parts.push((Role::Probe, probe_points(context, count.saturating_sub(chosen), rng)?));
    let design = Design::of(context, &parts);
    let mut order = permutation(design.roles.len(), rng);
    order.truncate(count);
    Ok(design.select(&order))
}

fn new_points(
    context: &Context<'_>,
    review: &Review,
    count: usize,
    events: &mut Vec<Event>,
    rng: &mut Stream,
) -> Result<Design> {
    let Context { policy, problem, .. } = *context;
    let surrogate = review.knowledge.for_search(context)?;
    let quotas = Quotas::of(context, review, surrogate.is_random, count, rng);
    let descents = Design::of(context, &[(Role::Descend, review.descents.points(context, count)?)]).unseen(context);
    let left = |parts: &[(Role, Matrix)]| {
        (count - descents.roles.len()).saturating_sub(parts.iter().map(|(_, unit)| unit.rows()).sum())
    };
    let mut parts = vec![
        (Role::Audit, audit_points(context, review.audit.step(problem.dimensions()), quotas.audits, rng)?),
        (Role::Scout, furthest(context, &review.scouted().sample, quotas.scouts)?),
    ];
    let usual = Aim { daring: review.daring.unwrap_or(policy.first_daring), strangeness: 0.0, start: Start::Both };
    let mut searches = quotas.searches(policy, usual).to_vec();
    let set_aside = quotas.probes + searches.iter().map(|&(_, count, _)| count).sum::<usize>();
    searches.push((Role::Seek, left(&parts).saturating_sub(set_aside), usual));
    parts.extend(search_together(context, &surrogate, review, &searches, events, rng)?);
    // Chains that lag are dropped, so one draw may fall far short.
    let lacking = left(&parts).saturating_sub(quotas.probes);
    if lacking >= count / 5 {
        parts.push((Role::Seek, seek_points(context, &surrogate, review, lacking, usual, events, rng)?));
    }
    parts.push((Role::Probe, probe_points(context, left(&parts), rng)?));
    let design = Design::of(context, &parts);
    let mut order = permutation(design.roles.len(), rng);
    order.truncate(count - descents.roles.len());
    Ok(design.select(&order).with(descents).unseen_if_discrete(context))
}

/// Each search has a stream of its own, so that they can run at once.
fn search_together(
    context: &Context<'_>,
    surrogate: &Surrogate,
    review: &Review,
    searches: &[(Role, usize, Aim)],
    events: &mut Vec<Event>,
    rng: &mut Stream,
) -> Result<Vec<(Role, Matrix)>> {
    let streams = Streams::from(rng);
    let search = |k: usize| {
        let ((role, count, aim), mut events) = (searches[k], Vec::new());
        let points = seek_points(context, surrogate, review, count, aim, &mut events, &mut streams.nth(k))?;
        Ok(((role, points), events))
    };
    let (parts, noted): (Vec<_>, Vec<_>) = context.host.map(searches.len(), search)?.into_iter().unzip();
    events.extend(noted.concat());
    Ok(parts)
}

fn seek_points(
    context: &Context<'_>,
    surrogate: &Surrogate,
    review: &Review,
    count: usize,
    aim: Aim,
    events: &mut Vec<Event>,
    rng: &mut Stream,
) -> Result<Matrix> {
    let Context { policy, problem, evidence, .. } = *context;
    if count == 0 || (surrogate.guide.is_none() && surrogate.guides().is_empty() && surrogate.hazard.is_none()) {
        return Ok(Matrix::zeros(0, problem.dimensions()));
    }
    let wanted = (policy.choice * count as f64).ceil() as usize;
    let sample = &review.survey.sample;
    // Most restarts end at matches that are known already, and it is the others that are wanted.
    let (sample, wanted) = match aim.start {
        Start::Region => (furthest(context, sample, policy.chains)?, wanted.max(policy.chains * 3 / 4)),
        Start::Matches | Start::Both => (sample.clone(), wanted),
    };
    let pool = likely_points(context, surrogate, &sample, wanted + wanted / 4, aim, events, rng)?;
    // Where every input is discrete, a draw may be a point that has been run.
    let (points, mut seen) = (problem.space.from_unit(&pool), distinct(&evidence.points));
    let mut rows = permutation(pool.rows(), rng);
    rows.retain(|&row| seen.insert(key(&points.row(row))));
    rows.truncate(wanted);
    furthest(context, &pool.select_rows(&rows), count)
}

/// The points that are furthest from the runs so far, and from each other.
fn furthest(context: &Context<'_>, unit: &Matrix, count: usize) -> Result<Matrix> {
    let Context { problem, evidence, host, policy, .. } = *context;
    let latest = evidence.count().saturating_sub(policy.local_runs)..evidence.count();
    let (known, new) = (evidence.points.row_range(latest), problem.space.from_unit(unit));
    let all = problem.space.scale(&Matrix::stack(known.cols(), [&known, &new]));
    let chosen = maximin(&all, known.rows() + count.min(unit.rows()), (0..known.rows()).collect(), host)?;
    Ok(unit.select_rows(&chosen[known.rows()..].iter().map(|row| row - known.rows()).collect::<Vec<_>>()))
}

fn probe_points(context: &Context<'_>, count: usize, rng: &mut Stream) -> Result<Matrix> {
    let Context { problem, host, .. } = *context;
    let pool = draw_allowed(PROBE_CHOICE * count, problem.dimensions(), &|unit| problem.allowed(unit, host), rng)?;
    furthest(context, &pool.row_range(0..pool.rows().min(PROBE_CHOICE * count)), count)
}

/// Steps from known matches, by a share of the difference between two others. No emulator has a say, so those that
/// match are a test of the region.
fn audit_points(context: &Context<'_>, step: f64, count: usize, rng: &mut Stream) -> Result<Matrix> {
    let Context { problem, evidence, host, .. } = *context;
    let matches = problem.space.to_unit(&evidence.points.select_rows(&evidence.matches()));
    if distinct(&matches).len() < problem.dimensions().max(5) {
        return Ok(matches.row_range(0..0));
    }
    let mut draw = |_| {
        let [from, a, b] = [(); 3].map(|()| matches.row(rng.random_range(0..matches.rows())));
        let length = step * rng.random_range(0.5..1.5);
        let point: Vec<f64> = (0..from.len()).map(|k| from[k] + length * (a[k] - b[k])).collect();
        (a != b && point.iter().all(|u| (0.0..=1.0).contains(u))).then_some(point)
    };
    let unit = Matrix::from_columns(matches.cols(), (0..AUDIT_TRIES * count).filter_map(&mut draw)).transposed();
    let (points, mut seen) = (problem.space.from_unit(&unit), distinct(&evidence.points));
    let mut rows = which(&problem.allowed(&unit, host)?, |&is_allowed| is_allowed);
    rows.retain(|&row| seen.insert(key(&points.row(row))));
    rows.truncate(count);
    Ok(unit.select_rows(&rows))
}
