//! A smooth discrepancy along each series: normal kernels with independent normal weights.

use crate::base::error::require;
use crate::{Matrix, Result};
use serde::Deserialize;

/// Kernels lie this many of their sds apart, as in Fadikar et al. (2018).
const SPACING: f64 = 2.0 / 3.0;

/// Each list has an entry for each output.
#[derive(Clone, Debug, Deserialize)]
pub struct Kernels {
    pub series: Vec<usize>,
    /// Where the output lies along its series, from 0 to 1.
    pub positions: Vec<f64>,
    /// The discrepancy's sd at a precision of one. It is zero for an output with none.
    pub scales: Vec<f64>,
    /// A kernel's sd, on the scale of `positions`.
    pub width: f64,
}

impl Kernels {
    /// A row for each kernel and a column for each output.
    pub fn basis(&self, outputs: usize) -> Result<Matrix> {
        let paired = [self.series.len(), self.positions.len(), self.scales.len()] == [outputs; 3];
        require(paired && self.width >= 0.01, "Each output needs a place along its series.")?;
        let side = (0.5 / (SPACING * self.width)).ceil();
        let (count, series) = (2 * side as usize + 1, self.series.iter().max().map_or(0, |last| last + 1));
        let height = |kernel: usize, position: f64| {
            (-((position - 0.5) / self.width - SPACING * (kernel as f64 - side)).powi(2) / 2.0).exp()
        };
        let peak = (0..count).map(|kernel| height(kernel, 0.5).powi(2)).sum::<f64>().sqrt();
        Ok(Matrix::from_fn(count * series, outputs, |row, k| match row / count == self.series[k] {
            true => self.scales[k] * height(row % count, self.positions[k]) / peak,
            false => 0.0,
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_papers_width_gives_its_seven_kernels_and_an_even_variance() {
        let positions: Vec<f64> = (0..57).map(|week| f64::from(week) / 56.0).collect();
        let kernels = Kernels { series: vec![0; 57], positions, scales: vec![2.0; 57], width: 18.0 / 56.0 };
        let basis = kernels.basis(57).unwrap();
        assert_eq!(basis.rows(), 7);
        assert!(basis.transposed().row_squares().iter().all(|variance| (3.3..4.0 + 1e-12).contains(variance)));
    }
}
