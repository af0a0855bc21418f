//! A tier for a random simulator, whose replicates differ: emulators of each output's mean and variance.

use super::Context;
use super::event::{Event, Happening};
use super::knowledge::{Surrogate, region_of};
use super::tier::Emulators;
use super::training::Reach;
use crate::base::error::require;
use crate::base::host::Host;
use crate::base::points::{as_block, with_table};
use crate::base::stats::{ascending, maximum, mean, mean_square, minimum, pick, quantile, share, variance};
use crate::emulator::Emulator;
use crate::fit::replicates::Groups;
use crate::fit::stochastic::{self, Request, StochasticFit};
use crate::sample::maximin;
use crate::{Matrix, Result};
use serde::{Deserialize, Serialize};

/// It takes about this many runs a point to tell two modes from one.
const RUNS_FOR_MODES: f64 = 10.0;
/// A run can match by luck where its mean is far off, so an emulator may rule out this share of the matches.
const LUCKY_SHARE: f64 = 0.05;
/// An emulator that rules out more is widened by this factor, so many times, and then dropped.
const WIDENING: f64 = 1.5;
const WIDENINGS: usize = 4;
/// Fewer new points than this say too little of the sd.
const LEAST_TESTS: usize = 5;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Replicated {
    pub fit: StochasticFit,
    /// The target of each of the fit's outputs, and the places among them of those that are in force.
    pub outputs: Vec<usize>,
    pub kept: Vec<usize>,
}

/// Some runs, in a group for each point.
fn by_point(context: &Context<'_>, rows: &[usize]) -> Vec<Vec<usize>> {
    Groups::of(&context.evidence.points.select_rows(rows)).0.iter().map(|group| pick(rows, group)).collect()
}

fn varies(values: &[f64]) -> bool {
    maximum(values) > minimum(values)
}

/// Whether the runs differ at enough of the points that have replicates.
pub fn is_random(context: &Context<'_>) -> bool {
    let (points, values) = (by_point(context, &context.evidence.worked()), &context.evidence.values);
    let differ = points.iter().filter(|rows| values.columns().any(|column| varies(&pick(column, rows)))).count();
    differ >= (points.len() / 10).max(3)
}

/// The runs of the points that a tier learns from. A local one takes those whose best runs are nearest the targets.
fn chosen_points(context: &Context<'_>, reach: Reach) -> Result<Vec<Vec<usize>>> {
    let Context { evidence, policy, problem, host, .. } = *context;
    let mut points = by_point(context, &evidence.worked());
    let most = policy.global_runs.max(10 * problem.dimensions());
    if reach == Reach::Local {
        let misfits: Vec<f64> = points.iter().map(|rows| minimum(&pick(&evidence.misfit, rows))).collect();
        let count = ((policy.best_share * points.len() as f64) as usize).min(3 * most / 2);
        points = pick(&points, &ascending(&misfits)[..count]);
    }
    let firsts: Vec<usize> = points.iter().map(|rows| rows[0]).collect();
    let scaled = problem.space.scale(&evidence.points.select_rows(&firsts));
    Ok(pick(&points, &maximin(&scaled, most, Vec::new(), host)?))
}

/// `None` if no output varies, or there are too few points. Each output's sd is multiplied by its `optimism`.
pub fn fit_replicated(
    context: &Context<'_>,
    reach: Reach,
    optimism: &[f64],
    events: &mut Vec<Event>,
) -> Result<Option<Replicated>> {
    let Context { evidence, problem, policy, host, .. } = *context;
    let points = chosen_points(context, reach)?;
    let rows = points.concat();
    let outputs: Vec<usize> =
        (0..problem.targets.len()).filter(|&j| varies(&pick(evidence.values.col(j), &rows))).collect();
    let least = if reach == Reach::Local { policy.least_first_wave.max(5 * problem.dimensions()) } else { 3 };
    if outputs.is_empty() || points.len() < least {
        return Ok(None);
    }
    let sizes: Vec<f64> = points.iter().map(|rows| rows.len() as f64).collect();
    let design = evidence.points.select_rows(&rows);
    let request = Request::new(design, problem.space.clone(), quantile(&sizes, 0.5) >= RUNS_FOR_MODES);
    let values = evidence.values.select_rows(&rows).select_columns(&outputs);
    let fit = with_table(&values, |table| stochastic::fit(&request, table, host))?;
    let mut tier = Replicated { fit, outputs, kept: Vec::new() };
    for place in 0..tier.outputs.len() {
        tier.fit.widen(place, optimism[tier.outputs[place]]);
        tier.make_safe(context, place, events)?;
    }
    Ok(Some(tier))
}

impl Replicated {
    /// A real run outranks an emulator, so one that rules out the matches in hand is widened until it does not.
    fn make_safe(&mut self, context: &Context<'_>, place: usize, events: &mut Vec<Event>) -> Result<()> {
        let (evidence, output) = (context.evidence, self.outputs[place]);
        let matches = evidence.points.select_rows(&evidence.matches());
        for round in 0..=WIDENINGS {
            let region = region_of(context, &vec![(output, self.fit.emulator(place, context.host)?)])?;
            let is_kept = Surrogate { region, ..Surrogate::default() }.keeps(context, &matches)?;
            if is_kept.is_empty() || share(&is_kept, |&is_kept| !is_kept) <= LUCKY_SHARE {
                events.extend(
                    (round > 0).then(|| Event::new(Happening::Widened, WIDENING.powi(round as i32)).about(output)),
                );
                self.kept.push(place);
                return Ok(());
            }
            self.fit.widen(place, WIDENING);
        }
        events.push(Event::new(Happening::Dropped, f64::NAN).about(output));
        Ok(())
    }

    pub fn build(&self, targets: usize, host: &dyn Host) -> Result<Emulators> {
        let is_known = |&place: &usize| self.outputs.get(place).is_some_and(|&output| output < targets);
        require(self.kept.iter().all(is_known), "A match's emulators do not suit its targets.")?;
        host.map(self.kept.len(), |k| Ok((self.outputs[self.kept[k]], self.fit.emulator(self.kept[k], host)?)))
    }
}

/// The size of an emulator's errors in the means of `fresh` runs, over the size that it claimed. `None` if they
/// cannot tell, as when there are two modes.
pub fn surprise(context: &Context<'_>, output: usize, emulator: &dyn Emulator, fresh: &[usize]) -> Result<Option<f64>> {
    let Context { evidence, host, .. } = *context;
    let worked: Vec<usize> = fresh.iter().copied().filter(|&row| evidence.has_worked[row]).collect();
    let points = by_point(context, &worked);
    let design: Matrix = evidence.points.select_rows(&points.iter().map(|rows| rows[0]).collect::<Vec<_>>());
    let (moments, scatter) =
        as_block(&design, |block| Ok((emulator.predict(block, host)?, emulator.scatter(block, host)?)))?;
    let transform = emulator.transform();
    let error = |(i, rows): (usize, &Vec<usize>)| {
        let values = pick(evidence.values.col(output), rows);
        let own = if values.len() > 1 { variance(&values) } else { 0.0 };
        let scatter = own.max(scatter.get(i).copied().unwrap_or(0.0)) / rows.len() as f64;
        let noise = transform.carry_variance(mean(&values), scatter);
        (transform.apply(mean(&values)) - moments.mean[i]) / (moments.variance[i] + noise).sqrt()
    };
    let errors: Vec<f64> = points.iter().enumerate().map(error).filter(|error| error.is_finite()).collect();
    Ok((errors.len() >= LEAST_TESTS && emulator.modes().is_empty()).then(|| mean_square(&errors).sqrt()))
}
