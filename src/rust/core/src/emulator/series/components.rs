//! The emulators of a series' components, which all its outputs share.

use super::inflation::Inflation;
use super::levels::{Levels, Place};
use crate::base::error::require;
use crate::base::host::Host;
use crate::base::points::Block;
use crate::emulator::{BLOCK, BayesLinear, Emulator, Model, Moments};
use crate::{Matrix, Result};
use serde::{Deserialize, Serialize};
use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

/// Enough for every thread's block, or for a validation set of some thousands.
const REMEMBERED: usize = 64;

#[derive(Serialize, Deserialize)]
pub struct ComponentsSpec {
    pub models: Vec<Model>,
    /// The design points.
    pub sites: Matrix,
    /// If there are any, the level is one more input, after the models' own.
    #[serde(default)]
    pub levels: Vec<f64>,
    #[serde(default, rename = "swell")]
    pub inflation: Inflation,
}

pub struct Components {
    pub emulators: Vec<Arc<BayesLinear>>,
    pub(super) levels: Levels,
    inflation: Inflation,
    pub(super) sites: usize,
    /// The number of inputs, less the level.
    pub(super) inputs: usize,
    pub(super) used: Vec<usize>,
    /// Outputs are asked one after another about the same points, or about fewer and fewer of them.
    recent: RwLock<VecDeque<Arc<Weights>>>,
    left_out: Mutex<HashMap<usize, Arc<Weights>>>,
}

/// The components' predictions, with a column for each point.
pub struct Weights {
    points: Matrix,
    pub(super) places: Vec<Place>,
    pub(super) mean: Matrix,
    /// Has no rows if only the expectation was wanted.
    pub variance: Matrix,
    /// The factor on the truncation error's sd.
    pub(super) inflations: Vec<f64>,
}

impl Components {
    pub fn new(spec: ComponentsSpec, host: &dyn Host) -> Result<Self> {
        let sites = Arc::new(spec.sites);
        let is_whole = |model: &Model| model.runs.as_ref().is_some_and(|runs| runs.rows.len() == sites.rows());
        require(!spec.models.is_empty() && spec.models.iter().all(is_whole), "A series' components are incomplete.")?;
        let build = |k: usize| Ok(Arc::new(BayesLinear::new(spec.models[k].clone(), Some(sites.clone()), host)?));
        let emulators = host.map(spec.models.len(), build)?;
        Ok(Self::of(emulators, Levels::new(&spec.levels)?, spec.inflation, sites.rows(), sites.cols()))
    }

    fn of(emulators: Vec<Arc<BayesLinear>>, levels: Levels, inflation: Inflation, sites: usize, inputs: usize) -> Self {
        let is_used = |input: &usize| emulators.iter().any(|own| own.used_inputs().contains(input));
        let used = (0..inputs).filter(is_used).chain(levels.are_quantiles().then_some(inputs)).collect();
        Self {
            emulators,
            levels,
            inflation,
            sites,
            inputs,
            used,
            recent: RwLock::default(),
            left_out: Mutex::default(),
        }
    }

    /// The same components, by other emulators of the same runs.
    pub fn by(&self, emulators: Vec<Arc<BayesLinear>>) -> Self {
        Self::of(emulators, self.levels.clone(), self.inflation.clone(), self.sites, self.inputs)
    }

    pub fn cost(&self) -> f64 {
        self.emulators.iter().map(|own| own.cost()).sum()
    }

    pub fn weights(&self, block: Block<'_>, with_variance: bool, host: &dyn Host) -> Result<Weights> {
        let inputs = self.inputs + usize::from(self.levels.are_quantiles());
        require(block.columns.len() == inputs, "Points need a column for each input.")?;
        let own = Block { columns: &block.columns[..self.inputs], ..block };
        let predict = |emulator: &Arc<BayesLinear>| match with_variance {
            true => emulator.predict(own, host),
            false => Ok(Moments { mean: emulator.expectation(own, host)?, variance: Vec::new() }),
        };
        let places = match self.levels.are_quantiles() {
            true => block.input(self.inputs).map(|level| self.levels.place(level)).collect(),
            false => vec![Place::default(); block.count()],
        };
        let each = self.emulators.iter().map(predict).collect::<Result<Vec<_>>>()?;
        Ok(Weights::new(block.to_matrix(), places, &each, &self.inflation))
    }

    /// Weights that cover the block, and the column of each of its points among them.
    pub fn recall(&self, block: Block<'_>, with_variance: bool, host: &dyn Host) -> Result<(Arc<Weights>, Vec<usize>)> {
        let recent = self.recent.read().unwrap_or_else(PoisonError::into_inner);
        let mut able = recent.iter().filter(|own| !with_variance || own.variance.rows() > 0);
        if let Some(found) = able.find_map(|own| own.find(block).map(|places| (own.clone(), places))) {
            return Ok(found);
        }
        drop(recent);
        let weights = Arc::new(self.weights(block, with_variance, host)?);
        let mut recent = self.recent.write().unwrap_or_else(PoisonError::into_inner);
        recent.truncate(REMEMBERED * BLOCK / block.count().max(BLOCK));
        recent.push_front(weights.clone());
        Ok((weights, (0..block.count()).collect()))
    }

    /// Each design point as predicted from those outside its fold. With no folds, each is left out alone.
    pub(super) fn leave_out(&self, folds: usize, host: &dyn Host) -> Result<Arc<Weights>> {
        let folds = if folds < self.sites { folds } else { 0 };
        let mut known = self.left_out.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(weights) = known.get(&folds) {
            return Ok(weights.clone());
        }
        let dealt: Vec<Vec<usize>> = (0..folds).map(|fold| (fold..self.sites).step_by(folds).collect()).collect();
        let each = self.emulators.iter().map(|own| own.leave_out((folds > 0).then_some(&dealt), host));
        let weights = Weights::new(Matrix::default(), Vec::new(), &each.collect::<Result<Vec<_>>>()?, &self.inflation);
        Ok(known.entry(folds).or_insert(Arc::new(weights)).clone())
    }
}

impl Weights {
    fn new(points: Matrix, places: Vec<Place>, each: &[Moments], inflation: &Inflation) -> Self {
        let count = each[0].mean.len();
        let variances = if each[0].variance.len() == count { each.len() } else { 0 };
        let mean = Matrix::from_fn(each.len(), count, |k, i| each[k].mean[i]);
        let variance = Matrix::from_fn(variances, count, |k, i| each[k].variance[i]);
        Self { points, places, inflations: mean.columns().map(|scores| inflation.at(scores)).collect(), mean, variance }
    }

    /// Where the block's points come among these, if they all do, and in the same order.
    fn find(&self, block: Block<'_>) -> Option<Vec<usize>> {
        if block.columns.len() != self.points.cols() || block.count() > self.points.rows() {
            return None;
        }
        let is_same = |own: usize, row: usize| {
            block.columns.iter().enumerate().all(|(k, &column)| self.points[(own, k)] == block.table[column][row])
        };
        let mut ahead = 0..self.points.rows();
        block.rows.iter().map(|&row| ahead.find(|&own| is_same(own, row))).collect()
    }
}
