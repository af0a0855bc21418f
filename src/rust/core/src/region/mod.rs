//! All the waves' emulators with their targets. A region answers "how implausible?" and "inside?".

mod admit;
mod chance;
mod cost;
pub mod joint;
mod multivariate;
mod score;

pub use admit::{Failures, Screen, Tally};
pub use multivariate::MultivariateSpec;

use crate::base::error::require;
use crate::base::host::{Callback, Host};
use crate::base::points::{Block, Table};
use crate::base::stats::sorting;
use crate::emulator::target::{Observation, Target};
use crate::emulator::{BLOCK, CALLBACK_BLOCK, Emulator, HighScore, Query, Window, high_scores};
use crate::space::Space;
use crate::{Matrix, Result};
use serde::Deserialize;
use std::sync::Arc;

/// Rough nanoseconds of work on a block, beside which a call of a user's function is cheap.
const WORK_A_CALL: f64 = 2e6;

#[derive(Debug, Deserialize)]
pub struct Spec {
    pub ranges: Space,
    pub terms: Vec<TermSpec>,
    #[serde(default)]
    pub multivariate: Vec<MultivariateSpec>,
    pub nth: usize,
    /// Takes points, and answers zero for those that are not allowed.
    pub constraint: Option<Callback>,
}

#[derive(Debug, Deserialize)]
pub struct TermSpec {
    pub emulator: usize,
    /// The region's input for each of the emulator's.
    pub columns: Vec<usize>,
    pub output: usize,
    pub target: Observation,
    /// Multiplies the implausibility, so that outputs with different cutoffs can share one.
    pub weight: f64,
    /// The output's own cutoff, at which a transformed target keeps exactly the values that it did.
    pub reach: f64,
}

/// One emulator against its target.
#[derive(Clone)]
pub struct TargetTerm {
    pub emulator: Arc<dyn Emulator>,
    pub columns: Vec<usize>,
    pub output: usize,
    pub target: Target,
    pub weight: f64,
}

#[derive(Clone)]
pub struct Region {
    pub ranges: Space,
    pub terms: Vec<TargetTerm>,
    pub outputs: usize,
    pub nth: usize,
    pub constraint: Option<Callback>,
}

impl TargetTerm {
    pub fn block<'a>(&'a self, table: Table<'a>, rows: &'a [usize]) -> Block<'a> {
        Block { table, columns: &self.columns, rows }
    }

    /// The correlations of a cheap emulator fit in the cache for any block. Shared work is kept for one block only.
    fn block_size(&self) -> usize {
        let is_whole = self.emulator.calls_back() || self.emulator.shared_work().is_some();
        if is_whole || self.emulator.cost() < 100.0 { CALLBACK_BLOCK } else { BLOCK }
    }

    /// Exact above each floor.
    fn scores(
        &self,
        table: Table<'_>,
        rows: &[usize],
        floors: &[f64],
        ceiling: f64,
        host: &dyn Host,
    ) -> Result<Vec<f64>> {
        let floors: Vec<f64> = floors.iter().map(|floor| floor / self.weight).collect();
        let window = Window { floors: &floors, ceiling: ceiling / self.weight };
        let mut scores = self.emulator.implausibility(self.block(table, rows), &self.target, window, host)?;
        // A score that could not be computed is no evidence against a point.
        scores.iter_mut().for_each(|score| *score = (*score * self.weight).max(0.0));
        Ok(scores)
    }

    fn score_bounds(&self, table: Table<'_>, rows: &[usize], host: &dyn Host) -> Result<Option<Vec<f64>>> {
        let mut bounds = self.emulator.score_bounds(self.block(table, rows), &self.target, host)?;
        bounds.iter_mut().flatten().for_each(|bound| *bound *= self.weight);
        Ok(bounds)
    }

    fn query(&self) -> Option<Query<'_>> {
        let target = self.target.or_margin(self.emulator.margin());
        Some(Query { grouped: self.emulator.grouped()?, target, weight: self.weight, output: self.output })
    }

    fn is_grouped_with(&self, other: &Self) -> bool {
        let both = self.emulator.grouped().zip(other.emulator.grouped());
        both.is_some_and(|(own, other)| own.is_with(other)) && self.columns == other.columns
    }

    pub fn uses(&self, input: usize) -> bool {
        self.emulator.used_inputs().iter().any(|&used| self.columns[used] == input)
    }
}

impl Region {
    pub fn new(spec: Spec, emulators: &[Arc<dyn Emulator>]) -> Result<Self> {
        spec.ranges.validate()?;
        let inputs = spec.ranges.inputs();
        let sound = |term: &TermSpec| {
            let has_columns = |e: &Arc<dyn Emulator>| e.used_inputs().iter().all(|&k| k < term.columns.len());
            emulators.get(term.emulator).is_some_and(has_columns) && term.columns.iter().all(|&k| k < inputs)
        };
        require(spec.terms.iter().all(sound), "An emulator's inputs are not the region's.")?;
        let term = |TermSpec { emulator, columns, output, target, weight, reach }| {
            let emulator: Arc<dyn Emulator> = emulators[emulator].clone();
            let target = Target::reaching(target, emulator.transform(), reach).with_margin(emulator.margin());
            TargetTerm { target, emulator, columns, output, weight }
        };
        let together = spec.multivariate.into_iter().map(|own| own.into_term(emulators, inputs));
        let terms = spec.terms.into_iter().map(term).map(Ok).chain(together).collect::<Result<Vec<TargetTerm>>>()?;
        let outputs = terms.iter().map(|term| term.output + 1).max().unwrap_or(0);
        require((1..=outputs).contains(&spec.nth), "`nth` must lie between 1 and the number of outputs.")?;
        let terms = cost::gathered(&terms);
        Ok(Self { ranges: spec.ranges, terms, outputs, nth: spec.nth, constraint: spec.constraint })
    }

    pub fn dimensions(&self) -> usize {
        self.ranges.free().len()
    }

    pub fn calls_back(&self) -> bool {
        self.constraint.is_some() || self.has_users_emulator()
    }

    pub fn has_users_emulator(&self) -> bool {
        self.terms.iter().any(|term| term.emulator.calls_back())
    }

    pub fn block_size(&self) -> usize {
        self.block_size_with(self.constraint.is_some())
    }

    /// A constraint's block is only as large as hides the cost of the call, so that dear emulators keep their threads.
    fn block_size_with(&self, has_constraint: bool) -> usize {
        match (self.has_users_emulator(), has_constraint) {
            (true, _) => CALLBACK_BLOCK,
            (_, true) => ((WORK_A_CALL / self.cost()) as usize).clamp(BLOCK, CALLBACK_BLOCK),
            _ => BLOCK,
        }
    }

    /// Splits a list of terms into sets of neighbours that share a process. Any other term is a set of its own.
    fn sets<'a>(&'a self, terms: &'a [usize]) -> impl Iterator<Item = &'a [usize]> {
        terms.chunk_by(|&a, &b| self.terms[a].is_grouped_with(&self.terms[b]))
    }

    /// For a set of several terms, in which each score's `query` is the place of its own.
    fn set_scores(
        &self,
        set: &[usize],
        table: Table<'_>,
        rows: &[usize],
        window: Window<'_>,
        host: &dyn Host,
    ) -> Result<Vec<HighScore>> {
        let queries: Vec<Query<'_>> = set.iter().filter_map(|&t| self.terms[t].query()).collect();
        high_scores(&queries, self.terms[set[0]].block(table, rows), window, self.nth, host)
    }

    /// The rows that meet the constraint.
    fn allowed(&self, table: Table<'_>, rows: &[usize], host: &dyn Host) -> Result<Vec<bool>> {
        let Some(function) = self.constraint.filter(|_| !rows.is_empty()) else { return Ok(vec![true; rows.len()]) };
        let points = Block { table, columns: &(0..table.len()).collect::<Vec<_>>(), rows }.to_matrix();
        Ok(host.call_for(function, vec![points], rows.len())?.data().iter().map(|&answer| answer > 0.0).collect())
    }

    fn by_blocks<T: Send>(
        &self,
        table: Table<'_>,
        host: &dyn Host,
        work: impl Fn(&[usize]) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        host.map_blocks(self.count_points(table)?, self.block_size(), |rows| work(&rows.collect::<Vec<_>>()))
    }

    fn count_points(&self, table: Table<'_>) -> Result<usize> {
        require(table.len() == self.ranges.inputs(), "Points need a column for each input.")?;
        Ok(table.first().map_or(0, |column| column.len()))
    }

    /// A column for each output: its largest implausibility over the waves.
    pub fn by_output(&self, table: Table<'_>, host: &dyn Host) -> Result<Matrix> {
        let blocks = self.by_blocks(table, host, |rows| {
            let mut scores = Matrix::zeros(rows.len(), self.outputs);
            for term in &self.terms {
                let own = term.scores(table, rows, scores.col(term.output), f64::INFINITY, host)?;
                scores.col_mut(term.output).iter_mut().zip(own).for_each(|(most, own)| *most = most.max(own));
            }
            Ok(scores)
        })?;
        Ok(Matrix::stack(self.outputs, &blocks))
    }

    /// The inputs of every run behind the emulators, where they have all of the region's.
    pub fn runs(&self) -> Matrix {
        let inputs = self.ranges.inputs();
        let mut seen: Vec<&Arc<Matrix>> = Vec::new();
        let mut parts = Vec::new();
        for term in self.terms.iter().filter(|term| term.columns.len() == inputs) {
            let design = term.emulator.as_bayes_linear().and_then(|emulator| emulator.design.as_ref());
            if let Some(design) = design.filter(|design| !seen.iter().any(|other| Arc::ptr_eq(design, other))) {
                seen.push(design);
                parts.push(design.select_columns(&sorting(&term.columns)));
            }
        }
        Matrix::stack(inputs, &parts)
    }
}
