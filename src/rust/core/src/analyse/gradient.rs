//! An emulator's derivatives in the inputs' own units. Where it holds a user's function they are differences.

use crate::base::error::require;
use crate::base::host::Host;
use crate::base::points::with_table;
use crate::base::stats::pairwise;
use crate::emulator::{BayesLinear, Emulator, predict_table};
use crate::space::Kind;
use crate::{Error, Matrix, Result};
use nroy_numerics::dot;
use serde::Serialize;

/// In scaled units. The two differ so that no two shifted points coincide, and share the nugget.
const STEPS: (f64, f64) = (2e-4, 3e-4);

fn shifted(emulator: &BayesLinear, points: &Matrix, input: usize, step: f64) -> Matrix {
    let mut moved = points.clone();
    moved.col_mut(input).iter_mut().for_each(|value| *value = emulator.model.ranges.shifted(input, *value, step));
    moved
}

/// The place of an input's feature, and that feature's slope in the input at each point.
fn chain_rule(emulator: &BayesLinear, points: &Matrix, input: usize) -> Result<(usize, Vec<f64>)> {
    let ranges = &emulator.model.ranges;
    let place = ranges.feature_of(input).ok_or_else(|| Error::Input("There is no derivative in a choice.".into()))?;
    let feature = ranges.features()[place];
    Ok((place, points.col(input).iter().map(|&value| feature.slope(value)).collect()))
}

pub fn slope(emulator: &BayesLinear, points: &Matrix, input: usize, host: &dyn Host) -> Result<Vec<f64>> {
    let (feature, factors) = chain_rule(emulator, points, input)?;
    let at = |step: f64| -> Result<Vec<f64>> {
        let moved = shifted(emulator, points, input, step);
        let own = with_table(&moved, |table| predict_table(emulator, table, false, host))?;
        Ok(own.mean.into_iter().map(|mean| emulator.transform().invert(mean)).collect())
    };
    let scaled = if emulator.calls_back() {
        pairwise(&at(STEPS.0)?, &at(-STEPS.0)?, |above, below| (above - below) / (2.0 * STEPS.0))
    } else {
        emulator.slope(points, feature, host)?
    };
    Ok(pairwise(&scaled, &factors, |slope, factor| slope * factor))
}

/// The covariance of the slopes in the first of `inputs` at `a` with those in the second at `b`.
pub fn slope_covariance(
    emulator: &BayesLinear,
    a: &Matrix,
    b: &Matrix,
    (first, second): (usize, usize),
    host: &dyn Host,
) -> Result<Matrix> {
    let (first_feature, row_factors) = chain_rule(emulator, a, first)?;
    let (second_feature, column_factors) = chain_rule(emulator, b, second)?;
    let mut covariance = Matrix::zeros(a.rows(), b.rows());
    if emulator.calls_back() {
        for (left, right) in [-STEPS.0, STEPS.0].into_iter().flat_map(|left| [(left, -STEPS.1), (left, STEPS.1)]) {
            let (a, b) = (shifted(emulator, a, first, left), shifted(emulator, b, second, right));
            covariance.add(0.25 / (left * right), &emulator.restored_covariance(&a, &b, host)?);
        }
    } else {
        covariance = emulator.slope_covariance(a, first_feature, b, second_feature, host)?;
    }
    covariance.scale_rows(&row_factors);
    covariance.scale_columns(&column_factors);
    Ok(covariance)
}

/// The slope along a direction and its sd, both over the length of the expected gradient.
#[derive(Serialize)]
pub struct Overlap {
    pub cosine: f64,
    pub sd: f64,
}

pub fn overlap(
    emulator: &BayesLinear,
    point: &Matrix,
    direction: &[f64],
    sd: bool,
    host: &dyn Host,
) -> Result<Overlap> {
    require(point.rows() == 1 && direction.len() == point.cols(), "A direction needs a value for each input.")?;
    let mut gradient = vec![0.0; point.cols()];
    for input in (0..point.cols()).filter(|&input| emulator.model.ranges.kind(input) != Kind::Choice) {
        gradient[input] = slope(emulator, point, input, host)?[0];
    }
    let moved: Vec<usize> = emulator.used_inputs().iter().copied().filter(|&k| sd && direction[k] != 0.0).collect();
    let mut variance = 0.0;
    for (place, &i) in moved.iter().enumerate() {
        host.check()?;
        for &j in &moved[place..] {
            let weight = direction[i] * direction[j] * if i == j { 1.0 } else { 2.0 };
            variance += weight * slope_covariance(emulator, point, point, (i, j), host)?[(0, 0)];
        }
    }
    let lengths = dot(&gradient, &gradient).sqrt() * dot(direction, direction).sqrt();
    let relative = |value: f64| if value == 0.0 { 0.0 } else { value / lengths };
    Ok(Overlap { cosine: relative(dot(&gradient, direction)), sd: relative(variance.max(0.0).sqrt()) })
}
