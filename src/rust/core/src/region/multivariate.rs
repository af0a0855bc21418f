//! Multivariate implausibility, as one more term of a region.

use super::TargetTerm;
use crate::Result;
use crate::base::host::Host;
use crate::base::points::Block;
use crate::base::stats::{normal_quantile, pairwise, pick};
use crate::emulator::target::{Observation, Target};
use crate::emulator::{Chances, Emulator, Moments, Transform};
use crate::region::joint::{Joint, Measured, Measurements, Part, PartSpec, Prediction};
use serde::Deserialize;
use statrs::function::gamma::{gamma_ur, ln_gamma};
use std::sync::Arc;

#[derive(Debug, Deserialize)]
pub struct MultivariateSpec {
    pub parts: Vec<PartSpec>,
    pub measurements: Measurements,
    pub output: usize,
    pub weight: f64,
}

/// It poses as an emulator that is sure of the score, with a target of zero and an sd of one.
struct Multivariate {
    /// A point is as plausible as its best mode.
    modes: Vec<(Joint, Measured)>,
    used: Vec<usize>,
}

impl MultivariateSpec {
    pub(super) fn into_term(self, emulators: &[Arc<dyn Emulator>], inputs: usize) -> Result<TargetTerm> {
        let parts = Part::all(&self.parts, emulators, inputs)?;
        let is_used = |&input: &usize| {
            parts.iter().any(|part| part.emulator.used_inputs().iter().any(|&k| part.columns[k] == input))
        };
        let used = (0..inputs).filter(is_used).collect();
        let mode = |parts: Vec<Part>| Measured::new(&self.measurements, &parts).map(|own| (Joint::new(parts), own));
        let modes = Part::by_mode(parts).into_iter().map(mode).collect::<Result<_>>()?;
        Ok(TargetTerm {
            emulator: Arc::new(Multivariate { modes, used }),
            columns: (0..inputs).collect(),
            output: self.output,
            target: Target::new(Observation { lower: 0.0, upper: 0.0, sd: 1.0 }, Transform::None),
            weight: self.weight,
        })
    }
}

impl Emulator for Multivariate {
    fn predict(&self, block: Block<'_>, host: &dyn Host) -> Result<Moments> {
        let (table, mut best) = (pick(block.table, block.columns), vec![f64::MAX; block.count()]);
        for (joint, measured) in &self.modes {
            let score = |own: Prediction| {
                let distance =
                    measured.normal(&own, 1.0, None).map(|normal| normal.distance(&measured.gaps(&own.mean)));
                distance.map_or(0.0, |distance| as_normal_score(distance, measured.count()))
            };
            best = pairwise(&best, &joint.predict(&table, block.rows, host)?.map(score).collect::<Vec<_>>(), f64::min);
        }
        Ok(Moments { mean: best, variance: vec![0.0; block.count()] })
    }

    fn chances(&self, block: Block<'_>, target: &Target, host: &dyn Host) -> Result<Chances> {
        let logs = Chances::logs_of_scores(&self.predict(block, host)?.mean, target.reach());
        // A joint score has no sd of its own, so the first wave to be given speaks, and that is the latest.
        Ok(Chances { logs, relative_sds: vec![0.0; block.count()] })
    }

    fn used_inputs(&self) -> &[usize] {
        &self.used
    }

    fn cost(&self) -> f64 {
        self.modes.iter().map(|(joint, _)| joint.cost()).sum()
    }

    fn calls_back(&self) -> bool {
        self.modes.iter().any(|(joint, _)| joint.calls_back())
    }
}

/// The number of sd at which a normal's two tails hold as much as the chi-squared's beyond `distance`.
fn as_normal_score(distance: f64, freedom: usize) -> f64 {
    let (shape, half) = (freedom as f64 / 2.0, distance / 2.0);
    if !(half > 0.0 && half.is_finite()) {
        return if half > 0.0 { f64::MAX } else { 0.0 };
    }
    let tail = gamma_ur(shape, half);
    if tail > 1e-200 {
        return (-normal_quantile(tail.min(1.0) / 2.0)).max(0.0);
    }
    // The tails underflow, but a search still needs a slope, so their expansions take over.
    let log_tail = shape * half.ln() - half - ln_gamma(shape) - (half - shape + 1.0).ln();
    let refine = |z: f64| (-2.0 * (log_tail + ((z + z.recip()) * std::f64::consts::FRAC_PI_2.sqrt()).ln())).sqrt();
    refine(refine((-2.0 * log_tail).sqrt()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_output_keeps_its_usual_score() {
        for z in [0.0, 0.1, 3.0, 25.0, 40.0, 1e4] {
            assert!((as_normal_score(z * z, 1) - z).abs() < 1e-6 * (1.0 + z));
        }
    }

    #[test]
    fn scores_rise_with_the_distance() {
        for freedom in [2, 66, 10_000] {
            let scores: Vec<f64> =
                (0..3000).map(|k| as_normal_score(freedom as f64 * 1.003f64.powi(k), freedom)).collect();
            assert!(scores.windows(2).all(|pair| pair[0] < pair[1]));
        }
    }
}
