//! Fitting a tier: which runs it learns from, on what scale, and which outputs share a process.

use super::margin::set_margins;
use super::scale::{Scale, Shape, standardise};
use super::tier::{Group, Tier};
use super::{Context, effort};
use crate::base::random::{Stream, Streams};
use crate::base::stats::{correlation, largest, maximum, mean, mean_square, minimum, pairwise, pick, quantile, which};
use crate::emulator::Process;
use crate::fit::shared::{self, LeftOut, Sample};
use crate::sample::maximin;
use crate::{Family, Matrix, Result};

/// Errors beyond this quantile count as only that large in a tier's usual error.
const USUAL_SHARE: f64 = 0.97;

#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    /// From runs all over the box. It rules out the ground far from the matches.
    Global,
    /// From the runs nearest the targets. It draws the region's edge, and guides the search.
    Local,
}

/// The runs of a tier, as rows of the evidence, with their scaled inputs and their transformed outputs.
pub struct Training {
    pub rows: Vec<usize>,
    pub inputs: Matrix,
    pub outputs: Matrix,
}

/// Outputs with their process, and its errors.
pub struct Fitted {
    pub outputs: Vec<usize>,
    pub process: Process,
    pub left_out: LeftOut,
}

/// The runs that a tier may learn from, the best first.
pub fn candidates(context: &Context<'_>, reach: Reach) -> Vec<usize> {
    let Context { policy, evidence, problem, ledger, .. } = context;
    let ranked = evidence.ranked();
    let dimensions = problem.dimensions() as f64;
    let best = (policy.best_share * ranked.len() as f64).min(policy.best_an_input * dimensions.max(3.0));
    let best = best.max(3.0 * dimensions).max(policy.least_first_wave as f64) as usize;
    let wave = |row: usize| ledger.entries()[evidence.places[row]].id.wave;
    // What was tried before the first match may be near the targets and yet nowhere near the matches.
    let first_match = evidence.matches().first().map_or(0, |&row| wave(row));
    let is_near = |row: usize| evidence.worst[row] <= policy.near && wave(row) >= first_match;
    let is_wanted = |rank: usize| reach == Reach::Global || rank < best || is_near(ranked[rank]);
    (0..ranked.len()).filter(|&rank| is_wanted(rank)).map(|rank| ranked[rank]).collect()
}

/// `None` if no output varies among the runs.
pub fn fit_tier(
    context: &Context<'_>,
    reach: Reach,
    before: Option<&Tier>,
    optimism: f64,
    rng: &mut Stream,
) -> Result<Option<Tier>> {
    let rows = spread_rows(context, reach, before)?;
    if rows.len() < 3 {
        return Ok(None);
    }
    let mut scales = first_scales(context, &rows, before);
    let inputs = context.problem.space.scale(&context.evidence.points.select_rows(&rows));
    let values = context.evidence.values.select_rows(&rows);
    let mut training = Training { outputs: standardise(&scales, &values), inputs, rows };
    let starts = starting_groups(context, &training, before);
    if starts.is_empty() {
        return Ok(None);
    }
    let streams = Streams::from(rng);
    let refit = |k: usize| {
        let (outputs, before) = &starts[k];
        let process = training.search(context, outputs, before.as_ref(), &mut streams.nth(k))?;
        reshaped(context, &training, outputs, process)
    };
    let (mut fitted, chosen): (Vec<Fitted>, Vec<Vec<Scale>>) =
        context.host.map(starts.len(), refit)?.into_iter().unzip();
    for (&output, scale) in fitted.iter().flat_map(|own| &own.outputs).zip(chosen.concat()) {
        scales[output] = scale;
    }
    training.outputs = standardise(&scales, &values);
    if let Some(merged) = merged(context, &training, &fitted, rng)? {
        fitted = vec![merged];
    }
    let may_split = reach == Reach::Local && effort::is_due(effort::for_review(context), rng);
    while may_split && fitted.len() < context.policy.most_groups {
        if !split_worst(context, &training, &mut fitted, rng)? {
            break;
        }
    }
    let runs = context.ledger.name(&pick(&context.evidence.places, &training.rows));
    let mut tier = Tier { runs, scales, groups: Vec::new(), optimism, error: usual_error(&fitted) };
    set_margins(context, &mut tier, &training, fitted, reach)?;
    Ok(Some(tier))
}

/// The worst output's root mean squared error, without the few isolated runs that would otherwise decide it.
fn usual_error(fitted: &[Fitted]) -> f64 {
    let trimmed = |errors: &[f64]| {
        let sizes: Vec<f64> = errors.iter().map(|error| error.abs()).collect();
        let most = quantile(&sizes, USUAL_SHARE);
        mean_square(&sizes.into_iter().map(|size| size.min(most)).collect::<Vec<_>>())
    };
    fitted.iter().flat_map(|own| own.left_out.errors.columns()).map(trimmed).fold(0.0, f64::max).sqrt()
}

/// The best spread of the candidates, in an order whose every beginning is well spread too. No point comes twice.
fn spread_rows(context: &Context<'_>, reach: Reach, before: Option<&Tier>) -> Result<Vec<usize>> {
    let Context { policy, evidence, problem, host, .. } = context;
    let rows = candidates(context, reach);
    let scaled = problem.space.scale(&evidence.points.select_rows(&rows));
    let (placed, most) = match (reach, before) {
        (Reach::Global, _) => (scaled.clone(), policy.global_runs.max(10 * problem.dimensions())),
        (Reach::Local, None) => (scaled.clone(), policy.local_runs),
        (Reach::Local, Some(tier)) => {
            let is_enough = tier.error < policy.enough_accuracy;
            let most = if is_enough { tier.runs.run.len().max(policy.global_runs) } else { policy.local_runs };
            (tier.groups.first().map_or_else(|| scaled.clone(), |group| group.process.place(&scaled)), most)
        }
    };
    let mut seen = std::collections::HashSet::new();
    let mut order = maximin(&placed, most, Vec::new(), *host)?;
    order.retain(|&i| seen.insert(scaled.row(i).into_iter().map(f64::to_bits).collect::<Vec<_>>()));
    Ok(pick(&rows, &order))
}

fn scale_of(context: &Context<'_>, rows: &[usize], output: usize, shape: Shape) -> Scale {
    let values = pick(context.evidence.values.col(output), rows);
    Scale::new(shape, context.problem.targets[output], &values).censored(&values, context.policy.far)
}

fn first_scales(context: &Context<'_>, rows: &[usize], before: Option<&Tier>) -> Vec<Scale> {
    let scales = before.map_or(&context.evidence.scales, |tier| &tier.scales);
    scales.iter().enumerate().map(|(output, scale)| scale_of(context, rows, output, scale.shape)).collect()
}

/// Gives each output the scale on which the runs are likeliest, when each is left out in turn.
fn reshaped(
    context: &Context<'_>,
    training: &Training,
    members: &[usize],
    process: Process,
) -> Result<(Fitted, Vec<Scale>)> {
    let values = context.evidence.values.select_rows(&training.rows);
    let rivals = |&output: &usize| {
        let shapes = Shape::suited(context.problem.targets[output], values.col(output));
        shapes.iter().map(|&shape| (output, scale_of(context, &training.rows, output, shape))).collect::<Vec<_>>()
    };
    let rivals: Vec<(usize, Scale)> = members.iter().flat_map(rivals).collect();
    let outputs =
        Matrix::from_fn(values.rows(), rivals.len(), |i, k| rivals[k].1.standardise(values[(i, rivals[k].0)]));
    let LeftOut { errors, sds } =
        shared::leave_one_out(&process, Sample { inputs: &training.inputs, outputs: &outputs }, context.host)?;
    let likelihood = |k: usize| {
        let (output, scale) = rivals[k];
        let spread = mean_square(&pairwise(errors.col(k), &sds, |error, sd| error / sd));
        mean(&values.col(output).iter().map(|&value| scale.slope(value).ln()).collect::<Vec<_>>()) - spread.ln() / 2.0
    };
    let best = |&output: &usize| {
        let own = which(&rivals, |&(own, _)| own == output);
        own[largest(own.iter().map(|&k| likelihood(k))).unwrap_or(0)]
    };
    let chosen: Vec<usize> = members.iter().map(best).collect();
    let left_out = LeftOut { errors: errors.select_columns(&chosen), sds };
    Ok((Fitted { outputs: members.to_vec(), process, left_out }, chosen.iter().map(|&k| rivals[k].1).collect()))
}

/// The last wave's groups and processes, with any output that has begun to vary put in the first.
fn starting_groups(
    context: &Context<'_>,
    training: &Training,
    before: Option<&Tier>,
) -> Vec<(Vec<usize>, Option<Process>)> {
    let varies = |&output: &usize| maximum(training.outputs.col(output)) > minimum(training.outputs.col(output));
    let mut left: Vec<usize> = (0..context.problem.targets.len()).filter(varies).collect();
    let mut groups = Vec::new();
    for Group { outputs, process, .. } in before.iter().flat_map(|tier| &tier.groups) {
        let own: Vec<usize> = left.extract_if(.., |output| outputs.contains(output)).collect();
        groups.extend((!own.is_empty()).then(|| (own, Some(process.clone()))));
    }
    match groups.first_mut() {
        Some((outputs, _)) => outputs.extend(left),
        None => groups.extend((!left.is_empty()).then_some((left, None))),
    }
    groups
}

impl Training {
    pub fn fit(
        &self,
        context: &Context<'_>,
        outputs: Vec<usize>,
        before: Option<&Process>,
        rng: &mut Stream,
    ) -> Result<Fitted> {
        let process = self.search(context, &outputs, before, rng)?;
        let sample = Sample { inputs: &self.inputs, outputs: &self.outputs.select_columns(&outputs) };
        Ok(Fitted { left_out: shared::leave_one_out(&process, sample, context.host)?, outputs, process })
    }

    /// A search from the last wave's process can stay in an old optimum, so while runs are few it also starts afresh.
    fn search(
        &self,
        context: &Context<'_>,
        outputs: &[usize],
        before: Option<&Process>,
        rng: &mut Stream,
    ) -> Result<Process> {
        let Context { policy, host, .. } = context;
        let values = self.outputs.select_columns(outputs);
        let count = self.rows.len().min(policy.searched_runs);
        let sample = Sample { inputs: &self.inputs.row_range(0..count), outputs: &values.row_range(0..count) };
        let guess = shared::first_guess(sample.inputs, Family::Matern(policy.smoothness));
        let affordable = count as f64 / (policy.runs_a_direction * guess.active.len() as f64);
        let directions = (affordable as usize).min(policy.most_directions).min(guess.active.len() - 1);
        let mut search = |start: Process, steps: usize| {
            shared::improve(&shared::with_directions(start, directions, rng), sample, steps, *host)
        };
        let mut found = Vec::new();
        if let Some(before) = before.filter(|before| before.active == guess.active) {
            found.push(search(
                before.clone(),
                (effort::for_review(context) * policy.warm_steps as f64).ceil() as usize,
            )?);
        }
        if found.is_empty() || (2 * count < policy.searched_runs && effort::for_review(context) >= 1.0) {
            let upright = shared::improve(&guess, sample, policy.warm_steps, *host)?.0;
            found.push(search(upright, policy.cold_steps)?);
        }
        Ok(found.swap_remove(largest(found.iter().map(|(_, cost)| -cost)).unwrap_or(0)).0)
    }
}

impl Fitted {
    fn squared_error(&self, places: &[usize]) -> f64 {
        places.iter().map(|&place| mean_square(self.left_out.errors.col(place))).sum()
    }
}

/// Tries a process of their own for the worst output that shares one, and for those whose errors go with its. The
/// worst output decides a shared process, so it is often the others that gain. Returns whether either part did.
fn split_worst(context: &Context<'_>, training: &Training, all: &mut Vec<Fitted>, rng: &mut Stream) -> Result<bool> {
    let policy = context.policy;
    let error_of = |own: &Fitted| if own.outputs.len() > 1 { usual_error(std::slice::from_ref(own)) } else { 0.0 };
    let Some(group) = largest(all.iter().map(error_of)) else { return Ok(false) };
    let (whole, errors) = (&all[group], &all[group].left_out.errors);
    let worst = errors.col(largest(errors.columns().map(mean_square)).unwrap_or(0));
    let is_alike: Vec<bool> = errors.columns().map(|own| correlation(own, worst).abs() > 0.5).collect();
    let parts = [true, false].map(|side| which(&is_alike, |&is_alike| is_alike == side));
    if error_of(whole) < policy.enough_accuracy || parts.iter().any(Vec::is_empty) || policy.split_gain == 0.0 {
        return Ok(false);
    }
    let streams = Streams::from(rng);
    let fit =
        |k: usize| training.fit(context, pick(&whole.outputs, &parts[k]), Some(&whole.process), &mut streams.nth(k));
    let split = context.host.map(2, fit)?;
    let gains = |(part, own): (&Vec<usize>, &Fitted)| {
        let is_worthwhile = whole.squared_error(part).sqrt() > 2.0 * policy.enough_accuracy;
        let after = own.squared_error(&(0..part.len()).collect::<Vec<_>>());
        is_worthwhile && after < policy.split_gain.powi(2) * whole.squared_error(part)
    };
    let is_better = parts.iter().zip(&split).any(gains);
    if is_better {
        all.splice(group..=group, split);
    }
    Ok(is_better)
}

/// One process for all the outputs, if that has become accurate enough. Runs that close in on the targets make the
/// outputs nearly linear, and each process costs as much as the first.
fn merged(context: &Context<'_>, training: &Training, all: &[Fitted], rng: &mut Stream) -> Result<Option<Fitted>> {
    let enough = context.policy.enough_accuracy;
    let Some(main) = largest(all.iter().map(|own| own.outputs.len() as f64)) else { return Ok(None) };
    if all.len() == 1 || usual_error(all) >= enough {
        return Ok(None);
    }
    let outputs = all.iter().flat_map(|own| own.outputs.clone()).collect();
    let whole = training.fit(context, outputs, Some(&all[main].process), rng)?;
    Ok((usual_error(std::slice::from_ref(&whole)) < enough).then_some(whole))
}
