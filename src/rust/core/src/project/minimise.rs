//! The least implausible point in each cell of a panel. Cells borrow from their neighbours, so the
//! valley that the samples found is followed out across the panel.

use super::depth::{Axis, cell_of};
use crate::host::Host;
use crate::random::{Stream, normal};
use crate::region::Region;
use crate::stats::{ascending, pairwise};
use crate::{Matrix, Result};
use rand::RngExt;

pub struct Panel {
    axes: [Axis; 2],
    pub least: Vec<f64>,
    best: Vec<Option<Vec<f64>>>,
    /// The survey's points, from the least implausible up.
    ranking: Vec<usize>,
    scores: Vec<f64>,
}

impl Panel {
    pub fn new(axes: [Axis; 2], unit: &Matrix, scores: &[f64]) -> Self {
        let (count, ranking) = (axes[0].cells * axes[1].cells, ascending(scores));
        let (mut least, mut best) = (vec![f64::INFINITY; count], vec![None; count]);
        for &row in &ranking {
            if let Some(cell) = cell_of(&axes, unit, row).filter(|&cell| best[cell].is_none()) {
                (least[cell], best[cell]) = (scores[row], Some(unit.row(row)));
            }
        }
        Self { axes, least, best, scores: crate::stats::pick(scores, &ranking), ranking }
    }

    pub fn refine(
        &mut self,
        region: &Region,
        survey: &Matrix,
        passes: usize,
        rng: &mut Stream,
        host: &dyn Host,
    ) -> Result<()> {
        for _ in 0..passes {
            let trial = |cell: usize| self.confine(cell, self.suggest(cell, survey, rng));
            let trials = Matrix::from_columns(survey.cols(), (0..self.least.len()).map(trial));
            let scores = region.score_unit(&trials.transposed(), 0.0, f64::INFINITY, host)?;
            for (cell, score) in scores.into_iter().enumerate() {
                if score < self.least[cell] {
                    (self.least[cell], self.best[cell]) = (score, Some(trials.col(cell).to_vec()));
                }
            }
        }
        Ok(())
    }

    fn neighbour(&self, cell: usize, (right, up): (isize, isize)) -> Option<&Vec<f64>> {
        let across = self.axes[0].cells;
        let x = (cell % across).checked_add_signed(right).filter(|&x| x < across)?;
        self.best.get((cell / across).checked_add_signed(up)? * across + x)?.as_ref()
    }

    fn suggest(&self, cell: usize, survey: &Matrix, rng: &mut Stream) -> Vec<f64> {
        let (x, y) = [(1, 0), (0, 1), (1, 1), (1, -1)][rng.random_range(0..4)];
        let sign = if rng.random() { 1 } else { -1 };
        let [own, near, far, opposite] = [0, sign, 2 * sign, -sign].map(|k| self.neighbour(cell, (k * x, k * y)));
        match (rng.random_range(0..6), own, near, far, opposite) {
            (0, _, Some(near), Some(far), _) => pairwise(near, far, |near, far| 2.0 * near - far),
            (1, _, Some(near), _, Some(opposite)) => pairwise(near, opposite, |a, b| (a + b) / 2.0),
            (2, Some(own), Some(near), ..) => pairwise(own, near, |own, near| (own + near) / 2.0),
            (_, Some(own), ..) => self.nudge(own, self.least[cell], survey, rng),
            (_, _, Some(near), ..) => near.clone(),
            _ => (0..survey.cols()).map(|_| rng.random()).collect(),
        }
    }

    /// Along the difference of two points that score no worse, which follows the valley's shape.
    fn nudge(&self, point: &[f64], score: f64, survey: &Matrix, rng: &mut Stream) -> Vec<f64> {
        let peers = self.scores.partition_point(|&other| other <= score).max(20).min(self.ranking.len());
        if peers == 0 {
            return point.to_vec();
        }
        let [a, b] = [(); 2].map(|()| self.ranking[rng.random_range(peers / 2..peers)]);
        let length = normal(rng) * 0.03_f64.powf(rng.random());
        (0..point.len()).map(|k| point[k] + length * (survey[(a, k)] - survey[(b, k)])).collect()
    }

    fn confine(&self, cell: usize, mut point: Vec<f64>) -> Vec<f64> {
        for (axis, place) in self.axes.iter().zip([cell % self.axes[0].cells, cell / self.axes[0].cells]) {
            let low = axis.view.0 + place as f64 * axis.width();
            point[axis.input] = point[axis.input].clamp(low, low + axis.width());
        }
        point.into_iter().map(|u| u.clamp(0.0, 1.0)).collect()
    }
}
