//! Random streams, and the draws that the samplers share.

use crate::Matrix;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

pub type Stream = rand_pcg::Pcg64Mcg;

pub fn stream(seed: u64) -> Stream {
    Stream::seed_from_u64(seed)
}

/// A family of streams, one for each piece of work, whichever thread takes it.
#[derive(Clone, Copy)]
pub struct Streams(u64);

impl Streams {
    pub fn from(parent: &mut Stream) -> Self {
        Self(parent.random())
    }

    pub fn nth(self, index: usize) -> Stream {
        stream(self.0.wrapping_add(index as u64))
    }
}

pub fn normal(rng: &mut Stream) -> f64 {
    let (radius, angle): (f64, f64) = (1.0 - rng.random::<f64>(), rng.random());
    (-2.0 * radius.ln()).sqrt() * (std::f64::consts::TAU * angle).cos()
}

/// Many at once, for a third of the time, by Marsaglia's polar method.
pub fn normals(count: usize, rng: &mut Stream) -> Vec<f64> {
    let mut draws = Vec::with_capacity(count + 1);
    while draws.len() < count {
        let [a, b] = [(); 2].map(|()| 2.0 * rng.random::<f64>() - 1.0);
        let square = a * a + b * b;
        if square > 0.0 && square < 1.0 {
            let factor = (-2.0 * square.ln() / square).sqrt();
            draws.extend([a * factor, b * factor]);
        }
    }
    draws.truncate(count);
    draws
}

/// An index, with a chance in proportion to its weight.
pub fn weighted_index(weights: &[f64], rng: &mut Stream) -> usize {
    let mut left = rng.random::<f64>() * weights.iter().sum::<f64>();
    let is_reached = |weight: &f64| {
        left -= weight;
        left < 0.0
    };
    weights.iter().position(is_reached).or(crate::base::stats::largest(weights.iter().copied())).unwrap_or(0)
}

pub fn permutation(count: usize, rng: &mut Stream) -> Vec<usize> {
    let mut order: Vec<usize> = (0..count).collect();
    order.shuffle(rng);
    order
}

/// Points of the unit box, one in each of `count` equal slices of every coordinate.
pub fn latin_hypercube(count: usize, dimensions: usize, rng: &mut Stream) -> Matrix {
    let mut points = Matrix::zeros(count, 0);
    for _ in 0..dimensions {
        let slices = permutation(count, rng);
        points.push_column(slices.into_iter().map(|slice| (slice as f64 + rng.random::<f64>()) / count as f64));
    }
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairs_of_normals_have_uniform_angles_and_exponential_squares() {
        use crate::base::stats::distance_from_uniform;
        let draws = normals(20_001, &mut stream(1));
        assert_eq!(draws.len(), 20_001);
        let pairs = draws.as_chunks::<2>().0;
        let angles: Vec<f64> = pairs.iter().map(|[a, b]| 0.5 + a.atan2(*b) / std::f64::consts::TAU).collect();
        let tails: Vec<f64> = pairs.iter().map(|[a, b]| (-(a * a + b * b) / 2.0).exp()).collect();
        assert!([angles, tails].iter().all(|own| (0.003..0.02).contains(&distance_from_uniform(own))));
    }

    #[test]
    fn a_latin_hypercube_fills_every_slice() {
        for column in latin_hypercube(17, 3, &mut stream(1)).columns() {
            let mut slices: Vec<usize> = column.iter().map(|u| (u * 17.0) as usize).collect();
            slices.sort_unstable();
            assert_eq!(slices, (0..17).collect::<Vec<_>>());
        }
    }
}
