//! An emulator's predictions beside the runs that test it.

use crate::base::error::require;
use crate::base::host::Host;
use crate::base::points::Block;
use crate::base::points::{Table, with_table};
use crate::base::stats::{pairwise, pick, sd, which};
use crate::emulator::target::{Observation, Target};
use crate::emulator::{BLOCK, CALLBACK_BLOCK, Chances, Emulator, Moments, Speakers, Transform, Window, predict_table};
use crate::region::joint::Part;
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
    /// For values that summarise replicates: the variance of each one's own error, in the output's units.
    pub noise: Option<Vec<f64>>,
    /// For a stochastic output: the variance that each point adds to the target's.
    pub scatter: Option<Vec<f64>>,
    pub target: Option<Observation>,
    /// The half-width of the reported interval, in sd.
    pub width: f64,
}

/// A gap below this share of a value is rounding, such as a text file leaves.
const ROUNDING: f64 = 1e-14;

#[derive(Debug, Serialize)]
pub struct Comparison {
    /// The prediction and its interval, carried back to the output's own units.
    pub expectation: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// Prediction less value, on the emulator's own scale: in its sd, and in the sd of the values.
    pub error: Vec<f64>,
    pub miss: Vec<f64>,
    /// The implausibility of the prediction, and of the value itself. Empty without a target.
    pub emulated: Vec<f64>,
    pub simulated: Vec<f64>,
}

pub fn compare(emulator: &dyn Emulator, check: &Check, table: Table<'_>, host: &dyn Host) -> Result<Comparison> {
    let transform = emulator.transform();
    let (mut moments, values) = predictions(emulator, check, table, host)?;
    let own: Vec<f64> = values.iter().map(|&value| on_own_scale(emulator, value)).collect();
    let gaps =
        pairwise(
            &moments.mean,
            &own,
            |mean, value| {
                if (mean - value).abs() <= ROUNDING * mean.abs() { 0.0 } else { mean - value }
            },
        );
    let in_units = |gap: f64, unit: f64| if gap == 0.0 { 0.0 } else { gap / unit };
    let spread = sd(&pick(&own, &which(&own, |value| value.is_finite())));
    let (emulated, simulated) = match (check.target, &check.scatter) {
        (None, _) => Default::default(),
        (Some(target), Some(scatter)) => (
            moments.against_scattered(&Target::new(target, transform), scatter, transform),
            pairwise(&values, scatter, |y, scatter| run_implausibility(target, y, scatter)),
        ),
        (Some(target), None) => (
            scores(emulator, check, table, &moments, &Target::new(target, transform), host)?,
            values.iter().map(|&y| run_implausibility(target, y, 0.0)).collect(),
        ),
    };
    for ((variance, &value), &noise) in moments.variance.iter_mut().zip(&values).zip(check.noise.iter().flatten()) {
        // A value outside the transform's domain has no variance on that scale.
        *variance += Some(transform.carry_variance(value, noise)).filter(|noise| noise.is_finite()).unwrap_or(0.0);
    }
    Ok(Comparison {
        error: pairwise(&gaps, &moments.variance, |gap, variance| in_units(gap, variance.sqrt())),
        miss: gaps.iter().map(|&gap| in_units(gap, spread)).collect(),
        expectation: shifted(&moments, 0.0, transform),
        lower: shifted(&moments, -check.width, transform),
        upper: shifted(&moments, check.width, transform),
        emulated,
        simulated,
    })
}

/// The values `width` sd above the expectations, in the output's own units.
fn shifted(moments: &Moments, width: f64, transform: Transform) -> Vec<f64> {
    pairwise(&moments.mean, &moments.variance, |mean, variance| transform.invert(mean + width * variance.sqrt()))
}

/// An emulator of another kind may have its own measure of implausibility, so it is asked.
fn scores(
    emulator: &dyn Emulator,
    check: &Check,
    table: Table<'_>,
    moments: &Moments,
    target: &Target,
    host: &dyn Host,
) -> Result<Vec<f64>> {
    if emulator.as_bayes_linear().is_some() || emulator.as_member().is_some() {
        return Ok(moments.against(&target.with_margin(emulator.margin())));
    }
    let blocks = host.map_blocks(moments.mean.len(), CALLBACK_BLOCK, |rows| {
        let window = Window { floors: &vec![0.0; rows.len()], ceiling: f64::INFINITY };
        let block = Block { table, columns: &check.columns, rows: &rows.collect::<Vec<_>>() };
        emulator.implausibility(block, target, window, host)
    })?;
    Ok(blocks.concat())
}

/// In the output's own units.
#[derive(Debug)]
pub struct Intervals {
    pub mean: Vec<f64>,
    pub sd: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

/// Predictions, with intervals of `width` sd each side on the emulator's own scale.
pub fn intervals(emulator: &dyn Emulator, width: f64, table: Table<'_>, host: &dyn Host) -> Result<Intervals> {
    let (own, transform) = (predict_table(emulator, table, true, host)?, emulator.transform());
    let (lower, upper) = (shifted(&own, -width, transform), shifted(&own, width, transform));
    let Moments { mean, variance } = emulator.restore(own);
    Ok(Intervals { mean, sd: variance.into_iter().map(f64::sqrt).collect(), lower, upper })
}

/// The place of the emulator that speaks at each point, among an output's `parts`. `holds` has a row for each point
/// and a column for each part, and is zero where the part may not speak. With no target to give a width, sds are
/// compared in the output's own units.
pub fn speakers(
    parts: &[Part],
    target: Option<Observation>,
    holds: &Matrix,
    table: Table<'_>,
    host: &dyn Host,
) -> Result<Vec<usize>> {
    let is_sized = holds.cols() == parts.len() && table.iter().all(|column| column.len() == holds.rows());
    require(is_sized, "Each point needs to know which emulators hold it.")?;
    let size = if parts.iter().any(|part| part.emulator.calls_back()) { CALLBACK_BLOCK } else { BLOCK };
    let blocks = host.map_blocks(holds.rows(), size, |rows| {
        let rows: Vec<usize> = rows.collect();
        let mut speakers = Speakers::new(rows.len());
        for (place, part) in parts.iter().enumerate() {
            let mut chances = chances_or_sds(part.emulator.as_ref(), part.block(table, &rows), target, host)?;
            let barred = rows.iter().zip(&mut chances.relative_sds).filter(|(row, _)| holds[(**row, place)] == 0.0);
            barred.for_each(|(_, sd)| *sd = f64::INFINITY);
            speakers.offer(place, &chances);
        }
        Ok(speakers.places)
    })?;
    Ok(blocks.into_iter().flatten().flatten().collect())
}

fn chances_or_sds(
    emulator: &dyn Emulator,
    block: Block<'_>,
    target: Option<Observation>,
    host: &dyn Host,
) -> Result<Chances> {
    let transform = emulator.transform();
    if let Some(target) = target {
        return emulator.chances(block, &Target::new(target, transform), host);
    }
    let moments = emulator.predict(block, host)?;
    let (lower, upper) = (shifted(&moments, -1.0, transform), shifted(&moments, 1.0, transform));
    let relative_sds = pairwise(&lower, &upper, |lower, upper| (upper - lower) / 2.0);
    Ok(Chances { logs: vec![0.0; block.count()], relative_sds })
}

/// Zero is in a square root's domain, though a target that reaches it is open.
pub(crate) fn on_own_scale(emulator: &dyn Emulator, value: f64) -> f64 {
    let own = emulator.transform().apply(value);
    if own.is_nan() && !value.is_nan() { emulator.transform().extend(value) } else { own }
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
    if let Some(member) = emulator.as_member() {
        return member.leave_out(check.folds.as_ref().map_or(0, Vec::len), host);
    }
    let own = emulator.as_bayes_linear().ok_or_else(|| Error::Input("This emulator needs validation runs.".into()))?;
    let values = own.model.runs.iter().flat_map(|runs| runs.values.iter().copied()).collect();
    let is_known = |&run: &usize| own.model.runs.as_ref().is_some_and(|runs| run < runs.values.len());
    require(check.folds.iter().flatten().flatten().all(is_known), "A fold names an unknown run.")?;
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
        false => 3.0 + ratio(outside, target.interval_sd()),
    }
}

/// Equation 8 of Andrianakis et al. (2017), for groups of replicate runs: a row for each group and a
/// column for each target. The variance of a group's mean, or of `one_run`, is added to the target's.
pub fn group_implausibility(
    values: &Matrix,
    groups: &[Vec<usize>],
    targets: &[Observation],
    one_run: bool,
) -> Result<Matrix> {
    require(groups.iter().flatten().all(|&row| row < values.rows()), "A group names an unknown run.")?;
    Ok(with_table(values, |table| {
        Matrix::from_fn(groups.len(), targets.len(), |group, output| {
            let all = pick(table[output], &groups[group]);
            let own = pick(&all, &which(&all, |value| !value.is_nan()));
            run_implausibility(
                targets[output],
                crate::base::stats::mean(&own),
                crate::base::stats::variance(&own) / if one_run { 1.0 } else { own.len() as f64 },
            )
        })
    }))
}
