//! Emulators. Every kind answers one question: expectation and variance for a block of points.

mod basis;
mod batch;
mod bayes_linear;
mod chance;
mod cloud;
pub mod counts;
mod covariance;
mod custom;
mod derivative;
mod ensemble;
mod group;
mod known;
mod level_scale;
mod model;
mod predict;
mod process;
mod redraw;
mod run_noise;
pub mod series;
mod sketch;
mod stochastic;
mod surface;
pub mod target;
mod transform;
mod two_mode;
mod update;

pub use basis::{Basis, Term, monomials};
pub use batch::{Grouped, HighScore, Query, high_scores};
pub use bayes_linear::BayesLinear;
pub use chance::{Chances, Speakers};
pub use custom::Custom;
pub use ensemble::{Alternative, Ensemble};
pub use group::{build_together, share_process};
pub use level_scale::LevelScale;
pub use model::{Coefficients, Model, Runs};
pub use process::{Correlation, Process};
pub(crate) use process::{tilt_response, warp_change};
pub use run_noise::{Ramp, RunNoise};
pub use sketch::{Brief, Sketch};
pub use stochastic::{Scatter, Stochastic};
pub use surface::Surface;
pub use transform::{Pivot, Transform};
pub use two_mode::{TwoMode, first_shares};
pub use update::Update;

use crate::base::host::Host;
use crate::base::points::Block;
use crate::base::stats::{pick, sorting};
use crate::emulator::series::Member;
use crate::emulator::target::{Margin, Target};
use crate::{Matrix, Result};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Points in a block: with a thousand runs, its correlations just fill a core's own cache.
pub const BLOCK: usize = 128;
/// Points in a block when a user's function is called, since each call has a fixed cost.
pub const CALLBACK_BLOCK: usize = 4096;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Moments {
    pub mean: Vec<f64>,
    pub variance: Vec<f64>,
}

/// The scores that a caller needs exactly: those above a point's floor, up to the ceiling. Any other
/// may be replaced by a value on the same side.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub floors: &'a [f64],
    pub ceiling: f64,
}

/// Work that is done once for all of some emulators. The cost of each counts an equal part of it.
#[derive(Clone, Copy)]
pub struct SharedWork {
    /// The same for all that share it.
    pub key: usize,
    pub cost: f64,
    pub sharers: usize,
}

pub trait Emulator: Send + Sync {
    /// On the scale of `transform`.
    fn predict(&self, block: Block<'_>, host: &dyn Host) -> Result<Moments>;

    fn expectation(&self, block: Block<'_>, host: &dyn Host) -> Result<Vec<f64>> {
        Ok(self.predict(block, host)?.mean)
    }

    fn implausibility(&self, block: Block<'_>, target: &Target, _: Window<'_>, host: &dyn Host) -> Result<Vec<f64>> {
        Ok(self.predict(block, host)?.against(target))
    }

    /// The chance that a run meets the target, which must be on the scale of `transform`.
    fn chances(&self, block: Block<'_>, target: &Target, host: &dyn Host) -> Result<Chances> {
        Chances::of(self, block, target, host)
    }

    /// Scores that are never below the exact ones, if there are such for far less work.
    fn score_bounds(&self, _: Block<'_>, _: &Target, _: &dyn Host) -> Result<Option<Vec<f64>>> {
        Ok(None)
    }

    /// The inputs that can change a prediction.
    fn used_inputs(&self) -> &[usize];

    /// Rough nanoseconds a point. It is a formula, never a timing, so that results repeat.
    fn cost(&self) -> f64;

    /// Whether high floors save it so much that it is best asked after the others.
    fn needs_floors(&self) -> bool {
        false
    }

    fn shared_work(&self) -> Option<SharedWork> {
        None
    }

    /// Its place among the outputs that share its process, whose scores are best asked together.
    fn grouped(&self) -> Option<Grouped<'_>> {
        None
    }

    /// A smooth function that is close to the expectation, if there is one whose gradient is cheap.
    fn surface(&self) -> Option<Surface<'_>> {
        None
    }

    fn calls_back(&self) -> bool;

    fn transform(&self) -> Transform {
        Transform::None
    }

    fn margin(&self) -> Option<Margin> {
        None
    }

    fn bytes(&self) -> usize {
        0
    }

    /// A prediction in the output's own units.
    fn restore(&self, moments: Moments) -> Moments {
        self.transform().restore(moments)
    }

    /// The variance of one run about the prediction, in the output's own units. Empty if there is none.
    fn scatter(&self, _: Block<'_>, _: &dyn Host) -> Result<Vec<f64>> {
        Ok(Vec::new())
    }

    /// Empty if the output has only one.
    fn modes(&self) -> &[Arc<dyn Emulator>] {
        &[]
    }

    /// The share of the runs that fall in the first mode, if that is emulated.
    fn share(&self) -> Option<&dyn Emulator> {
        None
    }

    fn as_bayes_linear(&self) -> Option<&BayesLinear> {
        None
    }

    fn as_member(&self) -> Option<&Member> {
        None
    }
}

/// An emulator as plain data.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Spec {
    BayesLinear(Box<Model>),
    Custom(Custom),
    Stochastic { mean: Box<Model>, scatter: Scatter<Part> },
    TwoMode { first: Box<Spec>, second: Part, share: Option<Part> },
}

/// An emulator inside another, with the inputs of its own runs.
#[derive(Clone, Debug, Deserialize)]
pub struct Part {
    spec: Box<Spec>,
    design: Option<Matrix>,
}

impl Part {
    fn build(self, host: &dyn Host) -> Result<Arc<dyn Emulator>> {
        self.spec.build(self.design.map(Arc::new), host)
    }
}

/// The inputs that either of two emulators uses.
fn either_inputs(a: &[usize], b: &[usize]) -> Vec<usize> {
    let mut used = [a, b].concat();
    used.sort_unstable();
    used.dedup();
    used
}

impl Spec {
    /// `design` holds the inputs of the runs, which a wave's emulators share.
    pub fn build(self, design: Option<Arc<Matrix>>, host: &dyn Host) -> Result<Arc<dyn Emulator>> {
        Ok(match self {
            Self::BayesLinear(model) => match model.run_noise.clone() {
                Some(noise) => Arc::new(run_noise::Noisy::new(BayesLinear::new(*model, design, host)?, noise)),
                None => Arc::new(BayesLinear::new(*model, design, host)?),
            },
            Self::Custom(custom) => Arc::new(custom),
            Self::Stochastic { mean, scatter } => {
                let scatter = match scatter {
                    Scatter::Fixed(variance) => Scatter::Fixed(variance),
                    Scatter::Emulated { variance, most } => Scatter::Emulated { variance: variance.build(host)?, most },
                };
                Arc::new(Stochastic::new(BayesLinear::new(*mean, design, host)?, scatter))
            }
            Self::TwoMode { first, second, share } => {
                let share = share.map(|share| share.build(host)).transpose()?;
                Arc::new(TwoMode::new([first.build(design, host)?, second.build(host)?], share))
            }
        })
    }
}

/// Builds many emulators. Those that share their runs and their process share their work too.
pub fn build_all(specs: Vec<(Spec, Option<Arc<Matrix>>)>, host: &dyn Host) -> Result<Vec<Arc<dyn Emulator>>> {
    let groups = group::find_groups(&specs);
    let build = |index: usize| -> Result<Vec<Arc<dyn Emulator>>> {
        let (spec, design) = &specs[groups[index][0]];
        if groups[index].len() == 1 {
            return Ok(vec![spec.clone().build(design.clone(), host)?]);
        }
        let models = groups[index].iter().filter_map(|&k| group::model_of(&specs[k].0)).cloned().collect();
        let built = build_together(models, design.clone(), host)?;
        Ok(built.into_iter().map(|own| Arc::new(own) as Arc<dyn Emulator>).collect())
    };
    let built = host.map(groups.len(), build)?.concat();
    Ok(pick(&built, &sorting(&groups.concat())))
}

impl Moments {
    pub fn against(&self, target: &Target) -> Vec<f64> {
        target.scores(&self.mean, self.variance.clone())
    }
}

/// Moments on the emulator's own scale for a table of any length; the variance only if wanted.
pub fn predict_table(
    emulator: &dyn Emulator,
    table: &[&[f64]],
    with_variance: bool,
    host: &dyn Host,
) -> Result<Moments> {
    let columns: Vec<usize> = (0..table.len()).collect();
    let size = if emulator.calls_back() { CALLBACK_BLOCK } else { BLOCK };
    let blocks = host.map_blocks(table.first().map_or(0, |column| column.len()), size, |rows| {
        let block = Block { table, columns: &columns, rows: &rows.collect::<Vec<_>>() };
        if with_variance {
            emulator.predict(block, host)
        } else {
            Ok(Moments { mean: emulator.expectation(block, host)?, variance: Vec::new() })
        }
    })?;
    Ok(blocks.into_iter().fold(Moments::default(), |mut all, block| {
        all.mean.extend(block.mean);
        all.variance.extend(block.variance);
        all
    }))
}
