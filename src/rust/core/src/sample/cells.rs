//! A random partition of the box around some points, so that moves can follow a region's local shape.

use crate::Matrix;
use crate::base::random::Stream;
use crate::base::stats::{mean, which};
use nroy_numerics::{Profile, correlations};
use rand::RngExt;

pub struct Cells {
    /// A column for each cell.
    centres: Matrix,
    pub members: Vec<Matrix>,
}

impl Cells {
    /// Up to `count` cells, by k-means from a spread-out start, each with at least `least` members.
    pub fn new(points: &Matrix, count: usize, least: usize, rng: &mut Stream) -> Self {
        let mut cells = Self::around(seeds(points, count, rng), points);
        for _ in 0..if count > 1 { 2 } else { 0 } {
            let large = cells.members.iter().filter(|members| members.rows() >= least);
            let centres = Matrix::from_columns(points.cols(), large.map(centre));
            cells =
                Self::around(if centres.cols() > 0 { centres } else { Matrix::from_column(centre(points)) }, points);
        }
        let filled = which(&cells.members, |members| members.rows() >= least.min(3));
        if filled.is_empty() || filled.len() == cells.count() {
            return cells;
        }
        Self::around(cells.centres.select_columns(&filled), points)
    }

    fn around(centres: Matrix, points: &Matrix) -> Self {
        let mut cells = Self { centres, members: vec![] };
        let homes = cells.homes(points);
        cells.members = (0..cells.count()).map(|c| points.select_rows(&which(&homes, |&home| home == c))).collect();
        cells
    }

    pub fn count(&self) -> usize {
        self.centres.cols()
    }

    /// Each point's cell.
    pub fn homes(&self, points: &Matrix) -> Vec<usize> {
        let (mut homes, mut least) = (vec![0; points.rows()], vec![f64::INFINITY; points.rows()]);
        if self.count() > 1 {
            for (cell, distances) in correlations(&Profile::Distance, points, &self.centres).columns().enumerate() {
                for (i, &distance) in distances.iter().enumerate() {
                    if distance < least[i] {
                        (homes[i], least[i]) = (cell, distance);
                    }
                }
            }
        }
        homes
    }
}

pub fn centre(points: &Matrix) -> Vec<f64> {
    points.columns().map(mean).collect()
}

pub fn squared_distances(points: &Matrix, from: Vec<f64>) -> Vec<f64> {
    correlations(&Profile::Distance, points, &Matrix::from_column(from)).into_data()
}

/// Each is drawn in proportion to its squared distance from those before, so a far piece gets one.
fn seeds(points: &Matrix, count: usize, rng: &mut Stream) -> Matrix {
    let (mut seeds, mut gaps) = (Matrix::zeros(points.cols(), 0), vec![points.cols() as f64; points.rows()]);
    for _ in 0..count {
        let mut left = rng.random::<f64>() * gaps.iter().sum::<f64>();
        let is_drawn = |gap: &f64| {
            left -= gap;
            left <= 0.0
        };
        let seed = points.row(gaps.iter().position(is_drawn).unwrap_or(0));
        seeds.push_column(seed.iter().copied());
        gaps.iter_mut().zip(squared_distances(points, seed)).for_each(|(gap, new)| *gap = gap.min(new));
    }
    seeds
}
