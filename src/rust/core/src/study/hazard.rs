//! Where runs fail or blow up. That rules nothing out, but the search would waste its runs there for ever, since
//! the emulators learn nothing from them.

use super::Context;
use super::evidence::points_of;
use super::ledger::{Attempts, Ledger};
use super::problem::Problem;
use super::tier::model;
use super::training::{Reach, Training, candidates};
use crate::base::host::Host;
use crate::base::random::Stream;
use crate::base::stats::{maximum, mean_square, minimum, pairwise, pick, which};
use crate::emulator::{BayesLinear, Process, Transform};
use crate::fit::replicates::Groups;
use crate::{Matrix, Result};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// An emulator of whether a run is of use to the local emulators.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Hazard {
    runs: Attempts,
    /// One for a run that was, and minus one for a run that was not.
    labels: Vec<f64>,
    process: Process,
    sigma: f64,
}

/// `None` if nearly every run is of use, or none.
pub fn fit_hazard(
    context: &Context<'_>,
    before: Option<&Hazard>,
    is_random: bool,
    rng: &mut Stream,
) -> Result<Option<Hazard>> {
    let Context { evidence, policy, problem, ledger, .. } = context;
    let mut is_useful = vec![false; evidence.count()];
    // If every run misses by the same, their order means nothing, and would turn the search away from new ground.
    let misfits = pick(&evidence.misfit, &evidence.worked());
    let is_flat = minimum(&misfits) == maximum(&misfits);
    let reach = if is_random || is_flat { Reach::Global } else { Reach::Local };
    candidates(context, reach).into_iter().for_each(|row| is_useful[row] = true);
    let [good, bad] = [true, false].map(|side| which(&is_useful, |&is_useful| is_useful == side));
    if bad.len() < 3 || good.is_empty() {
        return Ok(None);
    }
    let latest = |rows: &[usize]| {
        let firsts = Groups::of(&evidence.points.select_rows(rows)).0.into_iter().map(|group| rows[group[0]]);
        firsts.rev().take(policy.global_runs / 2).collect::<Vec<_>>()
    };
    let rows = [latest(&good), latest(&bad)].concat();
    let labels: Vec<f64> = rows.iter().map(|&row| if is_useful[row] { 1.0 } else { -1.0 }).collect();
    let inputs = problem.space.scale(&evidence.points.select_rows(&rows));
    if inputs.columns().all(|column| column.iter().all(|&own| own == column[0])) {
        return Ok(None);
    }
    let training = Training { rows, inputs, outputs: Matrix::from_column(labels.clone()) };
    let fitted = training.fit(context, vec![0], before.map(|own| &own.process), rng)?;
    let standardised = pairwise(fitted.left_out.errors.data(), &fitted.left_out.sds, |error, sd| error / sd);
    Ok(Some(Hazard {
        runs: ledger.name(&pick(&evidence.places, &training.rows)),
        labels,
        process: Process { noisy: true, ..fitted.process },
        sigma: mean_square(&standardised).sqrt().max(1e-9),
    }))
}

impl Hazard {
    pub fn build(&self, problem: &Problem, ledger: &Ledger, host: &dyn Host) -> Result<BayesLinear> {
        let design = points_of(&ledger.find(&self.runs)?, problem.space.inputs());
        let model = model(&problem.space, self.process.clone(), self.sigma, Transform::None, self.labels.clone());
        BayesLinear::new(model, Some(Arc::new(design)), host)
    }
}
