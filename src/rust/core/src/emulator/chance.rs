//! The chance that a run meets a target, and which of an output's emulators to believe about it.

use super::target::Target;
use super::{Emulator, Moments};
use crate::Result;
use crate::base::host::Host;
use crate::base::points::Block;
use crate::base::stats::log_normal_mass;

/// A log chance is kept finite, so that sums of them can still be ranked.
const LEAST_LOG: f64 = -1e100;

/// One emulator's answers for some points.
#[derive(Clone, Debug, Default)]
pub struct Chances {
    /// The log of the chance that one run there would meet the target.
    pub logs: Vec<f64>,
    /// The emulator's sd over the target's width, both on the emulator's own scale.
    pub relative_sds: Vec<f64>,
}

impl Chances {
    /// For an emulator with one mode. A run varies by the emulator's own variance and by the simulator's scatter.
    pub(super) fn of<E: Emulator + ?Sized>(
        emulator: &E,
        block: Block<'_>,
        target: &Target,
        host: &dyn Host,
    ) -> Result<Self> {
        let (Moments { mean, variance }, transform) = (emulator.predict(block, host)?, emulator.transform());
        let scatter = emulator.scatter(block, host)?;
        let (low, high) = target.span();
        let log = |i: usize| {
            let carried = |&scatter: &f64| transform.carry_variance(transform.invert(mean[i]), scatter).max(0.0);
            let sd = (variance[i] + scatter.get(i).map_or(0.0, carried)).sqrt().clamp(1e-150, 1e150);
            log_normal_mass((low - mean[i]) / sd, (high - mean[i]) / sd).max(LEAST_LOG)
        };
        let width = target.width(transform);
        let relative_sds = variance.iter().map(|variance| variance.sqrt() / width).collect();
        Ok(Self { logs: (0..mean.len()).map(log).collect(), relative_sds })
    }

    /// For a measure of implausibility that is taken as a normal score, and passes below `cutoff`.
    pub fn logs_of_scores(scores: &[f64], cutoff: f64) -> Vec<f64> {
        scores.iter().map(|score| log_normal_mass(score - cutoff, f64::INFINITY).max(LEAST_LOG)).collect()
    }
}

/// The one rule for which of an output's emulators speaks at each point: that whose relative sd is least there.
/// Of equals, the first to be offered speaks.
#[derive(Clone, Debug)]
pub struct Speakers {
    /// For each point, the place of its speaker, or `None` if no emulator was offered.
    pub places: Vec<Option<usize>>,
    /// The speakers' own answers.
    pub chances: Chances,
}

impl Speakers {
    pub fn new(points: usize) -> Self {
        let chances = Chances { logs: vec![0.0; points], relative_sds: vec![f64::INFINITY; points] };
        Self { places: vec![None; points], chances }
    }

    pub fn offer(&mut self, place: usize, offered: &Chances) {
        for (i, &sd) in offered.relative_sds.iter().enumerate() {
            if self.places[i].is_none() || sd < self.chances.relative_sds[i] {
                self.places[i] = Some(place);
                self.chances.relative_sds[i] = if sd.is_nan() { f64::INFINITY } else { sd };
                self.chances.logs[i] = offered.logs[i];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Matrix;
    use crate::base::host::Plain;
    use crate::base::points::as_block;
    use crate::base::stats::normal_cdf;
    use crate::emulator::target::Observation;
    use crate::emulator::{Transform, TwoMode};
    use std::sync::Arc;

    /// Its mean, its sd, the sd of a run, and its scale.
    struct Constant(f64, f64, f64, Transform);

    impl Emulator for Constant {
        fn predict(&self, block: Block<'_>, _: &dyn Host) -> Result<Moments> {
            Ok(Moments { mean: vec![self.0; block.count()], variance: vec![self.1.powi(2); block.count()] })
        }
        fn scatter(&self, block: Block<'_>, _: &dyn Host) -> Result<Vec<f64>> {
            Ok(vec![self.2.powi(2); block.count()])
        }
        fn transform(&self) -> Transform {
            self.3
        }
        fn used_inputs(&self) -> &[usize] {
            &[]
        }
        fn cost(&self) -> f64 {
            1.0
        }
        fn calls_back(&self) -> bool {
            false
        }
    }

    fn ask(emulator: &dyn Emulator, lower: f64, upper: f64) -> Chances {
        let target = Target::new(Observation { lower, upper, sd: 0.0 }, emulator.transform());
        as_block(&Matrix::zeros(1, 1), |block| emulator.chances(block, &target, &Plain)).unwrap()
    }

    #[test]
    fn a_chance_counts_the_scatter_and_the_scale() {
        let scattered = ask(&Constant(10.0, 3.0, 4.0, Transform::None), 5.0, 20.0);
        assert!((scattered.logs[0].exp() - (normal_cdf(2.0) - normal_cdf(-1.0))).abs() < 1e-12);
        let log_normal = ask(&Constant(0.0, 1.0, 0.0, Transform::Log), -4.0, 1.0);
        assert!((log_normal.logs[0].exp() - 0.5).abs() < 1e-12);
    }

    #[test]
    fn each_mode_adds_its_share() {
        let mode = |mean: f64| Arc::new(Constant(mean, 1.0, 0.0, Transform::None)) as Arc<dyn Emulator>;
        let share: Arc<dyn Emulator> = Arc::new(Constant(3f64.ln(), 0.0, 0.0, Transform::Logit));
        for (share, second) in [(None, 0.5), (Some(share), 0.25)] {
            let both = TwoMode::new([mode(100.0), mode(10.0)], share);
            assert!((ask(&both, 0.0, 20.0).logs[0].exp() - second).abs() < 1e-9);
            assert!((ask(&both, 90.0, 110.0).logs[0].exp() - (1.0 - second)).abs() < 1e-9);
        }
    }

    #[test]
    fn the_speaker_is_the_sharpest_whatever_the_scales() {
        // Near 1000, an sd of 0.1 in the log is one of 100, though its variance is by far the least.
        let log = Constant(1000f64.ln(), 0.1, 0.0, Transform::Log);
        for (lower, upper) in [(990.0, 1010.0), (1000.0, f64::INFINITY), (-5.0, 1000.0)] {
            for (sd, place) in [(90.0, 1), (110.0, 0)] {
                let mut speakers = Speakers::new(1);
                speakers.offer(0, &ask(&log, lower, upper));
                speakers.offer(1, &ask(&Constant(1000.0, sd, 0.0, Transform::None), lower, upper));
                assert_eq!(speakers.places, [Some(place)]);
            }
        }
    }
}
