//! Verbs that run the example simulators.

use super::Inputs;
use nroy_core::base::random::{Stream, Streams, stream};
use nroy_core::emulator::BLOCK;
use nroy_core::{Error, Matrix, Result};
use nroy_simulators::gillespie::{BirthDeath, Process};
use nroy_simulators::{Sirs, Tuberculosis};
use serde::Deserialize;
use serde::de::IgnoredAny;

#[derive(Deserialize)]
pub struct Course {
    start: [f64; 3],
    time: f64,
}

pub fn sirs(course: Course, inputs: &Inputs<'_>) -> Result<Matrix> {
    let points = inputs.points();
    let run = |i: usize| {
        let model = Sirs { infection: points[(i, 0)], recovery: points[(i, 1)], waning: points[(i, 2)] };
        model.run(course.start, course.time)
    };
    let ends = inputs.host.map_blocks(points.rows(), BLOCK, |rows| Ok(rows.map(run).collect::<Vec<_>>()))?;
    Ok(Matrix::from_columns(3, ends.concat()).transposed())
}

#[derive(Deserialize)]
pub struct Runs {
    seed: u64,
}

#[derive(Deserialize)]
pub struct Series {
    seed: u64,
    start: Vec<f64>,
    times: Vec<f64>,
}

pub fn mukwano(runs: Runs, inputs: &Inputs<'_>) -> Result<Matrix> {
    run_each(inputs, runs.seed, 1, |point, rng| Ok(nroy_simulators::mukwano::run(sized(point)?, rng)))
}

pub fn tuberculosis(_: IgnoredAny, inputs: &Inputs<'_>) -> Result<Matrix> {
    run_each(inputs, 0, 4, |point, _| Ok(Tuberculosis::new(sized(point)?).run()))
}

pub fn birth_death(series: Series, inputs: &Inputs<'_>) -> Result<Matrix> {
    observe_each(&series, inputs, |[birth, death]| BirthDeath { birth, death })
}

pub fn sir(series: Series, inputs: &Inputs<'_>) -> Result<Matrix> {
    observe_each(&series, inputs, |[infection, recovery, waning]| Sirs { infection, recovery, waning })
}

fn observe_each<const RATES: usize, const COUNTS: usize, P: Process<COUNTS, RATES>>(
    series: &Series,
    inputs: &Inputs<'_>,
    process: fn([f64; RATES]) -> P,
) -> Result<Matrix> {
    let start = sized(&series.start)?;
    run_each(inputs, series.seed, 16, |point, rng| {
        process(sized(point)?).observe(start, &series.times, rng, || inputs.host.check())
    })
}

/// A row of outputs for each point, from a random stream of its own. A thread takes `block` points at a time.
fn run_each(
    inputs: &Inputs<'_>,
    seed: u64,
    block: usize,
    run: impl Fn(&[f64], &mut Stream) -> Result<Vec<f64>> + Sync,
) -> Result<Matrix> {
    let (points, streams) = (inputs.points(), Streams::from(&mut stream(seed)));
    let blocks = inputs.host.map_blocks(points.rows(), block, |rows| {
        rows.map(|i| run(&points.row(i), &mut streams.nth(i))).collect::<Result<Vec<_>>>()
    })?;
    let rows: Vec<_> = blocks.into_iter().flatten().collect();
    Ok(Matrix::from_fn(rows.len(), rows.first().map_or(0, Vec::len), |i, j| rows[i][j]))
}

fn sized<const N: usize>(values: &[f64]) -> Result<[f64; N]> {
    values.try_into().map_err(|_| Error::Input(format!("The simulator needs {N} numbers, not {}.", values.len())))
}
