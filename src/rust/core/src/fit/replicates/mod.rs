//! Replicate runs of a stochastic simulator, reduced to a few figures for each distinct point.

pub mod correlation;
pub mod modes;
mod split;
pub mod summary;

use crate::Result;
use crate::base::error::require;
use serde::{Deserialize, Serialize};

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
    pub fn validate(&self, table: &[&[f64]]) -> Result<()> {
        let holds = |&run: &usize| table.iter().all(|column| run < column.len());
        require(self.0.iter().flatten().all(holds), "A group names an unknown run.")
    }

    /// Each point's values, without those of failed runs.
    fn samples(&self, values: &[f64]) -> Vec<Vec<f64>> {
        self.0.iter().map(|runs| runs.iter().map(|&run| values[run]).filter(|y| !y.is_nan()).collect()).collect()
    }
}
