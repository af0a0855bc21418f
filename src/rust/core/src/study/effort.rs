//! How much work a wave is worth. A wave that adds little to the runs so far changes little, so a match of many small
//! waves spreads the work of a usual wave over several.

use super::Context;
use crate::base::random::Stream;
use crate::base::stats::which;
use rand::RngExt;

/// The share of the usual work for a wave of so many runs. The search for a first match always gets all of it.
pub fn for_runs(context: &Context<'_>, runs: usize) -> f64 {
    let Context { evidence, policy, .. } = *context;
    let usual = policy.growth * evidence.count() as f64;
    if evidence.matches().is_empty() { 1.0 } else { (runs as f64 / usual).clamp(policy.least_effort, 1.0) }
}

/// The same for the review of the latest wave, whose runs are now among those so far.
pub fn for_review(context: &Context<'_>) -> f64 {
    let Context { evidence, ledger, policy, .. } = *context;
    let waves: Vec<usize> = evidence.places.iter().map(|&place| ledger.entries()[place].id.wave).collect();
    let last = waves.iter().max();
    let latest = which(&waves, |wave| Some(wave) == last).len();
    for_runs(context, ((1.0 + policy.growth) * latest as f64).ceil() as usize)
}

/// Whether to do a piece of work that cannot be done in part.
pub fn is_due(effort: f64, rng: &mut Stream) -> bool {
    effort >= 1.0 || rng.random::<f64>() < effort
}
