//! Dividing each output's runs between two modes, and emulating the first mode's share of the runs.

use super::SummaryFit;
use super::hierarchy::{Replicated, Summaries};
use crate::Result;
use crate::base::points::Table;
use crate::base::stats::pairwise;
use crate::fit::replicates::Estimates;
use crate::fit::replicates::modes::{Sorting, find};
use crate::fit::replicates::summary::{Summary, least_variance, summarise};
use std::cmp::Reverse;

/// The first mode's share where there is no second. A share of one would be infinite on the logit scale.
const WHOLE_SHARE: f64 = 1.0 - 1e-9;

pub struct Division {
    pub sorting: Sorting,
    /// The first holds more runs.
    pub modes: [Summary; 2],
    /// For each run: one in the first mode, zero in the second, and NaN if it failed.
    is_first: Vec<f64>,
}

/// `None` for an output with one mode, or with a mode whose variance no point can tell.
pub fn divide(runs: &Replicated<'_>, outputs: Table<'_>) -> Vec<Option<Division>> {
    let sortings = find(outputs, &runs.groups, &runs.points, &runs.request.ranges);
    let divide_one = |(sorting, values): (Option<Sorting>, &&[f64])| {
        let sorting = sorting?;
        let assigned = sorting.guide.assign(outputs[sorting.by], values, &runs.groups, &runs.points);
        let first = usize::from(sorting.upper_first);
        let modes = [first, 1 - first].map(|side| {
            let own = pairwise(values, &assigned.trains[side], |y, trains| if trains == 0.0 { f64::NAN } else { y });
            summarise(&own, &runs.groups, least_variance(values))
        });
        let is_first = assigned.is_upper.iter().map(|&upper| if first == 1 { upper } else { 1.0 - upper }).collect();
        modes.iter().all(Summary::is_replicated).then_some(Division { sorting, modes, is_first })
    };
    sortings.into_iter().zip(outputs).map(divide_one).collect()
}

pub fn fit_share(runs: &Replicated<'_>, leading: Option<&Division>) -> Result<SummaryFit> {
    let (estimates, samples) = match leading {
        Some(lead) => {
            let labels = runs.groups.samples(&lead.is_first);
            (labels.iter().map(|own| share_of(own)).collect(), labels.iter().map(|own| own.len() as f64).collect())
        }
        None => {
            let whole = std::iter::repeat_n((WHOLE_SHARE, (1.0 - WHOLE_SHARE).powi(2)), runs.points.rows());
            (whole.collect::<Estimates>(), runs.groups.sizes())
        }
    };
    Ok(runs.fit_summaries(runs.request.mean.recipe, vec![Summaries::of_share(estimates, samples)])?.remove(0))
}

/// The output which sorts the most outputs. Names break ties, so that the outputs' order does not matter.
pub fn leader(divisions: &[Option<Division>], names: &[String]) -> Option<usize> {
    let followers = |lead: usize| divisions.iter().flatten().filter(|own| own.sorting.by == lead).count();
    let divided = (0..divisions.len()).filter(|&output| divisions[output].is_some());
    divided.min_by_key(|&output| (Reverse(followers(output)), names.get(output)))
}

/// A point's share and its variance. Half a run more in each mode keeps the share inside the logit's domain.
fn share_of(is_first: &[f64]) -> (f64, f64) {
    let count = is_first.len() as f64 + 1.0;
    let share = (is_first.iter().sum::<f64>() + 0.5) / count;
    (if is_first.is_empty() { f64::NAN } else { share }, share * (1.0 - share) / count)
}
