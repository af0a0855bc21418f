//! "Inside?" for samplers: only the terms that a move can change, the most rejecting first.

use super::Region;
use crate::Result;
use crate::base::host::Host;
use crate::base::points::Table;
use crate::base::stats::{pick, which};

/// The terms that a point fails. Inside the region they belong to fewer than `nth` outputs.
pub type Failures = Vec<usize>;

#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub evaluations: f64,
    pub accepted: f64,
    /// Rough nanoseconds.
    pub work: f64,
    /// For each term, the points that it saw and those that it failed.
    pub tested: Vec<f64>,
    pub failed: Vec<f64>,
}

impl Tally {
    pub fn new(region: &Region) -> Self {
        Self { tested: vec![0.0; region.terms.len()], failed: vec![0.0; region.terms.len()], ..Self::default() }
    }

    pub fn absorb(&mut self, other: &Self) {
        self.evaluations += other.evaluations;
        self.accepted += other.accepted;
        self.work += other.work;
        nroy_numerics::add_scaled(&mut self.tested, 1.0, &other.tested);
        nroy_numerics::add_scaled(&mut self.failed, 1.0, &other.failed);
    }

    pub(super) fn rejection_rate(&self, term: usize) -> f64 {
        (self.failed[term] + 0.5) / (self.tested[term] + 1.0)
    }
}

/// A region at one cutoff, with its terms in the order in which to try them.
pub struct Screen<'a> {
    pub region: &'a Region,
    pub cutoff: f64,
    all: Vec<usize>,
    members: Vec<bool>,
    by_input: Vec<Vec<usize>>,
}

impl<'a> Screen<'a> {
    pub fn new(region: &'a Region, cutoff: f64, tally: &Tally) -> Self {
        Self::of(region, cutoff, region.order(tally))
    }

    /// The screen of only the terms that are wanted.
    pub fn only(&self, is_wanted: impl Fn(usize) -> bool) -> Self {
        Self::of(self.region, self.cutoff, self.all.iter().copied().filter(|&t| is_wanted(t)).collect())
    }

    fn of(region: &'a Region, cutoff: f64, all: Vec<usize>) -> Self {
        let mut by_input = vec![Vec::new(); region.ranges.inputs()];
        let mut members = vec![false; region.terms.len()];
        for &t in &all {
            members[t] = true;
            let term = &region.terms[t];
            term.emulator.used_inputs().iter().for_each(|&used| by_input[term.columns[used]].push(t));
        }
        Self { region, cutoff, all, members, by_input }
    }

    pub fn has(&self, term: usize) -> bool {
        self.members[term]
    }

    /// The terms that change when one input moves, or when all do.
    pub fn terms(&self, moved: Option<usize>) -> &[usize] {
        moved.map_or(&self.all, |input| &self.by_input[input])
    }

    /// `failures` has an entry for each of `rows`, holding those that the move cannot have changed.
    /// Returns which rows are inside; their entries are then complete.
    pub fn admits(
        &self,
        table: Table<'_>,
        rows: &[usize],
        moved: Option<usize>,
        failures: &mut [Failures],
        tally: &mut Tally,
        host: &dyn Host,
    ) -> Result<Vec<bool>> {
        let mut inside = self.region.allowed(table, rows, host)?;
        let mut open = which(&inside, |&allowed| allowed);
        let (mut open_rows, floors) = (pick(rows, &open), vec![self.cutoff; rows.len()]);
        for &t in self.terms(moved) {
            if open.is_empty() {
                break;
            }
            host.check()?;
            let term = &self.region.terms[t];
            let scores = term.scores(table, &open_rows, &floors[..open.len()], self.cutoff, host)?;
            tally.tested[t] += open.len() as f64;
            tally.work += open.len() as f64 * term.emulator.cost();
            for (&i, _) in open.iter().zip(scores).filter(|&(_, score)| score > self.cutoff) {
                tally.failed[t] += 1.0;
                inside[i] = self.region.nth > 1 && self.survives(&mut failures[i], t);
            }
            open.retain(|&i| inside[i]);
            if open.len() < open_rows.len() {
                open_rows = pick(rows, &open);
            }
        }
        tally.evaluations += rows.len() as f64;
        tally.accepted += open.len() as f64;
        tally.work += rows.len() as f64 * (30.0 + if moved.is_some() { 0.0 } else { 4.0 * table.len() as f64 });
        Ok(inside)
    }

    fn survives(&self, failures: &mut Failures, term: usize) -> bool {
        failures.push(term);
        let output = |k: usize| self.region.terms[failures[k]].output;
        (0..failures.len()).filter(|&k| (0..k).all(|earlier| output(earlier) != output(k))).count() < self.region.nth
    }
}
