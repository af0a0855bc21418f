//! Making a tier safe. Cross-validation sets each output's sd, and the runs near the targets set how many of those
//! a prediction must miss by. The outputs share that margin, so a hundred of them lose no more matches than one.

use super::Context;
use super::problem::CUTOFF;
use super::scale::{Scale, standardise};
use super::tier::{Emulators, Group, Tier};
use super::training::{Fitted, Reach, Training};
use crate::base::points::with_table;
use crate::base::stats::{ascending, maximum, mean_square, pairwise, pick, quantile, variance, which};
use crate::emulator::target::Margin;
use crate::emulator::{BLOCK, Moments};
use crate::{Matrix, Result};

/// An exact fit keeps this much sd, to cover rounding.
const LEAST_SIGMA: f64 = 1e-9;
/// A predicted miss of so many times the true one could as well have hidden a match.
const OVERSTATED: f64 = 2.0;
/// Fewer runs than this cannot tell an sd.
const LEAST_JUDGES: usize = 20;

/// Runs that the emulators did not learn from, or left out. Each matrix has a column for each of the tier's outputs.
struct Trial {
    rows: Vec<usize>,
    means: Matrix,
    sds: Matrix,
}

/// Each emulator's predictions on its own scale. They are asked block by block, so that they share their work.
pub fn predict(context: &Context<'_>, emulators: &Emulators, points: &Matrix) -> Result<Vec<Moments>> {
    let columns: Vec<usize> = (0..points.cols()).collect();
    let blocks = context.host.map_blocks(points.rows(), BLOCK / 2, |rows| {
        with_table(points, |table| {
            let block = crate::base::points::Block { table, columns: &columns, rows: &rows.collect::<Vec<_>>() };
            emulators.iter().map(|(_, emulator)| emulator.predict(block, context.host)).collect::<Result<Vec<_>>>()
        })
    })?;
    let join = |k: usize| Moments {
        mean: blocks.iter().flat_map(|block| block[k].mean.iter().copied()).collect(),
        variance: blocks.iter().flat_map(|block| block[k].variance.iter().copied()).collect(),
    };
    Ok((0..emulators.len()).map(join).collect())
}

pub fn set_margins(
    context: &Context<'_>,
    tier: &mut Tier,
    training: &Training,
    fitted: Vec<Fitted>,
    reach: Reach,
) -> Result<()> {
    let judges = judges(context, training, reach);
    tier.groups = fitted.iter().map(|own| with_sigmas(context, own, &judges, tier.optimism)).collect();
    let outputs: Vec<usize> = tier.groups.iter().flat_map(|group| group.outputs.clone()).collect();
    let emulators = tier.build(context.problem, context.ledger, context.host)?;
    let trials = [left_out(tier, training, &fitted, &judges), unseen_matches(context, tier, &emulators, training)?];
    let needs: Vec<Matrix> = trials.iter().map(|trial| needed_margins(context, tier, &outputs, trial)).collect();
    let needs = Matrix::stack(outputs.len(), &needs);
    let rows: Vec<usize> = trials.iter().flat_map(|trial| trial.rows.iter().copied()).collect();
    let by_run: Vec<f64> = needs.transposed().columns().map(maximum).collect();
    let common = quantile(&by_run, context.policy.covered_share);
    let matches: Vec<usize> = (0..rows.len()).filter(|&i| context.evidence.is_match(rows[i])).collect();
    let Context { policy, evidence, problem, .. } = *context;
    let doubt =
        policy.doubt / (1.0 + evidence.matches().len() as f64 / (policy.doubt_fades * problem.dimensions() as f64));
    let margin = |(own, unexplained): (&[f64], f64)| {
        (1.0 + doubt * unexplained.sqrt())
            * (policy.slack * common.max(maximum(&pick(own, &matches)))).max(policy.least_margin)
    };
    let usual = needs.columns().zip(fitted.iter().flat_map(|own| unexplained(training, own))).map(margin);
    let mut margins =
        usual.zip(margins_far_off(context, tier, &emulators, training)?).map(|(usual, far)| usual.max(far));
    let mut trimmed = (0..outputs.len()).map(|k| trimmed_margin(context, &trials, needs.col(k), k));
    for group in &mut tier.groups {
        group.margins = margins.by_ref().take(group.outputs.len()).collect();
        group.trimmed = trimmed.by_ref().take(group.outputs.len()).collect();
    }
    Ok(())
}

/// The margin that keeps every match, for the output in column `k` of the trials. Its limit is what that comes to
/// where the emulator is least sure of a match. It is never below the least margin, since the matches in hand are
/// easier to predict than those that have not been found.
fn trimmed_margin(context: &Context<'_>, trials: &[Trial], needs: &[f64], k: usize) -> Margin {
    let policy = context.policy;
    let rows: Vec<usize> = trials.iter().flat_map(|trial| trial.rows.iter().copied()).collect();
    let sds: Vec<f64> = trials.iter().flat_map(|trial| trial.sds.col(k).iter().copied()).collect();
    let matches = which(&rows, |&row| context.evidence.is_match(row));
    if matches.is_empty() {
        return Margin { sds: policy.least_margin, most: None };
    }
    let (needs, sds) = (pick(needs, &matches), pick(&sds, &matches));
    let widest_gap = maximum(&pairwise(&needs, &sds, |need, sd| need * sd));
    let usual = policy.least_margin * quantile(&sds, policy.covered_share);
    let most = usual.max(2.0 * policy.slack * widest_gap).max(policy.least_allowance);
    Margin { sds: (policy.slack * maximum(&needs)).max(policy.least_margin), most: Some(most) }
}

/// For each output, its cross-validated error over its sd.
fn unexplained(training: &Training, fitted: &Fitted) -> Vec<f64> {
    let share =
        |(errors, &output): (&[f64], &usize)| (mean_square(errors) / variance(training.outputs.col(output))).sqrt();
    fitted.left_out.errors.columns().zip(&fitted.outputs).map(share).map(|share| share.min(1.0)).collect()
}

/// The places of the training runs that are most like a match, since errors elsewhere decide nothing. But a match
/// could be anywhere in the box, however well the best runs are predicted, so every run judges a global tier.
fn judges(context: &Context<'_>, training: &Training, reach: Reach) -> Vec<usize> {
    let order = ascending(&pick(&context.evidence.misfit, &training.rows));
    let least = if reach == Reach::Global { order.len() } else { (order.len() / 2).max(LEAST_JUDGES) };
    let is_near = |place: usize| context.evidence.worst[training.rows[place]] <= 2.0 * CUTOFF;
    order
        .into_iter()
        .enumerate()
        .filter(|&(rank, place)| rank < least || is_near(place))
        .map(|(_, place)| place)
        .collect()
}

fn with_sigmas(context: &Context<'_>, fitted: &Fitted, judges: &[usize], optimism: f64) -> Group {
    let sigma = |errors: &[f64]| {
        let standardised: Vec<f64> = judges.iter().map(|&i| errors[i] / fitted.left_out.sds[i]).collect();
        (optimism * mean_square(&standardised).sqrt()).max(LEAST_SIGMA)
    };
    Group {
        outputs: fitted.outputs.clone(),
        process: fitted.process.clone(),
        sigmas: fitted.left_out.errors.columns().map(sigma).collect(),
        margins: vec![context.policy.least_margin; fitted.outputs.len()],
        trimmed: vec![Margin { sds: context.policy.least_margin, most: None }; fitted.outputs.len()],
    }
}

/// The errors grow by the optimism, as they would have for runs that had no say in the hyperparameters.
fn left_out(tier: &Tier, training: &Training, fitted: &[Fitted], judges: &[usize]) -> Trial {
    let (mut means, mut sds) = (Matrix::zeros(judges.len(), 0), Matrix::zeros(judges.len(), 0));
    for (own, group) in fitted.iter().zip(&tier.groups) {
        for (place, errors) in own.left_out.errors.columns().enumerate() {
            let values = training.outputs.col(own.outputs[place]);
            means.push_column(judges.iter().map(|&i| values[i] - tier.optimism * errors[i]));
            sds.push_column(judges.iter().map(|&i| group.sigmas[place] * own.left_out.sds[i]));
        }
    }
    Trial { rows: pick(&training.rows, judges), means, sds }
}

fn unseen_matches(context: &Context<'_>, tier: &Tier, emulators: &Emulators, training: &Training) -> Result<Trial> {
    let mut rows = context.evidence.matches();
    rows.retain(|row| !training.rows.contains(row));
    Trial::of(context, tier, emulators, rows)
}

/// An emulator also rules out ground far from its own runs, so the runs that lie there test it too. For each, this is
/// the margin that covers its error at any run that it puts far further from the target than the run is.
fn margins_far_off(context: &Context<'_>, tier: &Tier, emulators: &Emulators, training: &Training) -> Result<Vec<f64>> {
    let Context { evidence, policy, .. } = *context;
    let mut rows = evidence.ranked();
    rows.retain(|row| !evidence.is_match(*row) && !training.rows.contains(row));
    rows.truncate(policy.local_runs);
    let values = standardise(&tier.scales, &evidence.values.select_rows(&rows));
    let Trial { means, sds, .. } = Trial::of(context, tier, emulators, rows)?;
    let need = |i: usize, k: usize| {
        let (output, Scale { low, high, .. }) = (emulators[k].0, tier.scales[emulators[k].0]);
        let [claimed, actual] =
            [means[(i, k)], values[(i, output)]].map(|value| (low - value).max(value - high).max(0.0));
        let is_overstated = claimed > OVERSTATED * (actual + CUTOFF) && sds[(i, k)] > 0.0;
        if is_overstated { (claimed - actual) / sds[(i, k)] } else { 0.0 }
    };
    Ok((0..emulators.len()).map(|k| (0..means.rows()).map(|i| policy.slack * need(i, k)).fold(0.0, f64::max)).collect())
}

impl Trial {
    fn of(context: &Context<'_>, tier: &Tier, emulators: &Emulators, rows: Vec<usize>) -> Result<Self> {
        let moments = predict(context, emulators, &context.evidence.points.select_rows(&rows))?;
        let at = |i: usize, k: usize| tier.scales[emulators[k].0].of_moments(&moments[k], i);
        let means = Matrix::from_fn(rows.len(), emulators.len(), |i, k| at(i, k).0);
        Ok(Self { sds: Matrix::from_fn(rows.len(), emulators.len(), |i, k| at(i, k).1), means, rows })
    }
}

/// The margin under which each output would just keep each run. A run that is no match stands in for one: its error
/// is given to a match that lies one sd inside the target.
fn needed_margins(context: &Context<'_>, tier: &Tier, outputs: &[usize], trial: &Trial) -> Matrix {
    let evidence = context.evidence;
    let values = standardise(&tier.scales, &evidence.values.select_rows(&trial.rows));
    Matrix::from_fn(trial.rows.len(), outputs.len(), |i, k| {
        let (mean, Scale { low, high, .. }) = (trial.means[(i, k)], tier.scales[outputs[k]]);
        let gap = match evidence.is_match(trial.rows[i]) {
            true => (low - mean).max(mean - high),
            false => (mean - values[(i, outputs[k])]).abs() - ((high - low) / 2.0).min(1.0),
        };
        if gap > 0.0 && trial.sds[(i, k)] > 0.0 { gap / trial.sds[(i, k)] } else { 0.0 }
    })
}

/// The size of a tier's errors on runs that it has never seen, over the size that it claimed. It is a middling
/// run's, so that one wild run does not count for much.
pub fn surprise(context: &Context<'_>, tier: &Tier, emulators: &Emulators, rows: &[usize]) -> Result<f64> {
    let Trial { means, sds, .. } = Trial::of(context, tier, emulators, rows.to_vec())?;
    let values = standardise(&tier.scales, &context.evidence.values.select_rows(rows));
    let error = |i: usize, k: usize| (values[(i, emulators[k].0)] - means[(i, k)]) / sds[(i, k)].max(LEAST_SIGMA);
    let size = |i: usize| mean_square(&(0..emulators.len()).map(|k| error(i, k)).collect::<Vec<_>>()).sqrt();
    // Two thirds of a normal's errors are within one sd.
    Ok(quantile(&(0..rows.len()).map(size).collect::<Vec<_>>(), 0.7))
}
