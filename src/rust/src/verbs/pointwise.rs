//! Verbs that answer for each point alone, and so can be asked a slice of the points at a time.

use super::Inputs;
use super::emulator::bayes_linear;
use super::region::About;
use crate::columns::Column;
use crate::value::Value;
use nroy_core::analyse::diagnose::{self, Intervals};
use nroy_core::analyse::gradient;
use nroy_core::emulator::{Moments, Transform, predict_table};
use nroy_core::region::joint::{Part, PartSpec};
use nroy_core::{Result, memory};
use serde::Deserialize;

pub type Verb = fn(Value, &Inputs<'_>) -> Result<Vec<Column>>;

pub fn find(verb: &str) -> Option<Verb> {
    Some(match verb {
        "moments" => moments,
        "trend" => trend,
        "slope" => slope,
        "intervals" => intervals,
        "score" => score,
        "decide" => decide,
        "score_by_output" => score_by_output,
        "chance" => chance,
        _ => return None,
    })
}

#[derive(Deserialize)]
struct Wanted {
    mean: bool,
    variance: bool,
}

/// In the output's own units, where a transformed output's expectation needs its variance too.
fn moments(request: Value, inputs: &Inputs<'_>) -> Result<Vec<Column>> {
    let (wanted, emulator): (Wanted, _) = (request.read()?, inputs.emulator(0)?);
    let with_variance = wanted.variance || emulator.transform() != Transform::None;
    let own = predict_table(emulator.as_ref(), inputs.table, with_variance, inputs.host)?;
    let Moments { mean, variance } = emulator.restore(own);
    let both = [wanted.mean.then_some(mean), wanted.variance.then_some(variance)];
    Ok(both.into_iter().flatten().map(Column::Numbers).collect())
}

fn trend(_: Value, inputs: &Inputs<'_>) -> Result<Vec<Column>> {
    let emulator = bayes_linear(inputs)?;
    let values = emulator.trend(&inputs.points(), inputs.host)?;
    Ok(vec![Column::Numbers(values.into_iter().map(|value| emulator.model.transform.invert(value)).collect())])
}

fn slope(input: Value, inputs: &Inputs<'_>) -> Result<Vec<Column>> {
    Ok(vec![Column::Numbers(gradient::slope(bayes_linear(inputs)?, &inputs.points(), input.read()?, inputs.host)?)])
}

#[derive(Deserialize)]
struct Predictions {
    width: f64,
    parts: Vec<PartSpec>,
}

/// The mean, the sd and the two limits, each with one emulator's points after another's.
fn intervals(request: Value, inputs: &Inputs<'_>) -> Result<Vec<Column>> {
    let request: Predictions = request.read()?;
    let parts = Part::all(&request.parts, inputs.emulators, inputs.table.len())?;
    memory::claim(8 * inputs.rows() * parts.len());
    let each = inputs.host.map(parts.len(), |k| {
        let table = nroy_core::base::stats::pick(inputs.table, &parts[k].columns);
        diagnose::intervals(parts[k].emulator.as_ref(), request.width, &table, inputs.host)
    })?;
    let stack = |field: fn(&Intervals) -> &[f64]| Column::Numbers(each.iter().flat_map(field).copied().collect());
    Ok(vec![stack(|own| &own.mean), stack(|own| &own.sd), stack(|own| &own.lower), stack(|own| &own.upper)])
}

/// The request is a ceiling, to which larger scores are lowered.
fn score(about: Value, inputs: &Inputs<'_>) -> Result<Vec<Column>> {
    let (region, ceiling, _) = about.read::<About<f64>>()?.open(inputs)?;
    let scores = region.score(inputs.table, 0.0, ceiling, inputs.host)?;
    Ok(vec![Column::Numbers(scores.into_iter().map(|score| if score > ceiling { ceiling } else { score }).collect())])
}

/// The request is the cutoff.
fn decide(about: Value, inputs: &Inputs<'_>) -> Result<Vec<Column>> {
    let (region, cutoff, _) = about.read::<About<f64>>()?.open(inputs)?;
    let scores = region.score(inputs.table, cutoff, cutoff, inputs.host)?;
    Ok(vec![Column::Flags(scores.into_iter().map(|score| score <= cutoff).collect())])
}

fn score_by_output(about: Value, inputs: &Inputs<'_>) -> Result<Vec<Column>> {
    let (region, ..) = about.read::<About<Option<()>>>()?.open(inputs)?;
    memory::claim(3 * inputs.rows() * region.outputs);
    let scores = region.by_output(inputs.table, inputs.host)?;
    Ok((0..scores.cols()).map(|output| Column::Numbers(scores.col(output).to_vec())).collect())
}

fn chance(about: Value, inputs: &Inputs<'_>) -> Result<Vec<Column>> {
    let (region, ..) = about.read::<About<Option<()>>>()?.open(inputs)?;
    Ok(vec![Column::Numbers(
        region.log_match_probability(inputs.table, inputs.host)?.into_iter().map(f64::exp).collect(),
    )])
}
