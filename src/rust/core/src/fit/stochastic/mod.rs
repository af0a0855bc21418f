//! From the replicate runs of a stochastic simulator to emulators of each output's mean and variance, after
//! Andrianakis et al. (2017). Runs that fall in two modes get a pair of emulators for each.

mod fitted;
mod hierarchy;
mod modes;
#[cfg(test)]
mod tests;

pub use fitted::{Mode, OutputFit, StochasticFit, SummaryFit};
pub use hierarchy::mean_estimates;

use super::recipe::{domain_advice, name_outputs, outside_domain};
use super::replicates::Groups;
use super::replicates::correlation::sample_correlations;
use super::replicates::summary::{Summary, least_variance, summarise};
use super::{Given, Recipe};
use crate::base::error::require;
use crate::base::host::{Callback, Host};
use crate::base::points::Table;
use crate::base::stats::{variance, which};
use crate::emulator::Transform;
use crate::space::Space;
use crate::{Error, Matrix, Result};
use hierarchy::{Replicated, Summaries};
use modes::Division;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Deserialize)]
pub struct Request {
    /// A row for each run, so that a point's row is repeated for its replicates.
    pub design: Matrix,
    pub ranges: Space,
    /// Whether to look for outputs with two modes.
    pub two_modes: bool,
    pub observed: Observed,
    pub mean: Plan,
    pub variance: Plan,
    /// The pairs of outputs whose correlation is emulated too.
    pub pairs: Vec<(usize, usize)>,
    /// The outputs' names, for messages. It may be empty.
    pub names: Vec<String>,
}

/// What a target is an observation of.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Observed {
    /// One run, whose variance is emulated.
    Run,
    /// One run, whose variance is fixed at a high quantile of the points' own.
    FixedRun,
    Mean,
}

/// How to emulate one moment of every output.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Plan {
    pub recipe: Recipe,
    /// One for each output, or none if nothing is specified.
    pub priors: Vec<Prior>,
}

#[derive(Clone, Debug, Default, Deserialize)]
pub struct Prior {
    /// If absent, the fit chooses one. A variance is always on the log scale.
    pub transform: Option<Transform>,
    pub given: Given,
    /// A user's function of scaled points, which the caller will put in place of the fitted sd.
    pub sigma: Option<Callback>,
}

impl Request {
    /// The default fit, with each mean on the scale that suits it, and each target taken for one run.
    pub fn new(design: Matrix, ranges: Space, two_modes: bool) -> Self {
        let (mean, variance) = (Plan::default(), Plan::default());
        Self { design, ranges, two_modes, observed: Observed::Run, mean, variance, pairs: vec![], names: vec![] }
    }

    fn validate(&self, outputs: Table<'_>) -> Result<()> {
        self.ranges.validate()?;
        require(self.design.cols() == self.ranges.inputs(), "Runs and ranges differ in size.")?;
        require(outputs.iter().all(|values| values.len() == self.design.rows()), "Each run needs every output.")?;
        require(self.pairs.iter().all(|&(a, b)| a.max(b) < outputs.len()), "A pair names an unknown output.")
    }

    fn check_summaries(&self, summaries: &[Summary]) -> Result<()> {
        let single = which(summaries, |summary| !summary.is_replicated());
        if !single.is_empty() {
            return Err(Error::Input(format!(
                "No point has two runs of {}, so its variance cannot be emulated. Give every run a row of its own, \
                 with the inputs repeated, or leave out `emulator_type`.",
                name_outputs(&self.names, &single)
            )));
        }
        for (output, summary) in summaries.iter().enumerate() {
            let transform = self.mean.prior(output).transform.unwrap_or_default();
            if outside_domain(&summary.mean, transform).is_some() {
                let name = name_outputs(&self.names, &[output]);
                return Err(Error::Input(format!("A point's mean of {name} lies {}", domain_advice(transform))));
            }
        }
        Ok(())
    }
}

impl Plan {
    fn prior(&self, output: usize) -> Prior {
        self.priors.get(output).cloned().unwrap_or_default()
    }
}

/// `outputs` has a column for each output, with NaN for a run that failed.
pub fn fit(request: &Request, outputs: Table<'_>, host: &dyn Host) -> Result<StochasticFit> {
    request.validate(outputs)?;
    let groups = Groups::of(&request.design);
    let runs = Replicated { request, points: groups.points(&request.design), groups, host };
    let whole: Vec<Summary> =
        outputs.iter().map(|values| summarise(values, &runs.groups, least_variance(values))).collect();
    request.check_summaries(&whole)?;

    let divisions =
        if request.two_modes { modes::divide(&runs, outputs) } else { outputs.iter().map(|_| None).collect() };
    let leader = modes::leader(&divisions, &request.names);
    let leading = leader.and_then(|output| divisions[output].as_ref());
    let share = request.two_modes.then(|| modes::fit_share(&runs, leading)).transpose()?;
    let correlations = fit_correlations(&runs, outputs)?;
    let outputs = fit_outputs(&runs, &whole, &divisions)?;
    Ok(StochasticFit { points: runs.points, observed: request.observed, outputs, share, leader, correlations })
}

/// Every mode of every output is fitted at once, so that they share the threads.
fn fit_outputs(runs: &Replicated<'_>, whole: &[Summary], divisions: &[Option<Division>]) -> Result<Vec<OutputFit>> {
    let parts = |output: usize| match &divisions[output] {
        Some(division) => &division.modes[..],
        None => std::slice::from_ref(&whole[output]),
    };
    let all = (0..whole.len()).flat_map(|output| parts(output).iter().map(move |summary| (output, summary)));
    let mut modes = runs.fit_modes(&all.collect::<Vec<_>>())?.into_iter();
    let gather = |output: usize| OutputFit {
        modes: modes.by_ref().take(parts(output).len()).collect(),
        sorting: divisions[output].as_ref().map(|division| division.sorting.clone()),
        variance_of_means: variance_of_means(&whole[output]),
    };
    Ok((0..whole.len()).map(gather).collect())
}

fn variance_of_means(summary: &Summary) -> f64 {
    variance(&summary.mean.iter().copied().filter(|mean| !mean.is_nan()).collect::<Vec<_>>())
}

fn fit_correlations(runs: &Replicated<'_>, outputs: Table<'_>) -> Result<Vec<SummaryFit>> {
    let summarise = |&(a, b): &(usize, usize)| {
        Summaries::of_share(sample_correlations(outputs[a], outputs[b], &runs.groups), runs.groups.sizes())
    };
    runs.fit_summaries(runs.request.variance.recipe, runs.request.pairs.iter().map(summarise).collect())
}
