//! Reducing each point's replicates to quantiles.

use super::Groups;
use crate::base::error::require;
use crate::base::points::Table;
use crate::base::stats::pick;
use crate::{Matrix, Result};
use serde::Serialize;

#[derive(Serialize)]
pub struct Quantiles {
    /// A row for each point.
    pub sites: Matrix,
    /// For each output: all the points at one level, then all at the next.
    pub values: Vec<Vec<f64>>,
    /// How many points were left out for having only one run.
    pub singles: usize,
}

/// R's usual sample quantile, which interpolates between the values.
pub fn sample_quantile(sorted: &[f64], level: f64) -> f64 {
    let rank = level.clamp(0.0, 1.0) * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[rank.floor() as usize], sorted[rank.ceil() as usize]);
    below + rank.fract() * (above - below)
}

/// The runs that lack no output.
pub fn complete_runs(design: &Matrix, outputs: Table<'_>) -> Result<Vec<usize>> {
    require(outputs.iter().all(|values| values.len() == design.rows()), "Each run needs every output.")?;
    let mut runs: Vec<usize> = (0..design.rows()).collect();
    outputs.iter().for_each(|values| runs.retain(|&run| !values[run].is_nan()));
    Ok(runs)
}

/// `design` has a row for each run. A run that lacks an output is left out whole.
pub fn quantiles(design: &Matrix, outputs: Table<'_>, levels: &[f64]) -> Result<Quantiles> {
    let Groups(all) = Groups::among(design, complete_runs(design, outputs)?);
    let (groups, singles): (Vec<_>, Vec<_>) = all.into_iter().partition(|runs| runs.len() > 1);
    require(
        !groups.is_empty(),
        "No point has two runs, so it has no quantiles. Give each replicate a row, with the inputs repeated, or use \
         `emulator_type = \"functional\"`.",
    )?;
    let reduce = |values: &&[f64]| {
        let mut samples: Vec<Vec<f64>> = groups.iter().map(|runs| pick(values, runs)).collect();
        samples.iter_mut().for_each(|sample| sample.sort_by(f64::total_cmp));
        levels.iter().flat_map(|&level| samples.iter().map(move |sorted| sample_quantile(sorted, level))).collect()
    };
    let values = outputs.iter().map(reduce).collect();
    Ok(Quantiles { sites: Groups(groups).points(design), values, singles: singles.len() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failed_runs_and_lone_points_are_left_out() {
        let design = Matrix::from_column(vec![1.0, 0.0, 1.0, -0.0, 2.0, 1.0, 2.0]);
        let reduced = quantiles(&design, &[&[5.0, 0.0, 1.0, 8.0, 7.0, 3.0, f64::NAN]], &[0.25, 0.5]).unwrap();
        assert_eq!((reduced.sites.data(), reduced.singles), (&[1.0, 0.0][..], 1));
        assert_eq!(reduced.values, [[2.0, 2.0, 3.0, 4.0]]);
    }
}
