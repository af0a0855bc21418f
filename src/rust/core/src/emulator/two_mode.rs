//! An output whose runs fall in two modes. A point is as plausible as its better mode.

use super::{BayesLinear, Emulator, Moments, Transform, Window, either_inputs};
use crate::Result;
use crate::base::host::Host;
use crate::base::points::Block;
use crate::base::stats::pairwise;
use crate::emulator::target::Target;
use std::sync::Arc;

/// Where one prediction is needed, it is the first mode's.
pub struct TwoMode {
    modes: [Arc<dyn Emulator>; 2],
    used: Vec<usize>,
}

impl TwoMode {
    pub fn new(modes: [Arc<dyn Emulator>; 2]) -> Self {
        Self { used: either_inputs(modes[0].used_inputs(), modes[1].used_inputs()), modes }
    }
}

impl Emulator for TwoMode {
    fn predict(&self, block: Block<'_>, host: &dyn Host) -> Result<Moments> {
        self.modes[0].predict(block, host)
    }

    fn expectation(&self, block: Block<'_>, host: &dyn Host) -> Result<Vec<f64>> {
        self.modes[0].expectation(block, host)
    }

    fn implausibility(
        &self,
        block: Block<'_>,
        target: &Target,
        window: Window<'_>,
        host: &dyn Host,
    ) -> Result<Vec<f64>> {
        let scores = |mode: &dyn Emulator| {
            mode.implausibility(block, &target.recast(target.observation, mode.transform()), window, host)
        };
        Ok(pairwise(&scores(self.modes[0].as_ref())?, &scores(self.modes[1].as_ref())?, f64::min))
    }

    fn modes(&self) -> &[Arc<dyn Emulator>] {
        &self.modes
    }

    fn used_inputs(&self) -> &[usize] {
        &self.used
    }

    fn cost(&self) -> f64 {
        self.modes.iter().map(|mode| mode.cost()).sum()
    }

    fn calls_back(&self) -> bool {
        self.modes.iter().any(|mode| mode.calls_back())
    }

    fn transform(&self) -> Transform {
        self.modes[0].transform()
    }

    fn bytes(&self) -> usize {
        self.modes.iter().map(|mode| mode.bytes()).sum()
    }

    fn as_bayes_linear(&self) -> Option<&BayesLinear> {
        self.modes[0].as_bayes_linear()
    }
}
