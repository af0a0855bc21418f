//! The least-squares projection of an emulator's expectation on each input and its square.
//!
//! Over a box the Legendre polynomials of different inputs are orthogonal, so each input is projected
//! alone: by quadrature along it, averaged over a sample of the others.

use crate::base::host::Host;
use crate::base::points::with_table;
use crate::base::random::{latin_hypercube, stream};
use crate::base::stats::{maximum, mean, minimum};
use crate::emulator::{Emulator, Transform, predict_table};
use crate::space::{Kind, Space};
use crate::{Matrix, Result};
use serde::Serialize;

/// The positive nodes of eight-point Gauss-Legendre quadrature, with their weights.
const QUADRATURE: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];

/// A coefficient for each input, scaled to [-1, 1], in the output's own units. A choice has no order, so its
/// linear one is half the gap between its highest and lowest levels.
#[derive(Serialize)]
pub struct Effects {
    pub linear: Vec<f64>,
    pub quadratic: Vec<f64>,
}

pub fn effects(emulator: &dyn Emulator, ranges: &Space, host: &dyn Host) -> Result<Effects> {
    ranges.validate()?;
    let mut effects = Effects { linear: vec![0.0; ranges.inputs()], quadratic: vec![0.0; ranges.inputs()] };
    let varied: Vec<usize> = ranges.free().into_iter().filter(|k| emulator.used_inputs().contains(k)).collect();
    let pairs = (1e7 / (emulator.cost() * varied.len() as f64)) as usize;
    let base = ranges.from_unit(&mirrored_hypercube(pairs.clamp(16, 512), ranges.free().len()));
    for input in varied {
        if ranges.kind(input) == Kind::Choice {
            let levels = ranges.lower[input] as usize..=ranges.upper[input] as usize;
            let means = levels.map(|level| mean_with(emulator, &base, input, level as f64, host));
            let means = means.collect::<Result<Vec<f64>>>()?;
            effects.linear[input] = (maximum(&means) - minimum(&means)) / 2.0;
            continue;
        }
        for (node, weight) in QUADRATURE {
            let at = |x: f64| mean_with(emulator, &base, input, ranges.stretcher(input)((x + 1.0) / 2.0), host);
            let (above, below) = (at(node)?, at(-node)?);
            effects.linear[input] += 1.5 * weight * node * (above - below);
            effects.quadratic[input] += 45.0 / 8.0 * weight * (node * node - 1.0 / 3.0) * (above + below);
        }
    }
    Ok(effects)
}

/// Mirror images cancel the products of two inputs exactly. The seed is fixed, so the effects repeat.
fn mirrored_hypercube(pairs: usize, dimensions: usize) -> Matrix {
    let half = latin_hypercube(pairs, dimensions, &mut stream(1));
    Matrix::stack(dimensions, [&half, &Matrix::from_fn(pairs, dimensions, |i, k| 1.0 - half[(i, k)])])
}

fn mean_with(emulator: &dyn Emulator, base: &Matrix, input: usize, value: f64, host: &dyn Host) -> Result<f64> {
    let (mut points, transform) = (base.clone(), emulator.transform());
    points.col_mut(input).fill(value);
    let moments = with_table(&points, |table| predict_table(emulator, table, transform != Transform::None, host))?;
    Ok(mean(&emulator.restore(moments).mean))
}
