//! Verbs about the replicate runs of a stochastic simulator. The table holds outputs, unless it is said.

use super::Inputs;
use nroy_core::base::error::require;
use nroy_core::base::stats::pairwise;
use nroy_core::emulator::{Transform, predict_table};
use nroy_core::fit::replicates::modes::{Assignment, Guide};
use nroy_core::fit::replicates::summary::{self, Summary, least_variance};
use nroy_core::fit::replicates::{Estimates, Groups, correlation};
use nroy_core::fit::stochastic::{self, StochasticFit};
use nroy_core::{Matrix, Result};
use serde::Deserialize;

pub fn fit(request: stochastic::Request, inputs: &Inputs<'_>) -> Result<StochasticFit> {
    stochastic::fit(&request, inputs.table, inputs.host)
}

pub fn summarise(groups: Groups, inputs: &Inputs<'_>) -> Result<Vec<Summary>> {
    groups.validate(inputs.table)?;
    Ok(inputs.table.iter().map(|values| summary::summarise(values, &groups, least_variance(values))).collect())
}

#[derive(Deserialize)]
pub struct Means {
    summary: Summary,
    most_variance: f64,
}

/// The table holds the points, and the emulator is of the log variance.
pub fn mean_estimates(request: Means, inputs: &Inputs<'_>) -> Result<Estimates> {
    let emulated = predict_table(inputs.emulator(0)?.as_ref(), inputs.table, true, inputs.host)?;
    Ok(stochastic::mean_estimates(&request.summary, &emulated, request.most_variance))
}

/// The table holds values and their variances.
pub fn carry_variances(transform: Transform, inputs: &Inputs<'_>) -> Result<Vec<f64>> {
    require(inputs.table.len() == 2, "Each value needs its variance.")?;
    Ok(pairwise(inputs.table[0], inputs.table[1], |value, variance| transform.carry_variance(value, variance)))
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
pub struct Unsorted {
    groups: Groups,
    /// A row for each group.
    design: Matrix,
    guide: Guide,
}

/// The table holds the output that the guide reads, and then the one that it sorts.
pub fn assign_modes(request: Unsorted, inputs: &Inputs<'_>) -> Result<Assignment> {
    let Unsorted { groups, design, guide } = request;
    groups.validate(inputs.table)?;
    require(design.rows() == groups.0.len(), "Each group needs its point.")?;
    require(inputs.table.len() == 2 && guide.fits(&design), "An emulator's record of its modes is damaged.")?;
    Ok(guide.assign(inputs.table[0], inputs.table[1], &groups, &design))
}
