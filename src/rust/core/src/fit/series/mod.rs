//! From the runs of many related outputs to the emulators of a series.

mod basis;

pub use basis::Budget;

use super::recipe::{domain_advice, name_outputs, outside_domain};
use super::replicates::quantiles::{Quantiles, complete_runs, quantiles};
use super::{Given, Output, Recipe};
use crate::base::error::require;
use crate::base::host::Host;
use crate::base::points::Table;
use crate::base::stats::{maximum, minimum, pick, which};
use crate::emulator::series::{ComponentsSpec, Shape};
use crate::emulator::{Model, Transform};
use crate::space::Space;
use crate::{Error, Matrix, Result, memory};
use basis::{common_transform, decompose};
use serde::{Deserialize, Serialize};

#[derive(Deserialize)]
pub struct Request {
    /// A row for each run.
    pub design: Matrix,
    pub ranges: Space,
    /// If there are any, each point's replicates are reduced to these quantiles.
    #[serde(default)]
    pub levels: Vec<f64>,
    /// One for each output. Those that are absent share the scale that suits them best.
    pub transforms: Vec<Option<Transform>>,
    pub budget: Budget,
    /// With `given`, how every component is emulated.
    pub recipe: Recipe,
    pub given: Given,
    /// The outputs' names, for messages. It may be empty.
    pub names: Vec<String>,
}

#[derive(Serialize)]
pub struct SeriesFit {
    pub components: ComponentsSpec,
    /// Each component's share of the variance.
    pub shares: Vec<f64>,
    /// An output that is constant has none.
    pub members: Vec<MemberFit>,
    /// How many points were left out for having only one run.
    pub singles: usize,
}

#[derive(Serialize)]
pub struct MemberFit {
    /// Its place among the outputs.
    pub output: usize,
    pub transform: Transform,
    pub shape: Shape,
    /// All the design points at one level, then all at the next.
    pub values: Vec<f64>,
}

/// `outputs` has a column for each output. A run with NaN in any is left out whole.
pub fn fit(request: &Request, outputs: Table<'_>, host: &dyn Host) -> Result<SeriesFit> {
    request.ranges.validate()?;
    require(request.design.cols() == request.ranges.inputs(), "Runs and ranges differ in size.")?;
    require(request.transforms.len() == outputs.len(), "Each output of a series needs a transform.")?;
    let Quantiles { sites, mut values, singles } = request.reduce(outputs)?;
    require(sites.rows() >= 3, "A series needs at least 3 design points with no missing output.")?;
    let varying = which(&values, |own| varies(own));
    require(!varying.is_empty(), "Every output is constant. Check the simulator's output, or widen the ranges.")?;

    let table: Vec<&[f64]> = varying.iter().map(|&output| &values[output][..]).collect();
    let transforms = request.settle_transforms(&sites, &table, &varying, host)?;
    let basis = decompose(&table, &transforms, request.levels.len().max(1), request.budget, host)?;
    let models = request.fit_components(&sites, &basis.scores, host)?;

    let member = |((output, transform), shape): ((usize, Transform), Shape)| MemberFit {
        output,
        transform,
        shape,
        values: std::mem::take(&mut values[output]),
    };
    let members = varying.into_iter().zip(transforms).zip(basis.shapes).map(member).collect();
    let components = ComponentsSpec { models, sites, levels: request.levels.clone(), inflation: basis.inflation };
    Ok(SeriesFit { components, shares: basis.shares, members, singles })
}

/// By more than rounding.
fn varies(values: &[f64]) -> bool {
    let (least, most) = (minimum(values), maximum(values));
    most - least > 4.0 * f64::EPSILON * least.abs().max(most.abs())
}

impl Request {
    /// With no levels, each complete run stands for itself.
    fn reduce(&self, outputs: Table<'_>) -> Result<Quantiles> {
        if !self.levels.is_empty() {
            return quantiles(&self.design, outputs, &self.levels);
        }
        let runs = complete_runs(&self.design, outputs)?;
        memory::claim(runs.len() * outputs.len());
        let values = outputs.iter().map(|values| pick(values, &runs)).collect();
        Ok(Quantiles { sites: self.design.select_rows(&runs), values, singles: 0 })
    }

    /// `table` holds the outputs at `places`.
    fn settle_transforms(
        &self,
        sites: &Matrix,
        table: Table<'_>,
        places: &[usize],
        host: &dyn Host,
    ) -> Result<Vec<Transform>> {
        let given = pick(&self.transforms, places);
        let common = common_transform(sites, &self.ranges, &pick(table, &which(&given, Option::is_none)), host)?;
        let settle = |k: usize| {
            let transform = given[k].unwrap_or(common);
            let Some(value) = outside_domain(table[k], transform) else { return Ok(transform) };
            let name = name_outputs(&self.names, &[places[k]]);
            Err(Error::Input(format!("{name} reaches {value}, {}", domain_advice(transform))))
        };
        (0..table.len()).map(settle).collect()
    }

    fn fit_components(&self, sites: &Matrix, scores: &Matrix, host: &dyn Host) -> Result<Vec<Model>> {
        let as_output = |values: &[f64]| Output {
            values: values.to_vec(),
            noise: None,
            transform: Some(Transform::None),
            given: self.given.clone(),
            ..Output::default()
        };
        let fitted = self.recipe.fit(sites, &self.ranges, scores.columns().map(as_output).collect(), host)?;
        Ok(fitted.into_iter().map(|own| own.model).collect())
    }
}
