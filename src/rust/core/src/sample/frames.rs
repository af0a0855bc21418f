//! Directions in which a thin region can be travelled. Each moves one coordinate, and the others by as much as keeps
//! the outputs where they were. A curved region, or one in pieces, needs other directions in each part, so a set is
//! kept for each of some anchors.

use crate::Matrix;
use crate::base::random::{Stream, weighted_index};
use crate::base::stats::{log_sum_exp, minimum, quantile};
use nroy_numerics::{Cholesky, squared_distance};
use rand::RngExt;

/// One over the variance of a coordinate that is uniform on the unit box.
const BOX_PRECISION: f64 = 12.0;
const REWEIGHTINGS: usize = 6;
/// At the usual distance between anchors, an anchor's log weight has fallen by this much.
const LOCALITY: f64 = 3.0;

pub struct Frames {
    /// A column for each.
    anchors: Matrix,
    /// For each anchor, a column for each coordinate, of about the region's own sd in that direction.
    directions: Vec<Matrix>,
    reach: f64,
}

impl Frames {
    /// `anchors` has a row for each. Its `slopes` have a row for each output, in units of the sd that the output has
    /// within the region. `None` if there are no anchors, or a slope is not finite.
    pub fn new(anchors: &Matrix, slopes: &[Matrix]) -> Option<Self> {
        let anchors = anchors.transposed();
        let nearest = |own: &[f64]| {
            minimum(
                &anchors
                    .columns()
                    .map(|other| squared_distance(own, other))
                    .filter(|&gap| gap > 0.0)
                    .collect::<Vec<_>>(),
            )
        };
        let gaps: Vec<f64> = anchors.columns().map(nearest).collect();
        let directions = slopes.iter().map(directions).collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())?;
        Some(Self { reach: quantile(&gaps, 0.5).max(0.1) / LOCALITY, anchors, directions })
    }

    fn log_weights(&self, point: &[f64]) -> Vec<f64> {
        let logs: Vec<f64> =
            self.anchors.columns().map(|anchor| -squared_distance(anchor, point) / self.reach).collect();
        let total = log_sum_exp(&logs);
        logs.into_iter().map(|log| log - total).collect()
    }

    /// A move of `length` along a direction of a nearby anchor. The second part is the Hastings correction: the log
    /// of the chance of choosing that anchor after the move, over that before.
    pub fn propose(&self, point: &[f64], length: f64, rng: &mut Stream) -> (Vec<f64>, f64) {
        let before = self.log_weights(point);
        let anchor = weighted_index(&before.iter().map(|log| log.exp()).collect::<Vec<_>>(), rng);
        let mut moved = point.to_vec();
        nroy_numerics::add_scaled(&mut moved, length, self.directions[anchor].col(rng.random_range(0..point.len())));
        let correction = self.log_weights(&moved)[anchor] - before[anchor];
        (moved, correction)
    }
}

/// The columns of the covariance of a normal that stands for the region. Related outputs would narrow it many times
/// over, so their weights fall until each has a variance of one at most, as for John's ellipsoid.
fn directions(slopes: &Matrix) -> Option<Matrix> {
    let (mut roots, mut covariance) = (vec![1.0; slopes.rows()], Matrix::default());
    for _ in 0..REWEIGHTINGS {
        let mut weighted = slopes.clone();
        weighted.scale_rows(&roots);
        let mut precision = weighted.cross(&weighted);
        precision.add(BOX_PRECISION, &Matrix::identity(slopes.cols()));
        covariance = Cholesky::with_jitter(&precision)?.inverse();
        let spread = slopes.times(&covariance);
        let variance = |j: usize| (0..slopes.cols()).map(|k| spread[(j, k)] * slopes[(j, k)]).sum::<f64>();
        roots = roots.iter().enumerate().map(|(j, root)| (root * variance(j).max(0.0).sqrt()).min(1.0)).collect();
    }
    covariance.scale_columns(&covariance.diagonal().iter().map(|own| own.sqrt().recip()).collect::<Vec<_>>());
    covariance.data().iter().all(|own| own.is_finite()).then_some(covariance)
}
