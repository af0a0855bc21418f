//! An emulator's predictions beside the runs that test it.

use crate::emulator::{Emulator, Moments, predict_table};
use crate::error::require;
use crate::host::Host;
use crate::region::{Table, with_table};
use crate::stats::{pairwise, pick, which};
use crate::target::{Observation, Target};
use crate::{Error, Matrix, Result};
use serde::{Deserialize, Serialize};

#[derive(Debug, Deserialize)]
pub struct Check {
    pub emulator: usize,
    pub columns: Vec<usize>,
    /// The simulator's values at the points; NaN where it failed. If absent, the emulator's own runs
    /// are left out, a fold at a time or one at a time.
    pub values: Option<Vec<f64>>,
    pub folds: Option<Vec<Vec<usize>>>,
    pub target: Option<Observation>,
    /// The half-width of the reported interval, in sd.
    pub width: f64,
}

/// Every field but `error` is in the output's own units.
#[derive(Debug, Serialize)]
pub struct Comparison {
    pub expectation: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// Prediction less value, in sd, on the emulator's own scale.
    pub error: Vec<f64>,
    /// The implausibility of the prediction, and of the value itself. Empty without a target.
    pub emulated: Vec<f64>,
    pub simulated: Vec<f64>,
}

pub fn compare(emulator: &dyn Emulator, check: &Check, table: Table<'_>, host: &dyn Host) -> Result<Comparison> {
    let transform = emulator.transform();
    let (moments, values) = predictions(emulator, check, table, host)?;
    let sds: Vec<f64> = moments.variance.iter().map(|variance| variance.sqrt()).collect();
    let shifted = |width: f64| pairwise(&moments.mean, &sds, |mean, sd| transform.invert(mean + width * sd));
    let gaps = pairwise(&moments.mean, &values, |mean, value| {
        mean - if value.is_nan() { value } else { extend(emulator, value) }
    });
    let (emulated, simulated) = check.target.map_or_else(Default::default, |target| {
        (
            moments.against(&Target::new(target, transform)),
            values.iter().map(|&y| run_implausibility(target, y, 0.0)).collect(),
        )
    });
    Ok(Comparison {
        error: pairwise(&gaps, &sds, |gap, sd| if gap == 0.0 { 0.0 } else { gap / sd }),
        expectation: shifted(0.0),
        lower: shifted(-check.width),
        upper: shifted(check.width),
        emulated,
        simulated,
    })
}

/// Zero is in a square root's domain, though a target that reaches it is open.
fn extend(emulator: &dyn Emulator, value: f64) -> f64 {
    Some(emulator.transform().apply(value))
        .filter(|y| !y.is_nan())
        .unwrap_or_else(|| emulator.transform().extend(value))
}

fn predictions(
    emulator: &dyn Emulator,
    check: &Check,
    table: Table<'_>,
    host: &dyn Host,
) -> Result<(Moments, Vec<f64>)> {
    if let Some(values) = &check.values {
        require(check.columns.iter().all(|&k| k < table.len()), "Points need a column for each input.")?;
        return Ok((predict_table(emulator, &pick(table, &check.columns), true, host)?, values.clone()));
    }
    let own = emulator.as_bayes_linear().ok_or_else(|| Error::Input("This emulator needs validation runs.".into()))?;
    let values = own.model.runs.iter().flat_map(|runs| runs.values.iter().copied()).collect();
    Ok((own.leave_out(check.folds.as_deref(), host)?, values))
}

/// The implausibility of the simulator's own mean value, whose variance is `variance`. An interval is
/// taken as three sd each side of its middle, so that its ends score three.
pub fn run_implausibility(target: Observation, value: f64, variance: f64) -> f64 {
    let half = (target.upper - target.lower) / 2.0;
    let outside = (target.lower - value).max(value - target.upper);
    let sd = (target.sd * target.sd + variance).sqrt();
    let ratio = |gap: f64, scale: f64| if gap <= 0.0 { 0.0 } else { gap / scale };
    match half.is_finite() {
        _ if value.is_nan() => f64::NAN,
        true => ratio(outside + half, half / 3.0 + sd),
        false if outside <= 0.0 || sd > 0.0 => ratio(outside, sd),
        false => 3.0 + ratio(outside, 0.05 * if target.lower.is_finite() { target.lower } else { target.upper }.abs()),
    }
}

/// Equation 8 of Andrianakis et al. (2017), for groups of replicate runs: a row for each group and a
/// column for each target. The variance of a group's mean is added to the target's.
pub fn group_implausibility(values: &Matrix, groups: &[Vec<usize>], targets: &[Observation]) -> Result<Matrix> {
    require(groups.iter().flatten().all(|&row| row < values.rows()), "A group names an unknown run.")?;
    Ok(with_table(values, |table| {
        Matrix::from_fn(groups.len(), targets.len(), |group, output| {
            let all = pick(table[output], &groups[group]);
            let own = pick(&all, &which(&all, |value| !value.is_nan()));
            run_implausibility(
                targets[output],
                crate::stats::mean(&own),
                crate::stats::variance(&own) / own.len() as f64,
            )
        })
    }))
}
