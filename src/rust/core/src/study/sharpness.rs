//! How the emulators' sd compares with the targets', over the region that is left.

use super::Context;
use super::evidence::meets;
use super::knowledge::Surrogate;
use super::problem::CUTOFF;
use crate::base::points::{Block, as_block};
use crate::base::stats::{pairwise, quantile};
use crate::emulator::Emulator;
use crate::emulator::target::Target;
use crate::{Matrix, Result};

/// For each target, the sd of its sharpest emulator over its own, at all but a tenth of the `points`.
pub fn sharpness(context: &Context<'_>, surrogate: &Surrogate, points: &Matrix) -> Result<Vec<f64>> {
    let Context { problem, evidence, .. } = *context;
    let mut least = vec![vec![f64::INFINITY; points.rows()]; problem.targets.len()];
    for (output, emulator) in surrogate.global.iter().chain(&surrogate.local) {
        let own = as_block(points, |block| ratios(context, *output, emulator.as_ref(), block))?;
        least[*output] = pairwise(&least[*output], &own, f64::min);
    }
    let of_output = |(output, ratios): (usize, &Vec<f64>)| match evidence.constant(output) {
        Some(value) if meets(problem.targets[output], value) => 0.0,
        _ if ratios.is_empty() => f64::INFINITY,
        _ => quantile(ratios, 0.9),
    };
    Ok(least.iter().enumerate().map(of_output).collect())
}

/// Of two modes, only one that could meet the target counts.
fn ratios(context: &Context<'_>, output: usize, emulator: &dyn Emulator, block: Block<'_>) -> Result<Vec<f64>> {
    let [first, second] = emulator.modes() else {
        return Ok(mode_ratios(context, output, emulator, block)?.into_iter().map(|(ratio, _)| ratio).collect());
    };
    let counted = |(ratio, could_meet): (f64, bool)| if could_meet { ratio } else { 0.0 };
    let first = mode_ratios(context, output, first.as_ref(), block)?;
    let second = mode_ratios(context, output, second.as_ref(), block)?;
    Ok(first.into_iter().zip(second).map(|(first, second)| counted(first).max(counted(second))).collect())
}

/// Each point's ratio, and whether it could meet the target. No emulator can remove the scatter of a random
/// simulator's runs, so that counts as part of the target.
fn mode_ratios(
    context: &Context<'_>,
    output: usize,
    emulator: &dyn Emulator,
    block: Block<'_>,
) -> Result<Vec<(f64, bool)>> {
    let (moments, scatter) = (emulator.predict(block, context.host)?, emulator.scatter(block, context.host)?);
    let transform = emulator.transform();
    let target = Target::new(context.problem.targets[output], transform);
    let ((low, high), unit) = (target.span(), target.width(transform) / (2.0 * CUTOFF));
    let at = |i: usize| {
        let (mean, sd) = (moments.mean[i], moments.variance[i].sqrt());
        let scatter = scatter.get(i).map_or(0.0, |&own| transform.carry_variance(transform.invert(mean), own).sqrt());
        let is_surely_met = (high - low).is_infinite() && low <= mean - CUTOFF * sd && mean + CUTOFF * sd <= high;
        let ratio = if is_surely_met { 0.0 } else { sd / unit.hypot(scatter) };
        (if ratio.is_nan() { f64::INFINITY } else { ratio }, (low - mean).max(mean - high) <= CUTOFF * (sd + scatter))
    };
    Ok((0..block.count()).map(at).collect())
}
