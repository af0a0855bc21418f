//! An emulator made of a user's own functions, each called on a block of points.

use super::{Chances, Emulator, Moments, Window};
use crate::Result;
use crate::base::host::{Callback, Host};
use crate::base::points::Block;
use crate::emulator::target::Target;
use serde::Deserialize;

#[derive(Clone, Debug, Deserialize)]
pub struct Custom {
    pub mean: Callback,
    pub variance: Callback,
    /// Replaces the usual measure. The host binds it to its target.
    pub implausibility: Option<Callback>,
    pub used: Vec<usize>,
}

fn ask(function: Callback, block: Block<'_>, host: &dyn Host) -> Result<Vec<f64>> {
    Ok(host.call_for(function, vec![block.to_matrix()], block.count())?.into_data())
}

impl Emulator for Custom {
    fn predict(&self, block: Block<'_>, host: &dyn Host) -> Result<Moments> {
        Ok(Moments { mean: ask(self.mean, block, host)?, variance: ask(self.variance, block, host)? })
    }

    fn expectation(&self, block: Block<'_>, host: &dyn Host) -> Result<Vec<f64>> {
        ask(self.mean, block, host)
    }

    fn implausibility(&self, block: Block<'_>, target: &Target, _: Window<'_>, host: &dyn Host) -> Result<Vec<f64>> {
        match self.implausibility {
            Some(function) => ask(function, block, host),
            None => Ok(self.predict(block, host)?.against(target)),
        }
    }

    fn chances(&self, block: Block<'_>, target: &Target, host: &dyn Host) -> Result<Chances> {
        let usual = Chances::of(self, block, target, host)?;
        let Some(function) = self.implausibility else { return Ok(usual) };
        Ok(Chances { logs: Chances::logs_of_scores(&ask(function, block, host)?, target.reach()), ..usual })
    }

    fn used_inputs(&self) -> &[usize] {
        &self.used
    }

    fn cost(&self) -> f64 {
        1000.0
    }

    fn calls_back(&self) -> bool {
        true
    }
}
