//! Verbs about the replicate runs of a stochastic simulator. The table holds outputs, unless it is said.

use super::Inputs;
use nroy_core::base::error::require;
use nroy_core::base::stats::pairwise;
use nroy_core::emulator::{Transform, predict_table};
use nroy_core::fit::replicates::modes::{self, Assignment, Guide, Sorting};
use nroy_core::fit::replicates::summary::{self, Summary};
use nroy_core::fit::replicates::{Estimates, Groups, correlation};
use nroy_core::space::Space;
use nroy_core::{Matrix, Result};
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Replicates {
    groups: Groups,
    /// For each output, the variance that stands for none.
    least: Vec<f64>,
}

pub fn summarise(request: Replicates, inputs: &Inputs<'_>) -> Result<Vec<Summary>> {
    request.groups.validate(inputs.table)?;
    let each = inputs.table.iter().zip(request.least);
    Ok(each.map(|(values, least)| summary::summarise(values, &request.groups, least)).collect())
}

/// The table holds the points, and the emulator is of the log variance.
pub fn run_variances(own: Estimates, inputs: &Inputs<'_>) -> Result<Vec<f64>> {
    Ok(summary::run_variances(&predict_table(inputs.emulator(0)?.as_ref(), inputs.table, true, inputs.host)?, &own))
}

/// The table holds values and their variances.
pub fn carry_variances(transform: Transform, inputs: &Inputs<'_>) -> Result<Vec<f64>> {
    require(inputs.table.len() == 2, "Each value needs its variance.")?;
    Ok(pairwise(inputs.table[0], inputs.table[1], |value, variance| transform.carry_variance(value, variance)))
}

pub fn correlations(groups: Groups, inputs: &Inputs<'_>) -> Result<Estimates> {
    groups.validate(inputs.table)?;
    require(inputs.table.len() == 2, "A correlation needs two outputs.")?;
    Ok(correlation::sample_correlations(inputs.table[0], inputs.table[1], &groups))
}

/// The table holds each output's variance and then each pair's correlation. The matrices follow each other.
pub fn covariance_matrices(pairs: Vec<(usize, usize)>, inputs: &Inputs<'_>) -> Result<Vec<f64>> {
    let (table, outputs) = (inputs.points(), inputs.table.len().saturating_sub(pairs.len()));
    require(pairs.iter().all(|&(i, j)| i.max(j) < outputs), "A pair names an unknown output.")?;
    let matrices = inputs.host.map(table.rows(), |point| {
        let row = table.row(point);
        correlation::covariance_matrix(&row[..outputs], &pairs, &row[outputs..]).map(Matrix::into_data)
    })?;
    Ok(matrices.concat())
}

pub fn inverse_diagonal(precision: Matrix, _: &Inputs<'_>) -> Result<Vec<f64>> {
    correlation::variances_of(&precision)
}

#[derive(Deserialize)]
pub struct Placed<T> {
    groups: Groups,
    /// A row for each group.
    design: Matrix,
    with: T,
}

impl<T> Placed<T> {
    fn validate(&self, table: &[&[f64]]) -> Result<()> {
        self.groups.validate(table)?;
        require(!table.is_empty() && self.design.rows() == self.groups.0.len(), "Each group needs its point.")
    }
}

pub fn find_modes(request: Placed<Space>, inputs: &Inputs<'_>) -> Result<Vec<Option<Sorting>>> {
    request.validate(inputs.table)?;
    Ok(modes::find(inputs.table, &request.groups, &request.design, &request.with))
}

/// The table holds the output that the guide reads, and then the one that it sorts.
pub fn assign_modes(request: Placed<Guide>, inputs: &Inputs<'_>) -> Result<Assignment> {
    request.validate(inputs.table)?;
    require(
        inputs.table.len() == 2 && request.with.fits(&request.design),
        "An emulator's record of its modes is damaged.",
    )?;
    Ok(request.with.assign(inputs.table[0], inputs.table[1], &request.groups, &request.design))
}
