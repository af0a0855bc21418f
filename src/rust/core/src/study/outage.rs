//! Telling an outage from bad inputs. Runs that fail for want of a licence or a disk must not spend the budget, nor
//! teach the search to keep away from their points.

use super::Context;
use super::ledger::Role;
use crate::base::stats::pick;
use serde::Serialize;

/// So many failures in a row that the fault may not lie in the points. Both fields are places in the ledger.
#[derive(Debug, PartialEq, Serialize)]
pub struct Streak {
    pub failures: Vec<usize>,
    /// The latest run that worked. If it now fails too, there is an outage.
    pub witness: Option<usize>,
}

/// The streak that the finished runs end in, if there is one. If no run has ever worked, each further try of the
/// first wave goes twice as far, so that a model that works in only a small part of the box gets started.
pub fn streak(context: &Context<'_>, is_wave_over: bool) -> Option<Streak> {
    let Context { evidence, ledger, policy, plan, .. } = *context;
    let entry = |row: usize| &ledger.entries()[evidence.places[row]];
    let asked: Vec<usize> = (0..evidence.count()).filter(|&row| entry(row).role != Role::Given).collect();
    let start = asked.iter().rposition(|&row| evidence.has_worked[row]).map_or(0, |last| last + 1);
    let failures = &asked[start..];
    let witness = evidence.worked().into_iter().rfind(|&row| evidence.is_inside[row]);
    let tries = if witness.is_some() { 1 } else { entry(*failures.first()?).attempt.min(20) };
    let enough = (policy.streak * plan.replicates) << (tries - 1);
    let is_hopeless = witness.is_none() && is_wave_over;
    (failures.len() >= enough || is_hopeless).then(|| Streak {
        failures: pick(&evidence.places, failures),
        witness: witness.map(|row| evidence.places[row]),
    })
}
