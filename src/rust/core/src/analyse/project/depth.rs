//! Optical depth on a grid of cells, from a uniform sample of the region and its volume.

use crate::Matrix;
use std::f64::consts::LN_10;

const SMOOTHING_PASSES: usize = 4;

/// Equal cells over a part of one input's unit range.
#[derive(Clone, Copy)]
pub struct Axis {
    pub input: usize,
    pub view: (f64, f64),
    pub cells: usize,
    /// Whether each cell is one whole number or level, which may be nothing like the next.
    pub is_discrete: bool,
}

impl Axis {
    pub fn width(&self) -> f64 {
        (self.view.1 - self.view.0) / self.cells as f64
    }

    pub fn cell(&self, unit: f64) -> Option<usize> {
        let is_seen = (self.view.0..=self.view.1).contains(&unit);
        is_seen.then(|| (((unit - self.view.0) / self.width()) as usize).min(self.cells - 1))
    }
}

/// The cell of a row of `points`, counted along the first axis first.
pub fn cell_of(axes: &[Axis], points: &Matrix, row: usize) -> Option<usize> {
    axes.iter().rev().try_fold(0, |cell, axis| Some(cell * axis.cells + axis.cell(points[(row, axis.input)])?))
}

/// The log10 share of each cell that is in the region. `is_reached` tells of cells that the region is
/// known to reach, though the sample may have missed them.
pub fn depth(axes: &[Axis], inside: &Matrix, log_volume: f64, is_reached: impl Fn(usize) -> bool) -> Vec<f64> {
    let mut counts = vec![0.0_f64; axes.iter().map(|axis| axis.cells).product()];
    (0..inside.rows()).filter_map(|row| cell_of(axes, inside, row)).for_each(|cell| counts[cell] += 1.0);
    let open: Vec<bool> = (0..counts.len()).map(|cell| counts[cell] > 0.0 || is_reached(cell)).collect();
    let is_smooth = [0, 1].map(|k| axes.get(k).is_some_and(|axis| !axis.is_discrete));
    (0..SMOOTHING_PASSES).for_each(|_| smooth(&mut counts, axes[0].cells, is_smooth, &open));
    let each = log_volume - (axes.iter().map(Axis::width).product::<f64>() * inside.rows() as f64).ln();
    let log_depth = |count: f64| if count > 0.0 { (count.ln() + each).min(0.0) / LN_10 } else { f64::NEG_INFINITY };
    counts.into_iter().map(log_depth).collect()
}

/// Open neighbours even out differences that counting noise could explain. Real edges and the total stay.
fn smooth(counts: &mut [f64], across: usize, is_smooth: [bool; 2], open: &[bool]) {
    let before = counts.to_vec();
    for cell in (0..before.len()).filter(|&cell| open[cell]) {
        let right = Some(cell + 1).filter(|next| is_smooth[0] && next % across != 0);
        let above = Some(cell + across).filter(|_| is_smooth[1]);
        for next in right.into_iter().chain(above).filter(|&next| open.get(next) == Some(&true)) {
            let (gap, noise) = (before[next] - before[cell], before[next] + before[cell] + 1.0);
            let flow = gap / 8.0 * (-gap * gap / (12.0 * noise)).exp();
            counts[cell] += flow;
            counts[next] -= flow;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn smoothing_keeps_the_total_the_edges_and_closed_cells() {
        let mut counts = vec![1000.0, 1040.0, 10.0, 0.0];
        smooth(&mut counts, 4, [true; 2], &[true, true, true, false]);
        assert!((counts.iter().sum::<f64>() - 2050.0).abs() < 1e-9);
        assert!(counts[1] - counts[0] < 35.0 && (counts[2] - 10.0).abs() < 1e-6 && counts[3] == 0.0);
    }
}
