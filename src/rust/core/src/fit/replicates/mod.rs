//! Replicate runs of a stochastic simulator, reduced to a few figures for each distinct point.

pub mod correlation;
pub mod modes;
pub mod quantiles;
mod split;
pub mod summary;

use crate::base::error::require;
use crate::{Matrix, Result};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// The runs of each distinct point.
#[derive(Debug, Deserialize)]
#[serde(transparent)]
pub struct Groups(pub Vec<Vec<usize>>);

/// A value for each point, NaN where there is none, and the variance of its error.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Estimates {
    pub values: Vec<f64>,
    pub noise: Vec<f64>,
}

impl FromIterator<(f64, f64)> for Estimates {
    fn from_iter<I: IntoIterator<Item = (f64, f64)>>(pairs: I) -> Self {
        let (values, noise) = pairs.into_iter().unzip();
        Self { values, noise }
    }
}

impl Groups {
    /// The rows of a design that are equal, in the order of their first runs.
    pub fn of(design: &Matrix) -> Self {
        Self::among(design, 0..design.rows())
    }

    fn among(design: &Matrix, runs: impl IntoIterator<Item = usize>) -> Self {
        let (mut places, mut groups) = (HashMap::new(), Vec::new());
        for run in runs {
            // Adding zero gives a negative zero the bits of a positive one.
            let key: Vec<u64> = design.columns().map(|column| (column[run] + 0.0).to_bits()).collect();
            let place = *places.entry(key).or_insert(groups.len());
            if place == groups.len() {
                groups.push(Vec::new());
            }
            groups[place].push(run);
        }
        Self(groups)
    }

    /// A row for each group.
    pub fn points(&self, design: &Matrix) -> Matrix {
        design.select_rows(&self.0.iter().map(|runs| runs[0]).collect::<Vec<_>>())
    }

    pub fn sizes(&self) -> Vec<f64> {
        self.0.iter().map(|runs| runs.len() as f64).collect()
    }

    pub fn validate(&self, table: &[&[f64]]) -> Result<()> {
        let holds = |&run: &usize| table.iter().all(|column| run < column.len());
        require(self.0.iter().flatten().all(holds), "A group names an unknown run.")
    }

    /// Each point's values, without those of failed runs.
    pub fn samples(&self, values: &[f64]) -> Vec<Vec<f64>> {
        self.0.iter().map(|runs| runs.iter().map(|&run| values[run]).filter(|y| !y.is_nan()).collect()).collect()
    }
}
