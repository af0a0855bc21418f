//! How the truncation error grows from one curve to another. Noise is often in proportion to a curve's size,
//! and a basis fits unusual curves worst, so its log is regressed on the leading scores and on their sizes.

use crate::base::stats::{centred, centred_columns, maximum, mean};
use crate::{Matrix, Result};
use nroy_numerics::{Cholesky, dot};
use serde::{Deserialize, Serialize};

/// Later components are often too poorly predicted to be a guide.
const LEADING: usize = 3;
/// The ridge penalty, as a number of runs in which nothing varies.
const PENALTY: f64 = 2.0;
/// Beyond the runs, the factor may reach this multiple of the largest among them.
const REACH: f64 = 2.0;

/// The default is a factor of one everywhere.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Inflation {
    slopes: Vec<f64>,
    offset: f64,
    most: f64,
}

fn features(scores: &[f64]) -> Vec<f64> {
    scores.iter().take(LEADING).flat_map(|&score| [score, score.abs()]).collect()
}

impl Inflation {
    /// `scores` has a row for each run, and `sizes` holds their errors' root mean squares.
    pub fn fit(scores: &Matrix, sizes: &[f64]) -> Result<Self> {
        let count = 2 * scores.cols().min(LEADING);
        let design = Matrix::from_columns(count, (0..scores.rows()).map(|run| features(&scores.row(run)))).transposed();
        let (spread, logs) = (centred_columns(&design), sizes.iter().map(|size| size.ln()).collect::<Vec<_>>());
        let mut products = spread.cross(&spread);
        products.add(PENALTY, &Matrix::identity(count));
        let factor = Cholesky::new(products).ok_or_else(|| crate::base::error::singular("The scores' covariance"))?;
        let slopes = factor.solve_vector(&spread.cross_vector(&centred(&logs)));
        let fitted = design.times_vector(&slopes);
        let offset = -mean(&fitted);
        Ok(Self { slopes, offset, most: maximum(&fitted) + offset + REACH.ln() })
    }

    /// The factor on the truncation error's sd. No curve is taken to fit better than a usual one.
    pub fn at(&self, scores: &[f64]) -> f64 {
        let own = features(scores);
        if own.len() != self.slopes.len() {
            return 1.0;
        }
        (self.offset + dot(&self.slopes, &own)).min(self.most).max(0.0).exp()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::{normal, stream};

    #[test]
    fn it_finds_a_known_growth_and_stays_within_bounds() {
        let mut rng = stream(1);
        let scores = Matrix::from_fn(2000, 2, |_, _| normal(&mut rng));
        let sizes: Vec<f64> = scores.col(0).iter().map(|score| 7.0 * (0.5 * score).exp()).collect();
        let inflation = Inflation::fit(&scores, &sizes).unwrap();
        assert!((inflation.at(&[2.0, 1.0]).ln() - 1.0).abs() < 0.05);
        assert_eq!(inflation.at(&[-2.0, 1.0]), 1.0);
        assert!(inflation.at(&[1e6, 0.0]) < 20.0);
        assert_eq!(Inflation::default().at(&[2.0]), 1.0);
    }
}
