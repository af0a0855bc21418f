//! How much of a box lies beyond some runs, where no held-out run can vouch for an emulator.

use crate::base::error::require;
use crate::base::random::{latin_hypercube, stream};
use crate::base::stats::{quantile, share};
use crate::space::Space;
use crate::{Matrix, Result};
use nroy_numerics::Cholesky;

const PROBES: usize = 2000;
/// The share of the runs that count as inside, when each is set against the others.
const INSIDE: f64 = 0.98;
/// Keeps the leverage finite along a direction in which the runs do not vary, such as the sum of a choice's levels.
const RIDGE: f64 = 1e-6;

/// The share of the box whose leverage among the `runs` is more than nearly all of their own (Cook 1975).
/// Leverage follows the runs' correlations, so it sees a thin, tilted cloud that spans every range.
pub fn share_beyond(runs: &Matrix, ranges: &Space) -> Result<f64> {
    ranges.validate()?;
    require(runs.rows() > 0 && runs.cols() == ranges.inputs(), "Runs and ranges differ in size.")?;
    let probes = ranges.from_unit(&latin_hypercube(PROBES, ranges.free().len(), &mut stream(0)));
    let [runs, probes] = [runs, &probes].map(|points| with_intercept(ranges.scale(points)));
    let mut information = runs.cross(&runs);
    information.add(RIDGE, &Matrix::identity(runs.cols()));
    let Some(factor) = Cholesky::with_jitter(&information) else { return Ok(1.0) };
    let leverages = |points: &Matrix| factor.forward(points.transposed()).transposed().row_squares();
    let own = quantile(&leverages(&runs), INSIDE);
    let left_out = own / (1.0 - own).max(f64::MIN_POSITIVE);
    Ok(share(&leverages(&probes), |&leverage| leverage > left_out))
}

fn with_intercept(mut features: Matrix) -> Matrix {
    features.push_column(vec![1.0; features.rows()]);
    features
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_in_a_band_leave_its_complement_beyond_them() {
        let ranges = Space::symmetric(2);
        let all = ranges.from_unit(&latin_hypercube(400, 2, &mut stream(1)));
        assert!(share_beyond(&all, &ranges).unwrap() < 0.05);
        // The band holds a tenth of the box, and the ellipse about it a little more.
        let band = Matrix::from_fn(400, 2, |i, k| all[(i, 0)] + if k == 1 { 0.1 * all[(i, 1)] } else { 0.0 });
        assert!((0.85..0.92).contains(&share_beyond(&band, &ranges).unwrap()));
    }
}
