//! Copies of the emulators, with hyperparameters drawn from their posterior given the runs. A chain that
//! chooses among the copies samples the hyperparameters given the measurements too.

use crate::Result;
use crate::base::host::Host;
use crate::base::random::{Stream, Streams};
use crate::emulator::series::Components;
use crate::emulator::{BayesLinear, Emulator};
use crate::region::joint::Part;
use std::sync::Arc;

/// `count` copies of all the parts, or with a count of zero the parts themselves. The copies of a part do
/// not depend on those after it, so a forecast of more outputs finds the same ones again.
pub fn variants(parts: Vec<Part>, count: usize, rng: &mut Stream, host: &dyn Host) -> Result<Vec<Vec<Part>>> {
    let mut copies = vec![parts.clone(); count.max(1)];
    let mut redrawn: Vec<(&Arc<Components>, Vec<Arc<Components>>)> = Vec::new();
    for (k, part) in parts.iter().enumerate().filter(|_| count > 0) {
        let streams = Streams::from(rng);
        let own: Vec<Arc<dyn Emulator>> = if let Some(member) = part.emulator.as_member() {
            let known = redrawn.iter().position(|(components, _)| Arc::ptr_eq(components, &member.components));
            if known.is_none() {
                redrawn.push((&member.components, redraw_components(&member.components, count, streams, host)?));
            }
            let each = &redrawn[known.unwrap_or(redrawn.len() - 1)].1;
            each.iter().map(|components| Arc::new(member.by(components.clone())) as _).collect()
        } else if let Some(emulator) = part.emulator.as_bayes_linear().filter(|own| own.model.runs.is_some()) {
            emulator.redrawn(count, &mut streams.nth(0), host)?.into_iter().map(|own| own as _).collect()
        } else {
            continue;
        };
        copies.iter_mut().zip(own).for_each(|(copy, emulator)| copy[k].emulator = emulator);
    }
    Ok(copies)
}

fn redraw_components(
    own: &Components,
    count: usize,
    streams: Streams,
    host: &dyn Host,
) -> Result<Vec<Arc<Components>>> {
    let each: Vec<Vec<Arc<BayesLinear>>> =
        host.map(own.emulators.len(), |k| own.emulators[k].redrawn(count, &mut streams.nth(k), host))?;
    Ok((0..count).map(|copy| Arc::new(own.by(each.iter().map(|all| all[copy].clone()).collect()))).collect())
}
