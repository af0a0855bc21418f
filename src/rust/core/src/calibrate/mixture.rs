//! A mixture of Student's distributions, fitted to a sample of the unit box, to propose jumps from.

use crate::Matrix;
use crate::base::random::{Stream, normal, weighted_index};
use crate::base::stats::{log_sum_exp, normal_cdf, normal_quantile, pairwise};
use nroy_numerics::{Cholesky, dot};
use rand::RngExt;

/// Heavy tails keep a chain from sticking where the fit is thin.
const FREEDOM: usize = 10;
const MOST_PARTS: usize = 8;
const ROUNDS: usize = 10;

/// Straight ridges are simplest in the box, and inputs that fill their ranges as normal scores.
#[derive(Clone, Copy, PartialEq)]
pub enum Coordinates {
    Box,
    Scores,
}

pub struct Mixture {
    coordinates: Coordinates,
    parts: Vec<Part>,
}

struct Part {
    weight: f64,
    centre: Vec<f64>,
    root: Matrix,
    inverse_root: Matrix,
    log_height: f64,
}

impl Coordinates {
    fn place(self, unit: &Matrix) -> Matrix {
        let mut placed = unit.clone();
        if self == Self::Scores {
            placed.data_mut().iter_mut().for_each(|x| *x = normal_quantile(x.clamp(1e-15, 1.0 - 1e-15)));
        }
        placed
    }
}

impl Part {
    /// `shares` says how far each point belongs to it.
    fn new(points: &Matrix, shares: &[f64]) -> Option<Self> {
        let (count, size) = (shares.iter().sum::<f64>(), points.cols());
        if count < (2 * size + 2).min(points.rows()) as f64 {
            return None;
        }
        let centre: Vec<f64> = points.cross_vector(shares).iter().map(|sum| sum / count).collect();
        let mut gaps = gaps(points, &centre);
        gaps.scale_rows(&shares.iter().map(|share| (share / count).sqrt()).collect::<Vec<_>>());
        let mut covariance = gaps.cross(&gaps);
        (0..size).for_each(|k| covariance[(k, k)] += 1e-10 * covariance[(k, k)] + 1e-28);
        let factor = Cholesky::new(covariance)?;
        let log_height = count.ln() - factor.log_determinant() / 2.0;
        Some(Self { weight: count, centre, root: factor.lower(), inverse_root: factor.inverse_factor(), log_height })
    }

    fn logs(&self, points: &Matrix) -> Vec<f64> {
        let power = (FREEDOM + points.cols()) as f64 / 2.0;
        let distances = gaps(points, &self.centre).outer(&self.inverse_root).row_squares();
        distances.into_iter().map(|distance| self.log_height - power * (distance / FREEDOM as f64).ln_1p()).collect()
    }
}

fn gaps(points: &Matrix, centre: &[f64]) -> Matrix {
    Matrix::from_fn(points.rows(), points.cols(), |i, k| points[(i, k)] - centre[k])
}

fn totals(logs: &Matrix) -> Vec<f64> {
    logs.transposed().columns().map(log_sum_exp).collect()
}

impl Mixture {
    /// By expectation and maximisation, from copies of the whole sample's shape about a few of its points.
    pub fn new(unit: &Matrix, coordinates: Coordinates, rng: &mut Stream) -> Option<Self> {
        let (points, size) = (coordinates.place(unit), unit.cols());
        let whole = || Part::new(&points, &vec![1.0; points.rows()]);
        let count = (points.rows() / (20 + size * (size + 3) * 3 / 2)).clamp(1, MOST_PARTS);
        let seed = |_| Some(Part { centre: points.row(rng.random_range(0..points.rows())), ..whole()? });
        let mut parts: Vec<Part> = (0..count).filter_map(seed).collect();
        for _ in 0..if count > 1 { ROUNDS } else { 1 } {
            let logs = Matrix::from_columns(points.rows(), parts.iter().map(|part| part.logs(&points)));
            let totals = totals(&logs);
            let refit = |own| Part::new(&points, &pairwise(own, &totals, |own, total| (own - total).exp()));
            parts = logs.columns().filter_map(refit).collect();
        }
        (!parts.is_empty()).then_some(Self { coordinates, parts })
    }

    /// A point, which may lie outside the box.
    pub fn draw(&self, rng: &mut Stream) -> Vec<f64> {
        let part = &self.parts[weighted_index(&self.parts.iter().map(|part| part.weight).collect::<Vec<_>>(), rng)];
        let spread = ((0..FREEDOM).map(|_| normal(rng).powi(2)).sum::<f64>() / FREEDOM as f64).sqrt();
        let white: Vec<f64> = part.centre.iter().map(|_| normal(rng) / spread).collect();
        let unplace = |x: f64| if self.coordinates == Coordinates::Scores { normal_cdf(x) } else { x };
        pairwise(&part.centre, &part.root.times_vector(&white), |centre, gap| unplace(centre + gap))
    }

    /// Log densities on the box, up to a constant.
    pub fn logs(&self, unit: &Matrix) -> Vec<f64> {
        let points = self.coordinates.place(unit);
        let logs = totals(&Matrix::from_columns(points.rows(), self.parts.iter().map(|part| part.logs(&points))));
        let stretch = |i: usize| {
            if self.coordinates == Coordinates::Scores { dot(&points.row(i), &points.row(i)) / 2.0 } else { 0.0 }
        };
        logs.into_iter().enumerate().map(|(i, log)| log + stretch(i)).collect()
    }
}
