//! Moves one point towards the targets, along directions that the outputs' gradients share.

use crate::base::host::Host;
use crate::base::points::{Table, with_table};
use crate::base::random::{Stream, normal};
use crate::base::stats::{largest, maximum};
use crate::region::{Region, TargetTerm};
use crate::{Matrix, Result};
use nroy_numerics::dot;
use rand::RngExt;
use serde::Deserialize;

/// Steps are in scaled units.
#[derive(Deserialize)]
pub struct Request {
    pub start: Vec<f64>,
    /// An output may get worse, up to this score.
    pub accept: f64,
    pub first_step: f64,
    pub least_step: f64,
    pub by_expectation: bool,
    pub iterations: usize,
    pub directions: usize,
}

/// The variance vanishes at a run, so an expectation's miss is measured by the largest within this distance.
const NEIGHBOURHOOD: f64 = 0.04;

struct Walk<'a> {
    region: &'a Region,
    request: &'a Request,
    /// When the measure is the expectation: the term that speaks for each output, and its variance.
    speakers: Option<Vec<(&'a TargetTerm, f64)>>,
    host: &'a dyn Host,
}

pub fn improve(region: &Region, request: &Request, rng: &mut Stream, host: &dyn Host) -> Result<Vec<f64>> {
    let walk = Walk::new(region, request, host)?;
    let (mut point, mut step) = (request.start.clone(), request.first_step);
    let mut scores = walk.scores(&Matrix::new(1, point.len(), point.clone()))?.row(0);
    for _ in 0..request.iterations {
        host.check()?;
        let steps = walk.moved(&point, &walk.directions(&point, &scores, step, rng)?, step);
        let trials = Matrix::stack(point.len(), [&steps, &region.ranges.neighbours(&point)]);
        let outcomes = walk.scores(&trials)?;
        let gain = |i: usize| walk.gain(&scores, &outcomes.row(i));
        match largest((0..trials.rows()).map(gain)).filter(|&best| gain(best) > 0.0) {
            Some(best) => (point, scores, step) = (trials.row(best), outcomes.row(best), (2.0 * step).min(1.0)),
            None if step / 4.0 < request.least_step => break,
            None => step /= 4.0,
        }
    }
    Ok(point)
}

/// A row for each way along each input.
fn axes(inputs: usize) -> Matrix {
    Matrix::from_fn(2 * inputs, inputs, |i, k| if i / 2 == k { [1.0, -1.0][i % 2] } else { 0.0 })
}

fn unit(mut vector: Vec<f64>) -> Vec<f64> {
    let length = dot(&vector, &vector).sqrt();
    vector.iter_mut().for_each(|value| *value = if length.is_normal() { *value / length } else { 0.0 });
    vector
}

/// For each output, the term that speaks at the least known of the points, and its largest variance among them.
fn speaking_terms<'a>(region: &'a Region, near: Table<'_>, host: &dyn Host) -> Result<Vec<(&'a TargetTerm, f64)>> {
    let rows: Vec<usize> = (0..near[0].len()).collect();
    let speakers = region.speakers(near, &rows, host)?;
    let places = speakers.iter().filter_map(|own| own.places[largest(own.chances.relative_sds.iter().copied())?]);
    let with_variance = |term: &'a TargetTerm| {
        let moments = term.emulator.predict(term.block(near, &rows), host)?;
        Ok((term, maximum(&moments.variance)))
    };
    places.map(|place| with_variance(&region.terms[place])).collect()
}

impl<'a> Walk<'a> {
    fn new(region: &'a Region, request: &'a Request, host: &'a dyn Host) -> Result<Self> {
        let mut walk = Self { region, request, speakers: None, host };
        if request.by_expectation {
            let near = walk.moved(&request.start, &axes(request.start.len()), NEIGHBOURHOOD);
            walk.speakers = Some(with_table(&near, |table| speaking_terms(region, table, host))?);
        }
        Ok(walk)
    }

    /// No step leaves the box, or goes further outside it than the start.
    fn moved(&self, point: &[f64], directions: &Matrix, step: f64) -> Matrix {
        let (ranges, start) = (&self.region.ranges, &self.request.start);
        Matrix::from_fn(directions.rows(), point.len(), |i, k| {
            let value = ranges.shifted(k, point[k], step * directions[(i, k)]);
            let value = if ranges.kind(k).is_discrete() { value.round() } else { value };
            value.clamp(ranges.lower[k].min(start[k]), ranges.upper[k].max(start[k]))
        })
    }

    /// A column for each output.
    fn scores(&self, points: &Matrix) -> Result<Matrix> {
        with_table(points, |table| {
            let Some(speakers) = &self.speakers else { return self.region.by_output(table, self.host) };
            let rows: Vec<usize> = (0..points.rows()).collect();
            let mut scores = Matrix::zeros(rows.len(), self.region.outputs);
            for &(term, variance) in speakers {
                let means = term.emulator.expectation(term.block(table, &rows), self.host)?;
                let own = term.target.scores(&means, vec![variance; rows.len()]);
                scores.col_mut(term.output).copy_from_slice(&own);
            }
            Ok(scores)
        })
    }

    /// Half are blends of the outputs' steepest descents, the worst outputs counting most. The rest are
    /// uniform on the sphere, and slide along ridges and the faces of the box.
    fn directions(&self, point: &[f64], scores: &[f64], step: f64, rng: &mut Stream) -> Result<Matrix> {
        let inputs = point.len();
        let probes = self.scores(&self.moved(point, &axes(inputs), step))?;
        let descent = |own: &[f64]| unit(own.chunks(2).map(|pair| pair[1] - pair[0]).collect());
        let descents = Matrix::from_columns(inputs, probes.columns().map(descent));
        let worst = maximum(scores).clamp(f64::MIN_POSITIVE, f64::MAX);
        let directions = (0..self.request.directions).map(|index| {
            if index % 2 == 1 {
                return unit((0..inputs).map(|_| normal(rng)).collect());
            }
            let weights: Vec<f64> = scores.iter().map(|score| (score / worst).min(1.0) * rng.random::<f64>()).collect();
            unit(descents.times_vector(&weights))
        });
        Ok(Matrix::from_columns(inputs, directions).transposed())
    }

    /// Zero for a move that is no better, or that gives up too much of any output.
    fn gain(&self, before: &[f64], after: &[f64]) -> f64 {
        let measure = |scores: &[f64]| if self.request.by_expectation { dot(scores, scores) } else { maximum(scores) };
        let is_fair = before.iter().zip(after).all(|(before, &after)| after <= before.max(self.request.accept));
        if is_fair { (measure(before) - measure(after)).max(0.0) } else { 0.0 }
    }
}
