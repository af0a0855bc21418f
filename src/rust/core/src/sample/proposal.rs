//! Densities fitted to a population, from which a walker may jump anywhere, even to another piece.

use super::cells::{Cells, centre};
use crate::Matrix;
use crate::base::random::{Stream, normals};
use crate::base::stats::{covariance, pairwise, which};
use nroy_numerics::{Cholesky, Panels, add_scaled, dot, exponentiate};
use rand::RngExt;
use serde::Deserialize;

pub trait Proposal: Sync {
    fn draw(&self, count: usize, rng: &mut Stream) -> Matrix;
    /// Up to a constant.
    fn log_density(&self, points: &Matrix) -> Vec<f64>;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    #[default]
    Normal,
    Sphere,
}

/// A normal or a solid ellipsoid for each cell, with equal weights so that a thinly peopled piece
/// is offered often.
pub struct Mixture {
    parts: Vec<Part>,
    shape: Shape,
}

struct Part {
    centre: Vec<f64>,
    /// A lower triangular root of its covariance, and what turns a row of deviations into standard ones.
    root: Matrix,
    whitener: Panels,
    log_height: f64,
}

impl Part {
    fn log_density(&self, points: &Matrix, shape: Shape) -> Vec<f64> {
        let mut deviations = Matrix::with_room(points.rows(), points.cols());
        for (column, centre) in points.columns().zip(&self.centre) {
            deviations.push_column(column.iter().map(|u| u - centre));
        }
        let log = |square: f64| match shape {
            Shape::Normal => self.log_height - square / 2.0,
            Shape::Sphere if square <= 1.0 => self.log_height,
            Shape::Sphere => f64::NEG_INFINITY,
        };
        self.whitener.squares(&deviations).into_iter().map(log).collect()
    }
}

impl Mixture {
    /// `scale` multiplies each part's sd.
    pub fn new(cells: &Cells, shape: Shape, scale: f64) -> Option<Self> {
        let part = |members: &Matrix| {
            let (mut spread, size) = (covariance(members), members.cols());
            let doubt = size as f64 / members.rows() as f64;
            let ridge = if doubt < 0.5 { 1e-9 } else { doubt };
            (0..size).for_each(|k| spread[(k, k)] *= 1.0 + ridge);
            let to_radius = if shape == Shape::Sphere { size as f64 + 2.0 } else { 1.0 };
            spread.scale(scale * scale * to_radius * (1.0 + 1.0 / size as f64));
            let factor = Cholesky::new(spread)?;
            let log_height = -factor.log_determinant() / 2.0;
            Some(Part { centre: centre(members), root: factor.lower(), whitener: factor.whitener(), log_height })
        };
        let parts: Vec<_> = cells.members.iter().filter_map(part).collect();
        (!parts.is_empty()).then_some(Self { parts, shape })
    }

    fn standard(&self, size: usize, rng: &mut Stream) -> Vec<f64> {
        let z = normals(size, rng);
        if self.shape == Shape::Normal {
            return z;
        }
        let factor = rng.random::<f64>().powf(1.0 / size as f64) / dot(&z, &z).sqrt();
        z.into_iter().map(|z| z * factor).collect()
    }
}

impl Proposal for Mixture {
    fn draw(&self, count: usize, rng: &mut Stream) -> Matrix {
        let homes: Vec<usize> = (0..count).map(|_| rng.random_range(0..self.parts.len())).collect();
        let (size, mut points) = (self.parts[0].centre.len(), Matrix::zeros(count, self.parts[0].centre.len()));
        for (place, part) in self.parts.iter().enumerate() {
            let rows = which(&homes, |&home| home == place);
            let deviations =
                part.root.times(&Matrix::from_columns(size, rows.iter().map(|_| self.standard(size, rng))));
            for (&i, own) in rows.iter().zip(deviations.columns()) {
                (0..size).for_each(|k| points[(i, k)] = part.centre[k] + own[k]);
            }
        }
        points
    }

    fn log_density(&self, points: &Matrix) -> Vec<f64> {
        let (mut logs, mut highest) = (Vec::new(), vec![f64::MIN; points.rows()]);
        for part in &self.parts {
            let own = part.log_density(points, self.shape);
            highest = pairwise(&highest, &own, f64::max);
            logs.push(own);
        }
        let mut sums = vec![0.0; points.rows()];
        for own in logs {
            let mut terms = pairwise(&own, &highest, |own, highest| own - highest);
            exponentiate(&mut terms);
            add_scaled(&mut sums, 1.0, &terms);
        }
        pairwise(
            &highest,
            &sums,
            |highest, sum| if highest > f64::MIN { highest + sum.ln() } else { f64::NEG_INFINITY },
        )
    }
}

/// The product of each input's optical depth, as a histogram with no empty bin.
pub struct Depths {
    /// For each input, the bins' edges, which hold equal shares of the points.
    edges: Vec<Vec<f64>>,
}

impl Depths {
    pub fn new(points: &Matrix) -> Self {
        let bins = (points.rows() / 20).clamp(1, 20);
        let edges = |column: &[f64]| {
            let mut sorted = column.to_vec();
            sorted.sort_by(f64::total_cmp);
            let mut edges: Vec<f64> = (0..=bins).map(|b| sorted[b * (sorted.len() - 1) / bins]).collect();
            // A bin beyond each end lets the points spread to where they have not yet been.
            let margin = (edges[bins] - edges[0]).max(1e-9) / 2.0;
            edges.insert(0, edges[0] - margin);
            edges.push(edges[bins + 1] + margin);
            edges.dedup();
            edges
        };
        Self { edges: points.columns().map(edges).collect() }
    }
}

impl Proposal for Depths {
    fn draw(&self, count: usize, rng: &mut Stream) -> Matrix {
        Matrix::from_fn(count, self.edges.len(), |_, k| {
            let (edges, bin) = (&self.edges[k], rng.random_range(1..self.edges[k].len()));
            edges[bin - 1] + rng.random::<f64>() * (edges[bin] - edges[bin - 1])
        })
    }

    fn log_density(&self, points: &Matrix) -> Vec<f64> {
        let own = |edges: &Vec<f64>, u: f64| match edges.partition_point(|&edge| edge <= u) {
            bin if bin == 0 || bin == edges.len() => f64::NEG_INFINITY,
            bin => -(edges[bin] - edges[bin - 1]).ln(),
        };
        (0..points.rows()).map(|i| self.edges.iter().enumerate().map(|(k, e)| own(e, points[(i, k)])).sum()).collect()
    }
}
