//! Points on a region's boundary, where lines through pairs of its points leave it.

use crate::base::host::Host;
use crate::base::random::Stream;
use crate::base::stats::pairwise;
use crate::region::Region;
use crate::{Matrix, Result};
use rand::RngExt;

/// Tries `per_line` points along each line's chord of the box, and keeps the last inside at each crossing.
pub fn boundary_points(
    region: &Region,
    cutoff: f64,
    inside: &Matrix,
    (lines, per_line): (usize, usize),
    rng: &mut Stream,
    host: &dyn Host,
) -> Result<Matrix> {
    let mut found = Vec::new();
    for _ in 0..lines {
        let [from, to] = [(); 2].map(|()| inside.row(rng.random_range(0..inside.rows())));
        let direction = pairwise(&to, &from, |to, from| to - from);
        // Past a few times the pair's distance, a line through a small region has long since left it.
        let (mut low, mut high) = (-3.0, 4.0);
        for (u, speed) in from.iter().zip(&direction).filter(|(_, speed)| **speed != 0.0) {
            let (a, b) = (-u / speed, (1.0 - u) / speed);
            (low, high) = (a.min(b).max(low), a.max(b).min(high));
        }
        let length = |i: usize| low + (high - low) * i as f64 / (per_line.max(2) - 1) as f64;
        let line = Matrix::from_fn(per_line, from.len(), |i, k| (from[k] + length(i) * direction[k]).clamp(0.0, 1.0));
        let scores = region.score_unit(&line, cutoff, cutoff, host)?;
        let passes = |i: usize| scores.get(i).is_some_and(|&score| score <= cutoff);
        let is_last = |&i: &usize| from != to && passes(i) && !(passes(i + 1) && passes(i.wrapping_sub(1)));
        found.push(line.select_rows(&(0..per_line).filter(is_last).collect::<Vec<_>>()));
    }
    Ok(Matrix::stack(inside.cols(), &found))
}
