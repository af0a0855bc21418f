//! Several outputs at once: their joint prediction, and its distance from measurements of them all.

mod measurements;
mod normal;

pub use measurements::{Measured, Measurements};
pub use normal::Normal;

use crate::base::error::require;
use crate::base::host::Host;
use crate::base::points::Block;
use crate::base::points::Table;
use crate::emulator::series::Weights;
use crate::emulator::{Emulator, Moments};
use crate::{Error, Matrix, Result};
use serde::Deserialize;
use std::sync::Arc;

#[derive(Clone, Debug, Deserialize)]
pub struct PartSpec {
    pub emulator: usize,
    /// The table's column for each of the emulator's inputs.
    pub columns: Vec<usize>,
}

/// One output.
#[derive(Clone)]
pub struct Part {
    pub emulator: Arc<dyn Emulator>,
    pub columns: Vec<usize>,
    /// What says how far one run strays from the prediction.
    pub scatter: Arc<dyn Emulator>,
}

impl Part {
    pub fn all(specs: &[PartSpec], emulators: &[Arc<dyn Emulator>], inputs: usize) -> Result<Vec<Self>> {
        let part = |spec: &PartSpec| {
            let emulator =
                emulators.get(spec.emulator).ok_or_else(|| Error::Input("An emulator is missing.".into()))?;
            let has_columns = emulator.used_inputs().iter().all(|&k| k < spec.columns.len());
            require(has_columns && spec.columns.iter().all(|&k| k < inputs), "An emulator has an unknown input.")?;
            Ok(Self { emulator: emulator.clone(), columns: spec.columns.clone(), scatter: emulator.clone() })
        };
        specs.iter().map(part).collect()
    }

    /// All the outputs of a run are in the same mode.
    pub fn by_mode(parts: Vec<Self>) -> Vec<Vec<Self>> {
        let in_mode = |part: &Self, mode: usize| {
            let own = part.emulator.modes().get(mode).unwrap_or(&part.emulator);
            Self { emulator: own.clone(), scatter: own.clone(), columns: part.columns.clone() }
        };
        let modes = parts.iter().map(|part| part.emulator.modes().len()).fold(1, usize::max);
        (0..modes).map(|mode| parts.iter().map(|part| in_mode(part, mode)).collect()).collect()
    }

    pub fn block<'a>(&'a self, table: Table<'a>, rows: &'a [usize]) -> Block<'a> {
        Block { table, columns: &self.columns, rows }
    }

    /// The moments of one run.
    fn predict(&self, table: Table<'_>, rows: &[usize], host: &dyn Host) -> Result<Moments> {
        let (block, transform) = (self.block(table, rows), self.emulator.transform());
        let Moments { mean, mut variance } = self.emulator.predict(block, host)?;
        for (i, scatter) in self.scatter.scatter(block, host)?.into_iter().enumerate() {
            variance[i] += transform.carry_variance(transform.invert(mean[i]), scatter);
        }
        Ok(Moments { mean, variance })
    }
}

/// The outputs of one series share errors. Any other output's are its own.
pub struct Joint {
    pub parts: Vec<Part>,
    series: Vec<Series>,
    alone: Vec<usize>,
    /// The number of shared errors.
    width: usize,
}

struct Series {
    parts: Vec<usize>,
    errors: std::ops::Range<usize>,
}

/// At one point, on the emulators' own scales. The covariance is `diag(own) + shared' shared`.
pub struct Prediction {
    pub mean: Vec<f64>,
    pub own: Vec<f64>,
    /// A column for each output.
    pub shared: Matrix,
}

impl Joint {
    pub fn new(parts: Vec<Part>) -> Self {
        let (mut series, mut alone, mut width) = (Vec::<Series>::new(), Vec::new(), 0);
        for (index, part) in parts.iter().enumerate() {
            let Some(member) = part.emulator.as_member() else {
                alone.push(index);
                continue;
            };
            let is_kin = |own: &&mut Series| {
                let first = parts[own.parts[0]].emulator.as_member();
                first.is_some_and(|first| Arc::ptr_eq(&first.components, &member.components))
            };
            if let Some(own) = series.iter_mut().find(is_kin) {
                own.parts.push(index);
            } else {
                series.push(Series { parts: vec![index], errors: width..width + member.patterns() });
                width += member.patterns();
            }
        }
        Self { parts, series, alone, width }
    }

    pub fn calls_back(&self) -> bool {
        self.parts.iter().any(|part| part.emulator.calls_back() || part.scatter.calls_back())
    }

    /// Rough nanoseconds a point.
    pub fn cost(&self) -> f64 {
        let size = self.parts.len() as f64;
        let algebra = 500.0 + size * (size + self.width as f64) * size.min(60.0) / 20.0;
        algebra + self.parts.iter().map(|part| part.emulator.cost()).sum::<f64>()
    }

    /// A prediction for each of `rows`, each made only when it is taken.
    pub fn predict(
        &self,
        table: Table<'_>,
        rows: &[usize],
        host: &dyn Host,
    ) -> Result<impl Iterator<Item = Prediction>> {
        let alone = self.alone.iter().map(|&k| self.parts[k].predict(table, rows, host)).collect::<Result<Vec<_>>>()?;
        let weights = self.series.iter().filter_map(|series| {
            let first = &self.parts[series.parts[0]];
            Some(first.emulator.as_member()?.components.weights(first.block(table, rows), true, host))
        });
        let weights = weights.collect::<Result<Vec<_>>>()?;
        Ok((0..rows.len()).map(move |i| self.assemble(&alone, &weights, i)))
    }

    fn assemble(&self, alone: &[Moments], weights: &[Weights], i: usize) -> Prediction {
        let count = self.parts.len();
        let (mut mean, mut own, mut shared) = (vec![0.0; count], vec![0.0; count], Matrix::zeros(self.width, count));
        self.alone.iter().zip(alone).for_each(|(&k, all)| (mean[k], own[k]) = (all.mean[i], all.variance[i]));
        let mut room = Vec::new();
        for (series, weights) in self.series.iter().zip(weights) {
            let sds: Vec<f64> = weights.variance.col(i).iter().map(|variance| variance.sqrt()).collect();
            for (k, member) in series.parts.iter().filter_map(|&k| Some((k, self.parts[k].emulator.as_member()?))) {
                let errors = &mut shared.col_mut(k)[series.errors.clone()];
                (mean[k], own[k]) = member.split(weights, i, &sds, errors, &mut room);
            }
        }
        Prediction { mean, own, shared }
    }
}

impl Prediction {
    pub fn variance(&self, output: usize) -> f64 {
        self.own[output] + nroy_numerics::dot(self.shared.col(output), self.shared.col(output))
    }
}
