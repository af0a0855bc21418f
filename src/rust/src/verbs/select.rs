//! Verbs that choose rows or columns of a table.

use super::Inputs;
use nroy_core::Result;
use nroy_core::analyse::select::{self, Principals};
use nroy_core::base::random::stream;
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
pub struct Limits {
    most: usize,
    enough: f64,
}

pub fn principal_columns(request: Limits, inputs: &Inputs<'_>) -> Result<Principals> {
    select::principal_columns(&inputs.points(), request.most, request.enough, inputs.host)
}
