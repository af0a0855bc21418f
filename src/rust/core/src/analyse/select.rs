//! Choices of a few rows or columns of a table that stand for them all.

use crate::base::host::Host;
use crate::base::random::{Stream, permutation};
use crate::base::stats::{centred, largest, maximum, minimum};
use crate::sample::maximin;
use crate::{Matrix, Result};
use nroy_numerics::{dot, squared_distance};
use serde::Serialize;

/// No further start is tried after this many differences, which take about half a second.
const BUDGET: usize = 500_000_000;

/// The rows of the best-spread greedy maximin subset from several starts. Each column is scaled by its span.
pub fn spread_rows(
    points: &Matrix,
    count: usize,
    starts: usize,
    rng: &mut Stream,
    host: &dyn Host,
) -> Result<Vec<usize>> {
    let scaled = Matrix::from_columns(points.rows(), points.columns().map(over_span));
    let affordable = BUDGET / (count * points.rows() * (points.cols() + 2)).max(1);
    let mut firsts = permutation(points.rows(), rng);
    firsts.truncate(starts.min(affordable).max(1));
    let mut subsets = host.map(firsts.len(), |start| maximin(&scaled, count, vec![firsts[start]], host))?;
    // The greedy gaps only shrink, so the last point has the least.
    let least_gap = |rows: &Vec<usize>| match rows.split_last() {
        Some((&last, rest)) => {
            let last = scaled.row(last);
            rest.iter().map(|&row| squared_distance(&scaled.row(row), &last)).fold(f64::INFINITY, f64::min)
        }
        None => 0.0,
    };
    Ok(largest(subsets.iter().map(least_gap)).map(|best| subsets.swap_remove(best)).unwrap_or_default())
}

fn over_span(values: &[f64]) -> Vec<f64> {
    let (least, span) = (minimum(values), maximum(values) - minimum(values));
    values.iter().map(|value| if span > 0.0 { (value - least) / span } else { 0.0 }).collect()
}

#[derive(Default, Serialize)]
pub struct Principals {
    pub columns: Vec<usize>,
    /// The share of the standardised variance that the columns so far explain.
    pub explained: Vec<f64>,
}

/// Principal variables (Cumming and Wooff, 2007): each is the column with the largest sum of squared
/// partial covariances, given those before it.
pub fn principal_columns(table: &Matrix, most: usize, enough: f64, host: &dyn Host) -> Result<Principals> {
    let standard = Matrix::from_columns(table.rows(), table.columns().map(standardised));
    let mut partial = standard.cross(&standard);
    let total: f64 = partial.diagonal().iter().sum();
    let (mut open, mut chosen): (Vec<usize>, _) = ((0..table.cols()).collect(), Principals::default());
    while let Some(place) = largest(open.iter().map(|&k| dot(partial.col(k), partial.col(k)))) {
        host.check()?;
        let column = open.remove(place);
        let (pivot, links) = (partial[(column, column)], partial.select_columns(&[column]));
        if pivot > 1e-12 {
            partial.add_outer(-1.0 / pivot, &links, &links);
        }
        let explained = (1.0 - partial.diagonal().iter().sum::<f64>() / total).min(1.0);
        chosen.columns.push(column);
        chosen.explained.push(explained);
        if chosen.columns.len() >= most || (enough < 1.0 && explained >= enough) {
            break;
        }
    }
    Ok(chosen)
}

/// Centred and of unit length, or zero if constant.
fn standardised(values: &[f64]) -> Vec<f64> {
    let gaps = centred(&over_span(values));
    let length = dot(&gaps, &gaps).sqrt().max(f64::MIN_POSITIVE);
    gaps.into_iter().map(|gap| gap / length).collect()
}
