//! Choosing well-spread points from a larger set.

use super::cells::squared_distances;
use crate::base::host::Host;
use crate::base::stats::largest;
use crate::{Matrix, Result};

/// Greedy maximin: after the rows in `chosen`, each new row is the one furthest from all so far.
pub fn maximin(points: &Matrix, count: usize, mut chosen: Vec<usize>, host: &dyn Host) -> Result<Vec<usize>> {
    let mut gaps = vec![f64::INFINITY; points.rows()];
    for taken in 0..count.min(points.rows()) {
        host.check()?;
        if taken == chosen.len() {
            chosen.extend(largest(gaps.iter().copied()));
        }
        let distances = squared_distances(points, points.row(chosen[taken]));
        gaps.iter_mut().zip(distances).for_each(|(gap, distance)| *gap = gap.min(distance));
        gaps[chosen[taken]] = -1.0;
    }
    chosen.truncate(count);
    Ok(chosen)
}
