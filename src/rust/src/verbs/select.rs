//! Verbs that choose rows or columns of a table.

use super::Inputs;
use nroy_core::analyse::select::{self, Principals};
use nroy_core::base::host::Callback;
use nroy_core::base::random::stream;
use nroy_core::space::Space;
use nroy_core::{Matrix, Result, sample};
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Spread {
    count: usize,
    starts: usize,
    seed: u64,
}

pub fn spread_rows(request: Spread, inputs: &Inputs<'_>) -> Result<Vec<usize>> {
    select::spread_rows(&inputs.points(), request.count, request.starts, &mut stream(request.seed), inputs.host)
}

#[derive(Deserialize)]
pub struct Fill {
    space: Space,
    constraint: Option<Callback>,
    count: usize,
    seed: u64,
}

/// In the user's units.
pub fn first_design(Fill { space, constraint, count, seed }: Fill, inputs: &Inputs<'_>) -> Result<Matrix> {
    space.validate()?;
    let allowed = |unit: &Matrix| space.allowed(constraint, unit, inputs.host);
    Ok(space.from_unit(&sample::first_design(count, space.free().len(), &allowed, &mut stream(seed), inputs.host)?))
}

#[derive(Deserialize)]
pub struct Limits {
    most: usize,
    enough: f64,
}

pub fn principal_columns(request: Limits, inputs: &Inputs<'_>) -> Result<Principals> {
    select::principal_columns(&inputs.points(), request.most, request.enough, inputs.host)
}
