//! Limited-memory BFGS, for more parameters than Newton steps could afford.

use crate::Result;
use crate::base::error::singular;
use crate::base::host::Host;
use crate::base::stats::pairwise;
use nroy_numerics::{add_scaled, dot};

/// No parameter moves further in one step.
const LONGEST_STEP: f64 = 1.5;
/// A gain in log density that is too small to go on for.
const TOLERANCE: f64 = 0.02;

/// A step that was taken, and the change in the gradient over it.
struct Secant {
    step: Vec<f64>,
    change: Vec<f64>,
}

/// The best point found in so many `evaluations` of a cost and its gradient, and the cost there.
pub fn minimise(
    evaluate: impl Fn(&[f64]) -> Option<(f64, Vec<f64>)>,
    mut at: Vec<f64>,
    evaluations: usize,
    host: &dyn Host,
) -> Result<(Vec<f64>, f64)> {
    let (mut cost, mut gradient) = evaluate(&at).ok_or_else(|| singular("The runs' correlation matrix"))?;
    let (mut secants, mut length, mut idle_steps) = (Vec::new(), 1.0, 0);
    for _ in 0..evaluations {
        host.check()?;
        let step = next_step(&gradient, &secants, length);
        let moved = pairwise(&at, &step, |at, step| at + step);
        let enough = cost + 1e-4 * dot(&step, &gradient);
        let Some((new_cost, new_gradient)) = evaluate(&moved).filter(|(own, _)| *own < enough) else {
            length *= 0.3;
            if length < 1e-3 {
                break;
            }
            continue;
        };
        let change = pairwise(&new_gradient, &gradient, |new, old| new - old);
        if dot(&step, &change) > 1e-10 {
            secants.push(Secant { step, change });
        }
        idle_steps = if cost - new_cost < TOLERANCE { idle_steps + 1 } else { 0 };
        (at, cost, gradient, length) = (moved, new_cost, new_gradient, 1.0);
        if idle_steps == 3 {
            break;
        }
    }
    Ok((at, cost))
}

/// The two-loop recursion of Nocedal (1980), times `length`.
fn next_step(gradient: &[f64], secants: &[Secant], length: f64) -> Vec<f64> {
    let mut step: Vec<f64> = gradient.iter().map(|slope| -slope).collect();
    let mut shares = Vec::new();
    for secant in secants.iter().rev() {
        let share = dot(&secant.step, &step) / dot(&secant.step, &secant.change);
        add_scaled(&mut step, -share, &secant.change);
        shares.push(share);
    }
    let scale = match secants.last() {
        Some(last) => dot(&last.step, &last.change) / dot(&last.change, &last.change),
        None => 0.5 / dot(gradient, gradient).sqrt().max(1e-9),
    };
    step.iter_mut().for_each(|part| *part *= scale);
    for (secant, share) in secants.iter().zip(shares.into_iter().rev()) {
        let back = dot(&secant.change, &step) / dot(&secant.step, &secant.change);
        add_scaled(&mut step, share - back, &secant.step);
    }
    let longest = step.iter().fold(0.0, |most: f64, part| most.max(part.abs()));
    let factor = length * (LONGEST_STEP / longest).min(1.0);
    step.into_iter().map(|part| part * factor).collect()
}
