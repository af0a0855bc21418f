//! Choosing the scale on which to emulate an output.

use super::{Training, default};
use crate::base::host::Host;
use crate::emulator::Transform;
use crate::space::Space;
use crate::{Matrix, Result};

/// The gain in log density a run that makes a transform clearly better: errors a fifth smaller.
const CLEAR_GAIN: f64 = 0.2;
/// Further runs would slow the choice, and hardly change it.
const MOST_RUNS: usize = 200;

/// The transform under which a quick fit best predicts held-out runs, in the output's own units.
pub fn suggest_transform(design: &Matrix, ranges: &Space, values: &[f64], host: &dyn Host) -> Result<Transform> {
    let known = || values.iter().filter(|value| !value.is_nan());
    let allowed = |transform: &Transform| known().all(|&value| transform.apply(value).is_finite());
    let mut order = crate::base::stats::ascending(values);
    order.retain(|&row| !values[row].is_nan());
    let rows: Vec<usize> = order.iter().copied().step_by(order.len().div_ceil(MOST_RUNS).max(1)).collect();
    let (design, mut values) = (design.select_rows(&rows), crate::base::stats::pick(values, &rows));
    let mut best = (f64::NEG_INFINITY, Transform::None);
    let candidates: Vec<Transform> =
        [Transform::Log, Transform::Sqrt, Transform::Logit].into_iter().filter(allowed).collect();
    // A square root is infinitely steep at zero, which would win the comparison by itself.
    values.iter_mut().filter(|value| **value == 0.0).for_each(|value| *value = f64::NAN);
    if candidates.is_empty() || Training::new(&design, ranges, &values, Transform::None).is_err() {
        return Ok(best.1);
    }
    for transform in std::iter::once(Transform::None).chain(candidates) {
        let Ok(training) = Training::new(&design, ranges, &values, transform) else { continue };
        let held_out = default::quick_errors(&training, host)?;
        let handicap = if transform == Transform::None { 0.0 } else { CLEAR_GAIN };
        let score = held_out.log_score() + training.log_jacobian() / training.count() as f64 - handicap;
        if score > best.0 {
            best = (score, transform);
        }
    }
    Ok(best.1)
}
