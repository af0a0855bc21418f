//! The edges of a skewed box that fits tightly around some points. Moving along one leaves all the
//! other tight outputs unchanged, so a thin, tilted region mixes as quickly as an upright one.

use super::cells::{centre, squared_distances};
use crate::base::host::Host;
use crate::base::points::with_table;
use crate::base::stats::{largest, sd};
use crate::region::Region;
use crate::{Matrix, Result};
use nroy_numerics::{add_scaled, dot, inverse};

/// A column for each edge, one sd of the points long. `terms` lists the most rejecting first.
pub fn edges(points: &Matrix, region: &Region, terms: &[usize], host: &dyn Host) -> Result<Matrix> {
    let spreads: Vec<f64> = points.columns().map(|column| sd(column).max(1e-12)).collect();
    let mut walls = normals(points, &spreads, region, terms, host)?;
    let mut upright = Matrix::identity(points.cols());
    upright.columns().for_each(|axis| walls.push_column(axis.iter().copied()));
    let thinness = |heights: &[f64]| Some(sd(heights).recip()).filter(|value| value.is_finite()).unwrap_or(0.0);
    walls.scale_columns(&points.times(&walls).columns().map(thinness).collect::<Vec<_>>());
    upright.scale_columns(&spreads);
    Ok(tightest(&walls, &spreads).and_then(|walls| inverse(&walls.transposed())).unwrap_or(upright))
}

/// The gradient of each output at the most central point, by differences.
fn normals(points: &Matrix, spreads: &[f64], region: &Region, terms: &[usize], host: &dyn Host) -> Result<Matrix> {
    let dimensions = points.cols();
    let middle = points.row(largest(squared_distances(points, centre(points)).iter().map(|gap| -gap)).unwrap_or(0));
    let step = |k: usize| if middle[k] > 0.5 { -0.02 * spreads[k] } else { 0.02 * spreads[k] };
    let probes = Matrix::from_fn(dimensions + 1, dimensions, |i, k| middle[k] + if i == k { step(k) } else { 0.0 });
    let (probes, rows) = (region.ranges.from_unit(&probes), (0..=dimensions).collect::<Vec<_>>());
    let (mut normals, mut seen) = (Matrix::zeros(dimensions, 0), vec![false; region.outputs]);
    for term in terms.iter().map(|&t| &region.terms[t]) {
        if !std::mem::replace(&mut seen[term.output], true) {
            let values = with_table(&probes, |table| term.emulator.expectation(term.block(table, &rows), host))?;
            let slopes: Vec<f64> = (0..dimensions).map(|k| (values[k] - values[dimensions]) / step(k)).collect();
            if slopes.iter().all(|slope| slope.is_finite()) {
                normals.push_column(slopes);
            }
        }
    }
    Ok(normals)
}

/// The walls that enclose the least volume, chosen greedily by Gram-Schmidt with pivoting.
fn tightest(walls: &Matrix, spreads: &[f64]) -> Option<Matrix> {
    let (mut rest, mut chosen) = (walls.clone(), Vec::new());
    rest.scale_rows(spreads);
    for _ in 0..walls.rows() {
        let best = largest(rest.columns().map(|wall| dot(wall, wall)))?;
        let pivot = rest.col(best).to_vec();
        let length = Some(dot(&pivot, &pivot)).filter(|&length| length > 1e-12)?;
        for j in 0..rest.cols() {
            let share = dot(rest.col(j), &pivot) / length;
            add_scaled(rest.col_mut(j), -share, &pivot);
        }
        chosen.push(best);
    }
    Some(walls.select_columns(&chosen))
}
