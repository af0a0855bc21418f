//! Verbs that make an emulator, or ask one about some points.

use super::Inputs;
use nroy_core::analyse::gradient::{self, Overlap};
use nroy_core::emulator::{BLOCK, BayesLinear, Process, Term, Transform};
use nroy_core::fit::{Fitted, LeastSquares, Request};
use nroy_core::{Error, Matrix, Result, memory};
use serde::{Deserialize, Serialize};

pub(super) fn bayes_linear<'a>(inputs: &'a Inputs<'_>) -> Result<&'a BayesLinear> {
    inputs.emulator(0)?.as_bayes_linear().ok_or_else(|| Error::Input("This needs a Bayes linear emulator.".into()))
}

pub fn fit(request: Request, inputs: &Inputs<'_>) -> Result<Vec<Fitted>> {
    nroy_core::fit::fit(&request, inputs.host)
}

#[derive(Deserialize)]
pub struct Surface {
    terms: Vec<Term>,
    scaled: Matrix,
    values: Vec<f64>,
    transform: Transform,
}

pub fn least_squares(request: Surface, _: &Inputs<'_>) -> Result<LeastSquares> {
    let values: Vec<f64> = request.values.iter().map(|&value| request.transform.apply(value)).collect();
    nroy_core::fit::least_squares(&request.terms, &request.scaled, &values)
}

/// For each emulator, the scale that suits its own runs best.
pub fn suggest_transforms((): (), inputs: &Inputs<'_>) -> Result<Vec<Transform>> {
    inputs.host.map(inputs.emulators.len(), |index| {
        let own = inputs.emulators[index].as_bayes_linear();
        let Some((own, runs)) = own.and_then(|own| Some((own, own.model.runs.as_ref()?))) else {
            return Ok(Transform::None);
        };
        nroy_core::fit::suggest_transform(&own.run_inputs(), &own.model.ranges, &runs.values, inputs.host)
    })
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    Value,
    Trend,
    Slopes((usize, usize)),
}

#[derive(Deserialize)]
pub struct Covariance {
    a: Matrix,
    b: Matrix,
    of: Quantity,
    /// If not, only each row of `a` with the same row of `b`.
    full: bool,
}

pub fn covariance(request: Covariance, inputs: &Inputs<'_>) -> Result<Matrix> {
    let (member, host) = (inputs.emulator(0)?.as_member(), inputs.host);
    let between = |a: &Matrix, b: &Matrix| match (&request.of, member) {
        (Quantity::Value, Some(member)) => member.restored_covariance(a, b, host),
        (Quantity::Value, None) => bayes_linear(inputs)?.restored_covariance(a, b, host),
        (Quantity::Trend, _) => bayes_linear(inputs)?.trend_covariance(a, b, host),
        (Quantity::Slopes(pair), _) => gradient::slope_covariance(bayes_linear(inputs)?, a, b, *pair, host),
    };
    if request.full {
        memory::claim(2 * request.a.rows() * request.b.rows());
        let strips =
            host.map_blocks(request.a.rows(), 4 * BLOCK, |rows| between(&request.a.row_range(rows), &request.b))?;
        return Ok(Matrix::stack(request.b.rows(), &strips));
    }
    let pairs = host.map_blocks(request.a.rows(), BLOCK / 4, |rows| {
        Ok(between(&request.a.row_range(rows.clone()), &request.b.row_range(rows))?.diagonal())
    })?;
    Ok(Matrix::from_column(pairs.concat()))
}

#[derive(Serialize)]
pub struct Coefficients {
    mean: Vec<f64>,
    covariance: Matrix,
}

pub fn coefficients((): (), inputs: &Inputs<'_>) -> Result<Coefficients> {
    bayes_linear(inputs)
        .map(|emulator| Coefficients { mean: emulator.beta.clone(), covariance: emulator.beta_covariance() })
}

#[derive(Deserialize)]
pub struct Heading {
    direction: Vec<f64>,
    with_sd: bool,
}

pub fn overlap(request: Heading, inputs: &Inputs<'_>) -> Result<Overlap> {
    gradient::overlap(bayes_linear(inputs)?, &inputs.points(), &request.direction, request.with_sd, inputs.host)
}

#[derive(Deserialize)]
pub struct Correlation {
    process: Process,
    a: Matrix,
    b: Matrix,
    /// The inputs of `a` and of `b` in which to differentiate.
    first: Option<usize>,
    second: Option<usize>,
}

pub fn correlate(request: Correlation, inputs: &Inputs<'_>) -> Result<Matrix> {
    let Correlation { process, a, b, first, second } = request;
    process.validate(a.cols().min(b.cols()))?;
    first.map_or_else(|| process.between(&a, &b, inputs.host), |first| process.slopes(&a, first, &b, second))
}
