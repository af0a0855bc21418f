//! Why no run matches: the nearest runs, the targets that they cannot meet, and the discrepancy that would let them.

use super::Context;
use super::problem::CUTOFF;
use crate::Matrix;
use crate::analyse::diagnose::run_implausibility;
use crate::base::stats::{ascending, minimum, pairwise, pick};
use crate::emulator::target::Observation;
use serde::Serialize;

const NEAREST_RUNS: usize = 5;
/// A target is no part of a conflict if this share of it remains without the target.
const SAME_CONFLICT: f64 = 0.9;

#[derive(Debug, Default, Serialize)]
pub struct Conflict {
    /// Places in the ledger, the nearest first.
    pub nearest: Vec<usize>,
    /// For each target, its implausibility at the nearest run, and the least further sd with which that run meets it.
    pub misses: Vec<f64>,
    pub discrepancies: Vec<f64>,
    /// Targets that no run meets together, the worst first. They are sought only if the region is empty.
    pub outputs: Vec<usize>,
}

/// A target that no run comes near would hide every other conflict, so each miss counts only beyond its least.
pub fn conflict(context: &Context<'_>, is_empty: bool) -> Conflict {
    let Context { evidence, problem, .. } = *context;
    let rows = evidence.worked_inside();
    if rows.is_empty() {
        return Conflict::default();
    }
    let (targets, values) = (&problem.targets, evidence.values.select_rows(&rows));
    let miss = |i: usize, j: usize| match run_implausibility(targets[j], values[(i, j)], 0.0) {
        // A target of no width is missed infinitely by every run, which would not rank them.
        f64::INFINITY => CUTOFF + evidence.standardised[(rows[i], j)].abs(),
        own => own.min(1e150),
    };
    let misses = Matrix::from_fn(rows.len(), targets.len(), miss);
    let floors: Vec<f64> = misses.columns().map(|own| minimum(own).max(CUTOFF)).collect();
    let excess = Matrix::from_fn(rows.len(), targets.len(), |i, j| (misses[(i, j)] - floors[j]).max(0.0));
    let mut order = ascending(&excess.row_squares());
    order.truncate(NEAREST_RUNS);
    let best = order[0];
    let clashing = if is_empty { irreducible(&excess, ascending(&misses.row(best))) } else { Vec::new() };
    let mut outputs = ascending(&misses.row(best));
    outputs.retain(|&j| is_empty && (floors[j] > CUTOFF || clashing.contains(&j)));
    outputs.reverse();
    Conflict {
        nearest: pick(&evidence.places, &pick(&rows, &order)),
        misses: misses.row(best),
        discrepancies: (0..targets.len()).map(|j| least_discrepancy(targets[j], values[(best, j)])).collect(),
        outputs,
    }
}

/// The deletion filter: each of the `outputs` in turn is left out for good if the rest conflict as badly without it.
fn irreducible(excess: &Matrix, mut outputs: Vec<usize>) -> Vec<usize> {
    let least_worst = |outputs: &[usize]| {
        let worst = outputs.iter().fold(vec![0.0; excess.rows()], |most, &j| pairwise(&most, excess.col(j), f64::max));
        minimum(&worst)
    };
    let whole = least_worst(&outputs);
    for output in outputs.clone() {
        let others: Vec<usize> = outputs.iter().copied().filter(|&own| own != output).collect();
        if least_worst(&others) >= SAME_CONFLICT * whole {
            outputs = others;
        }
    }
    outputs
}

fn least_discrepancy(target: Observation, value: f64) -> f64 {
    let needed = (target.lower - value).max(value - target.upper).max(0.0) / CUTOFF;
    ((needed - target.sd) * (needed + target.sd)).max(0.0).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_discrepancy_just_reconciles_a_value() {
        for (lower, upper, sd) in [(5.0, 5.0, 1.0), (2.0, 4.0, 0.0), (f64::NEG_INFINITY, 4.0, 0.5)] {
            let target = Observation { lower, upper, sd };
            let score = run_implausibility(target, 20.0, least_discrepancy(target, 20.0).powi(2));
            assert!((score - CUTOFF).abs() < 1e-12);
        }
    }
}
