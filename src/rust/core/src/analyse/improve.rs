//! Moves one point towards the targets, along directions that the outputs' gradients share.

use crate::base::host::Host;
use crate::base::points::with_table;
use crate::base::random::{Stream, normal};
use crate::base::stats::{largest, maximum};
use crate::region::Region;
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
    /// For each term, when the measure is the expectation.
    variances: Option<Vec<f64>>,
    host: &'a dyn Host,
}

pub fn improve(region: &Region, request: &Request, rng: &mut Stream, host: &dyn Host) -> Result<Vec<f64>> {
    let walk = Walk::new(region, request, host)?;
    let (mut point, mut step) = (request.start.clone(), request.first_step);
    let mut scores = walk.scores(&Matrix::new(1, point.len(), point.clone()))?.row(0);
    for _ in 0..request.iterations {
        host.check()?;
        let trials = walk.moved(&point, &walk.directions(&point, &scores, step, rng)?, step);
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

impl<'a> Walk<'a> {
    fn new(region: &'a Region, request: &'a Request, host: &'a dyn Host) -> Result<Self> {
        let mut walk = Self { region, request, variances: None, host };
        if request.by_expectation {
            let near = walk.moved(&request.start, &axes(request.start.len()), NEIGHBOURHOOD);
            let rows: Vec<usize> = (0..near.rows()).collect();
            let moments = region
                .terms
                .iter()
                .map(|term| with_table(&near, |table| term.emulator.predict(term.block(table, &rows), host)));
            walk.variances = Some(moments.map(|own| Ok(maximum(&own?.variance))).collect::<Result<_>>()?);
        }
        Ok(walk)
    }

    /// No step leaves the box, or goes further outside it than the start.
    fn moved(&self, point: &[f64], directions: &Matrix, step: f64) -> Matrix {
        let (ranges, start) = (&self.region.ranges, &self.request.start);
        Matrix::from_fn(directions.rows(), point.len(), |i, k| {
            let value = point[k] + step * directions[(i, k)] * ranges.width(k) / 2.0;
            value.clamp(ranges.lower[k].min(start[k]), ranges.upper[k].max(start[k]))
        })
    }

    /// A column for each output.
    fn scores(&self, points: &Matrix) -> Result<Matrix> {
        with_table(points, |table| {
            let Some(variances) = &self.variances else { return self.region.by_output(table, self.host) };
            let rows: Vec<usize> = (0..points.rows()).collect();
            let mut scores = Matrix::zeros(rows.len(), self.region.outputs);
            for (term, &variance) in self.region.terms.iter().zip(variances) {
                let means = term.emulator.expectation(term.block(table, &rows), self.host)?;
                for (most, mean) in scores.col_mut(term.output).iter_mut().zip(means) {
                    *most = most.max(term.target.implausibility(mean, variance));
                }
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
