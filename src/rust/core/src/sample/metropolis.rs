//! A population that moves under any density on the unit box, by Metropolis steps. Most are along the differences
//! between its members (ter Braak, 2006), or along `Frames`. It spends a fixed number of evaluations, which suits
//! work that is repeated in every wave.

use super::frames::Frames;
use super::moves::differences;
use crate::base::random::{Stream, normal, permutation};
use crate::base::stats::{pick, sd, which};
use crate::{Matrix, Result};
use rand::RngExt;

/// The share of steps that each step size is tuned to have accepted.
const ACCEPTANCE: f64 = 0.3;
/// The share of steps along frames, if there are any.
const ALONG_FRAMES: f64 = 0.6;
/// Of the rest, the shares that move one coordinate alone, and that jump by a whole difference, as between pieces.
const ALONG_ONE: f64 = 0.2;
const JUMPS: f64 = 0.05;

/// The log density of each row.
pub type LogDensity<'a> = &'a dyn Fn(&Matrix) -> Result<Vec<f64>>;

pub struct Chains {
    pub unit: Matrix,
    pub logs: Vec<f64>,
    pub frames: Option<Frames>,
    difference_size: f64,
    frame_size: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Frame,
    Coordinate,
    Jump,
    Difference,
}

struct Proposal {
    point: Vec<f64>,
    step: Step,
    /// The log density that it must beat, less the chain's own.
    hurdle: f64,
}

impl Chains {
    pub fn new(unit: Matrix, logs: Vec<f64>) -> Self {
        Self { difference_size: (unit.cols() as f64).sqrt().recip(), frame_size: 1.0, frames: None, unit, logs }
    }

    pub fn keep(&mut self, rows: &[usize]) {
        self.unit = self.unit.select_rows(rows);
        self.logs = pick(&self.logs, rows);
    }

    /// Each half moves while the other, which guides it, stands still.
    pub fn advance(&mut self, steps: usize, density: LogDensity<'_>, rng: &mut Stream) -> Result<()> {
        for _ in 0..if self.unit.rows() < 4 { 0 } else { steps } {
            let order = permutation(self.unit.rows(), rng);
            let (first, second) = order.split_at(order.len() / 2);
            self.move_some(first, second, density, rng)?;
            self.move_some(second, first, density, rng)?;
        }
        Ok(())
    }

    fn move_some(&mut self, rows: &[usize], guides: &[usize], density: LogDensity<'_>, rng: &mut Stream) -> Result<()> {
        let proposals = self.propose(rows, &self.unit.select_rows(guides), rng);
        let tried = which(&proposals, |own| own.point.iter().all(|unit| (0.0..=1.0).contains(unit)));
        let points = Matrix::from_fn(tried.len(), self.unit.cols(), |i, k| proposals[tried[i]].point[k]);
        let mut accepted = Vec::new();
        for (&i, log) in tried.iter().zip(density(&points)?) {
            if log > self.logs[rows[i]] + proposals[i].hurdle {
                self.unit.set_row(rows[i], &proposals[i].point);
                self.logs[rows[i]] = log;
                accepted.push(proposals[i].step);
            }
        }
        let tuned = |size: f64, step: Step| {
            let tries = which(&proposals, |own| own.step == step).len() as f64;
            let excess = which(&accepted, |&own| own == step).len() as f64 - ACCEPTANCE * tries;
            (size * (excess / (tries + 1.0)).exp()).clamp(1e-6, 2.0)
        };
        self.difference_size = tuned(self.difference_size, Step::Difference);
        self.frame_size = tuned(self.frame_size, Step::Frame);
        Ok(())
    }

    fn propose(&self, rows: &[usize], guides: &Matrix, rng: &mut Stream) -> Vec<Proposal> {
        // A population that has shrunk to a point must be able to open again.
        let spreads: Vec<f64> = guides.columns().map(|column| sd(column).max(1e-6)).collect();
        let differences = differences(&vec![guides; rows.len()], guides.cols(), rng);
        let propose = |(place, &row): (usize, &usize)| {
            let (mut point, step, hurdle) = (self.unit.row(row), self.draw_step(rng), rng.random::<f64>().ln());
            let mut along = |length: f64| nroy_numerics::add_scaled(&mut point, length, &differences.row(place));
            match (step, &self.frames) {
                (Step::Frame, Some(frames)) => {
                    let (point, correction) = frames.propose(&point, self.frame_size * normal(rng), rng);
                    return Proposal { point, step, hurdle: hurdle - correction };
                }
                (Step::Jump, _) => along(1.0 + 0.01 * normal(rng)),
                (Step::Difference, _) => along(self.difference_size * (0.5 * normal(rng)).exp()),
                _ => {
                    let k = rng.random_range(0..point.len());
                    point[k] += spreads[k] * normal(rng) * 10f64.powf(rng.random_range(-1.0..0.5));
                }
            }
            Proposal { point, step, hurdle }
        };
        rows.iter().enumerate().map(propose).collect()
    }

    fn draw_step(&self, rng: &mut Stream) -> Step {
        if self.frames.is_some() && rng.random::<f64>() < ALONG_FRAMES {
            return Step::Frame;
        }
        match rng.random::<f64>() {
            share if share < ALONG_ONE => Step::Coordinate,
            share if share < ALONG_ONE + JUMPS => Step::Jump,
            _ => Step::Difference,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::stream;
    use crate::base::stats::distance_from_uniform;

    #[test]
    fn chains_from_one_point_reach_a_known_density() {
        // The density is 2 a on the first coordinate, so its square is uniform, and flat on the second.
        let density = |unit: &Matrix| Ok(unit.col(0).iter().map(|a| a.ln()).collect::<Vec<_>>());
        let start = Matrix::from_fn(1000, 2, |_, _| 0.1);
        let mut chains = Chains::new(start.clone(), density(&start).unwrap());
        chains.advance(200, &density, &mut stream(1)).unwrap();
        let squares: Vec<f64> = chains.unit.col(0).iter().map(|a| a * a).collect();
        assert!(distance_from_uniform(&squares) < 0.05 && distance_from_uniform(chains.unit.col(1)) < 0.05);
    }

    /// Where chains end that start at these places along a thin band about a parabola. Its first coordinate is uniform.
    fn along_band(start: impl Fn(usize) -> f64, steps: usize, with_frames: bool) -> Vec<f64> {
        let on_curve = |a: f64| [a, 0.1 + 0.8 * a * a];
        let density = |unit: &Matrix| {
            let is_inside = |i: usize| (unit[(i, 1)] - on_curve(unit[(i, 0)])[1]).abs() < 0.01;
            Ok((0..unit.rows()).map(|i| f64::from(is_inside(i)).ln()).collect())
        };
        let mut chains = Chains::new(Matrix::from_fn(2000, 2, |i, k| on_curve(start(i))[k]), vec![0.0; 2000]);
        // The anchors crowd at one end, so the chains' steps differ from place to place.
        let anchors = Matrix::from_fn(12, 2, |i, k| on_curve((i as f64 / 11.0).powi(2))[k]);
        let slopes = |i: usize| Matrix::new(1, 2, vec![-1.6 * anchors[(i, 0)] * 170.0, 170.0]);
        chains.frames = Frames::new(&anchors, &(0..12).map(slopes).collect::<Vec<_>>()).filter(|_| with_frames);
        chains.advance(steps, &density, &mut stream(1)).unwrap();
        chains.unit.col(0).to_vec()
    }

    #[test]
    fn frames_leave_a_curved_band_uniform() {
        let distance = distance_from_uniform(&along_band(|i| (i as f64 + 0.5) / 2000.0, 500, true));
        assert!(distance < 0.035, "{distance}");
    }

    #[test]
    fn frames_carry_chains_away_from_one_point() {
        let [with, without] = [true, false].map(|with_frames| sd(&along_band(|_| 0.5, 4, with_frames)));
        assert!(with > 0.02 && with > 5.0 * without, "{with} {without}");
    }
}
