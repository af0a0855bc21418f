//! A first design: a space-filling Latin hypercube, in an order whose every beginning stands for the whole.

use crate::base::host::Host;
use crate::base::random::{Stream, latin_hypercube, permutation};
use crate::base::stats::{largest, mean, which};
use crate::{Matrix, Result};
use nroy_numerics::{Profile, correlations};
use rand::RngExt;

/// The differences of coordinates that spreading the points may take, and ordering them. Each is about 0.1 s.
const BUDGET: usize = 200_000_000;
const SWAPS_A_COORDINATE: usize = 10;
/// The draws spent on finding points that meet a constraint.
const MOST_DRAWS: usize = 2_000_000;

/// Says which rows of the unit box may be run.
pub type Allowed<'a> = &'a dyn Fn(&Matrix) -> Result<Vec<bool>>;

/// Points of the unit box. There are fewer than `count` only if a constraint leaves too few.
pub fn first_design(
    count: usize,
    dimensions: usize,
    allowed: Allowed<'_>,
    rng: &mut Stream,
    host: &dyn Host,
) -> Result<Matrix> {
    let mut points = spread(latin_hypercube(count, dimensions, rng), rng, host)?;
    if allowed(&points)?.contains(&false) {
        points = draw_allowed(4 * count, dimensions, allowed, rng)?;
    }
    Ok(points.select_rows(&representatives(&points, count, rng, host)?))
}

/// A uniform sample of the allowed points, of at least `count` if that many are found.
pub fn draw_allowed(count: usize, dimensions: usize, allowed: Allowed<'_>, rng: &mut Stream) -> Result<Matrix> {
    let (mut parts, mut found, mut drawn) = (Vec::new(), 0, 0);
    while found < count && drawn < MOST_DRAWS.max(count) {
        let unit = latin_hypercube(count.max(drawn.min(20_000)), dimensions, rng);
        let rows = which(&allowed(&unit)?, |&is_allowed| is_allowed);
        found += rows.len();
        drawn += unit.rows();
        parts.push(unit.select_rows(&rows));
    }
    Ok(Matrix::stack(dimensions, &parts))
}

fn squared_distances(points: &Matrix, row: usize) -> Vec<f64> {
    correlations(&Profile::Distance, points, &Matrix::from_column(points.row(row))).into_data()
}

/// The squared gap between two coordinates, with the ends of the range joined.
fn wrapped(a: f64, b: f64) -> f64 {
    let gap = (a - b).abs();
    gap.min(1.0 - gap).powi(2)
}

fn wrapped_distances(points: &Matrix, row: usize) -> Vec<f64> {
    let mut sums = vec![0.0; points.rows()];
    for column in points.columns() {
        sums.iter_mut().zip(column).for_each(|(sum, &other)| *sum += wrapped(column[row], other));
    }
    sums
}

/// Exchanges coordinates between points, which keeps the hypercube Latin, wherever that moves close points apart.
/// Distances wrap around the box, since plain ones would drive the points of many inputs out onto one shell.
fn spread(mut points: Matrix, rng: &mut Stream, host: &dyn Host) -> Result<Matrix> {
    let (count, dimensions) = (points.rows(), points.cols());
    let swaps = (SWAPS_A_COORDINATE * count * dimensions).min(BUDGET / (count * (2 * dimensions + 20)).max(1));
    for _ in 0..swaps {
        host.check()?;
        let (a, b, k) = (rng.random_range(0..count), rng.random_range(0..count), rng.random_range(0..dimensions));
        let (from_a, from_b, column) = (wrapped_distances(&points, a), wrapped_distances(&points, b), points.col(k));
        let change = |i: usize| {
            let shift = wrapped(column[b], column[i]) - wrapped(column[a], column[i]);
            (from_a[i] + shift).powi(-2) + (from_b[i] - shift).powi(-2) - from_a[i].powi(-2) - from_b[i].powi(-2)
        };
        if (0..count).filter(|&i| i != a && i != b).map(change).sum::<f64>() < 0.0 {
            points.col_mut(k).swap(a, b);
        }
    }
    Ok(points)
}

/// Rows that each bring those before them closest to the whole set, in energy distance (Mak and Joseph, 2018).
/// Where that would take too long the order is random, which for so many points is nearly as good.
pub fn representatives(points: &Matrix, count: usize, rng: &mut Stream, host: &dyn Host) -> Result<Vec<usize>> {
    let count = count.min(points.rows());
    if points.rows().pow(2) * (points.cols() + 4) > BUDGET {
        return Ok(permutation(points.rows(), rng)[..count].to_vec());
    }
    let distances = |row: usize| squared_distances(points, row).into_iter().map(f64::sqrt).collect::<Vec<_>>();
    let remoteness: Vec<f64> = (0..points.rows()).map(|row| mean(&distances(row))).collect();
    let (mut from_chosen, mut chosen) = (vec![0.0; points.rows()], Vec::new());
    while chosen.len() < count {
        host.check()?;
        let gain = |(sum, remoteness): (&f64, &f64)| sum / (chosen.len() + 1) as f64 - remoteness;
        let Some(row) = largest(from_chosen.iter().zip(&remoteness).map(gain)) else { break };
        nroy_numerics::add_scaled(&mut from_chosen, 1.0, &distances(row));
        from_chosen[row] = f64::NEG_INFINITY;
        chosen.push(row);
    }
    Ok(chosen)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::host::Plain;
    use crate::base::random::stream;
    use crate::base::stats::{distance_from_uniform, minimum, share};

    fn design(count: usize, dimensions: usize, seed: u64) -> Matrix {
        first_design(count, dimensions, &|unit| Ok(vec![true; unit.rows()]), &mut stream(seed), &Plain).unwrap()
    }

    #[test]
    fn it_is_latin_and_better_spread_than_chance() {
        let least_gap = |points: &Matrix| {
            let gaps = |row: usize| minimum(&squared_distances(points, row)[..row]);
            minimum(&(1..points.rows()).map(gaps).collect::<Vec<_>>()).sqrt()
        };
        for seed in 0..5 {
            let points = design(40, 3, seed);
            assert!(points.columns().all(|column| distance_from_uniform(column) <= 1.0 / 40.0));
            assert!(least_gap(&points) > 1.3 * least_gap(&latin_hypercube(40, 3, &mut stream(seed))));
        }
    }

    #[test]
    fn its_distances_from_the_middle_are_those_of_the_box() {
        // Each of 20 squared offsets has a variance of 1 / 180.
        let squares = crate::base::stats::centred_columns(&design(200, 20, 1)).row_squares();
        assert!((crate::base::stats::variance(&squares) * 9.0 - 1.0).abs() < 0.4);
    }

    #[test]
    fn its_beginning_is_neither_all_corners_nor_all_middle() {
        for seed in 0..5 {
            let start = design(200, 20, seed).row_range(0..40);
            let outer = share(start.data(), |u| (u - 0.5).abs() > 0.25);
            assert!((0.42..0.55).contains(&outer), "{outer}");
            assert!(start.columns().all(|column| distance_from_uniform(column) < 0.15));
        }
    }
}
