//! Ruling out ground that only the emulators' doubt has kept. In many inputs that ground dwarfs the matches, and no
//! budget could explore it. In a trimmed region the local emulators are allowed no larger error anywhere than they
//! need at the matches. That is safe only if they extrapolate well, so real runs must show it first: pioneers go to
//! the likeliest points of which the emulators are unsure, and must land where they were expected to.

use super::Context;
use super::ledger::Role;
use super::problem::CUTOFF;
use super::tier::Tier;
use crate::base::stats::{share, which};
use crate::emulator::target::Margin;

/// Whether trimming would be of use, and the `local` tier is good enough to be tested for it.
pub fn needs_pioneers(context: &Context<'_>, local: &Tier) -> bool {
    let Context { evidence, policy, .. } = *context;
    let scouts_matched = latest_share(context, Role::Scout, policy.trim_tests / 2, |row| evidence.is_match(row));
    is_ready(context, local) && scouts_matched.is_some_and(|own| own < policy.scout_yield)
}

/// Whether the runs so far justify trimming. It is asked afresh after every wave.
pub fn is_due(context: &Context<'_>, local: &Tier) -> bool {
    let Context { evidence, policy, .. } = *context;
    // If one piece of the region took long to find, another may take as long.
    let has_waited = |&first: &usize| evidence.count() as f64 >= policy.trim_wait * first as f64;
    let landed = latest_share(context, Role::Pioneer, policy.trim_tests, |row| has_landed(context, local, row));
    is_ready(context, local)
        && evidence.matches().first().is_some_and(has_waited)
        && landed.is_some_and(|own| own >= policy.pioneer_yield)
}

/// Whether a run misses no target by more than the error that a trimmed region would allow for.
fn has_landed(context: &Context<'_>, local: &Tier, row: usize) -> bool {
    let Context { evidence, policy, .. } = *context;
    let is_covered = |(&output, margin): (&usize, &Margin)| {
        let scale = local.scales[output];
        let miss = scale.residual(scale.standardise(evidence.values[(row, output)])).abs() - CUTOFF;
        miss <= margin.most.unwrap_or(0.0).max(policy.trim_error)
    };
    evidence.has_worked[row] && local.groups.iter().flat_map(|own| own.outputs.iter().zip(&own.trimmed)).all(is_covered)
}

fn is_ready(context: &Context<'_>, local: &Tier) -> bool {
    let Context { evidence, policy, problem, .. } = *context;
    let are_many = evidence.matches().len() as f64 >= policy.pioneers_after * problem.dimensions().max(5) as f64;
    are_many && local.error < policy.trim_error
}

/// Among the latest runs of a role. `None` until there are enough of them.
fn latest_share(context: &Context<'_>, role: Role, count: usize, holds: impl Fn(usize) -> bool) -> Option<f64> {
    let Context { evidence, ledger, .. } = *context;
    let rows = which(&evidence.places, |&place| ledger.entries()[place].role == role);
    let start = rows.len().checked_sub(count)?;
    Some(share(&rows[start..], |&row| holds(row)))
}
