//! The step that makes linear residuals least, within a trust region and the unit box.

use super::scale::Scale;
use crate::Matrix;
use crate::base::stats::{maximum, mean, pairwise, pick, which};
use nroy_numerics::{dot, symmetric_eigen};

/// The rounds of reweighting that turn least squares into a higher power.
const REWEIGHTINGS: usize = 6;
/// The times that a step may meet the box's faces and go on along them.
const BOUNCES: usize = 4;

/// The outputs near a point of the unit box.
pub struct Linear<'a> {
    pub point: Vec<f64>,
    pub values: Vec<f64>,
    /// A row for each output, and a column for each coordinate.
    pub slopes: Matrix,
    pub scales: &'a [Scale],
}

/// The power mean of the residuals' sizes.
pub fn misfit(scales: &[Scale], values: &[f64], power: f64) -> f64 {
    let sizes: Vec<f64> = scales.iter().zip(values).map(|(scale, &value)| scale.residual(value).abs()).collect();
    let most = maximum(&sizes).max(1e-100);
    most * mean(&sizes.iter().map(|size| (size / most).powf(power)).collect::<Vec<_>>()).powf(power.recip())
}

impl Linear<'_> {
    /// The point within `radius` of least misfit, by iteratively reweighted least squares.
    pub fn best_within(&self, radius: f64, power: f64) -> Vec<f64> {
        let mut step = vec![0.0; self.point.len()];
        let mut logs = self.log_weights(&step, power);
        for _ in 0..REWEIGHTINGS {
            let most = maximum(&logs);
            step = self.step_in_box(&logs.iter().map(|log| (log - most).exp()).collect::<Vec<_>>(), radius);
            // Whole changes of weight would swing from one worst output to another.
            logs = pairwise(&logs, &self.log_weights(&step, power), |old, new| old + (new - old) * 2.0 / power);
        }
        pairwise(&self.point, &step, |at, step| (at + step).clamp(0.0, 1.0))
    }

    fn log_weights(&self, step: &[f64], power: f64) -> Vec<f64> {
        let values = pairwise(&self.values, &self.slopes.times_vector(step), |value, change| value + change);
        let log = |(scale, value): (&Scale, f64)| match scale.residual(value) {
            // An output that is deep inside an open-ended target hardly holds the step back.
            0.0 if value != 0.0 => -(1.0 + value.abs()).ln() - power,
            residual => (power / 2.0 - 1.0) * (residual.abs() + 0.5).ln(),
        };
        self.scales.iter().zip(values).map(log).collect()
    }

    /// A coordinate that would leave the box stops at its face, and the others are solved for again.
    fn step_in_box(&self, weights: &[f64], radius: f64) -> Vec<f64> {
        let (mut step, mut is_free) = (vec![0.0; self.point.len()], vec![true; self.point.len()]);
        let residuals: Vec<f64> =
            self.scales.iter().zip(&self.values).map(|(own, &value)| own.residual(value)).collect();
        for _ in 0..BOUNCES {
            let free = which(&is_free, |&is_free| is_free);
            free.iter().for_each(|&k| step[k] = 0.0);
            let mut slopes = self.slopes.select_columns(&free);
            slopes.scale_rows(weights);
            let moved = pairwise(&residuals, &self.slopes.times_vector(&step), |residual, change| residual + change);
            let room = (radius * radius - dot(&step, &step)).max(0.1 * radius * radius).sqrt();
            let own = damped_step(&slopes, &pairwise(&moved, weights, |residual, weight| residual * weight), room);
            for (&k, own) in free.iter().zip(own) {
                step[k] = own.clamp(-self.point[k], 1.0 - self.point[k]);
                is_free[k] = step[k] == own;
            }
            if !pick(&is_free, &free).contains(&false) || !is_free.contains(&true) {
                break;
            }
        }
        step
    }
}

/// The Levenberg-Marquardt step, with the least damping that keeps it within `radius`.
fn damped_step(slopes: &Matrix, residuals: &[f64], radius: f64) -> Vec<f64> {
    let Some((values, vectors)) = symmetric_eigen(&slopes.cross(slopes)) else { return vec![0.0; slopes.cols()] };
    let pulls = vectors.cross_vector(&slopes.cross_vector(residuals));
    let step = |damping: f64| pairwise(&pulls, &values, |pull, value| -pull / (value.max(0.0) + damping));
    let dampings = (-90..80).map(|tenths| maximum(&values).max(1e-100) * 10f64.powf(f64::from(tenths) / 10.0));
    let found = dampings.map(step).find(|step| dot(step, step) <= radius * radius);
    found.map_or(vec![0.0; slopes.cols()], |step| vectors.times_vector(&step))
}

#[cfg(test)]
mod tests {
    use super::super::scale::Shape;
    use super::*;
    use crate::emulator::target::Observation;

    fn best(values: &[f64], slopes: Matrix, radius: f64, power: f64) -> Vec<f64> {
        let scales = vec![Scale::new(Shape::Bent, Observation { lower: 0.0, upper: 0.0, sd: 1.0 }, &[]); values.len()];
        let point = vec![0.5; slopes.cols()];
        Linear { point, values: values.to_vec(), slopes, scales: &scales }.best_within(radius, power)
    }

    #[test]
    fn it_solves_a_linear_system_within_the_radius_and_the_box() {
        let slopes = || Matrix::new(2, 2, vec![10.0, 10.0, 10.0, -10.0]);
        let solved = best(&[-3.0, -1.0], slopes(), 1.0, 3.0);
        assert!((solved[0] - 0.7).abs() < 1e-6 && (solved[1] - 0.6).abs() < 1e-6);
        let held = best(&[-3.0, -1.0], slopes(), 0.1, 2.0);
        assert!((0.08..=0.1).contains(&(held[0] - 0.5).hypot(held[1] - 0.5)));
        // The first coordinate stops at the face, and the second makes up the rest.
        let along = best(&[-9.0], Matrix::new(1, 2, vec![16.0, 4.0]), 1.0, 2.0);
        assert!(along[0] == 1.0 && (along[1] - 0.75).abs() < 1e-6);
    }

    #[test]
    fn a_high_power_favours_the_worst_output() {
        let slopes = || Matrix::new(4, 1, vec![20.0; 4]);
        assert!((best(&[0.0, 0.0, 0.0, -8.0], slopes(), 1.0, 2.0)[0] - 0.6).abs() < 1e-6);
        // The least tenth powers are at 0.688, and the least largest miss at 0.7.
        let high = best(&[0.0, 0.0, 0.0, -8.0], slopes(), 1.0, 10.0)[0];
        assert!((high - 0.688).abs() < 0.02, "{high}");
    }
}
