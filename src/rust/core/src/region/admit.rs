//! "Inside?" for samplers: only the terms that a move can change, the most rejecting first.

use super::Region;
use crate::Result;
use crate::base::host::Host;
use crate::base::points::Table;
use crate::base::stats::{pick, which};
use crate::emulator::Window;

/// The terms that a point fails. Inside the region they belong to fewer than `nth` outputs.
pub type Failures = Vec<usize>;

#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub evaluations: f64,
    pub accepted: f64,
    /// Rough nanoseconds.
    pub work: f64,
    /// The points that broke the constraint.
    pub forbidden: f64,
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
        self.forbidden += other.forbidden;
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
    has_constraint: bool,
    all: Vec<usize>,
    /// The cost of each of the region's terms, if the screen has it.
    costs: Vec<Option<f64>>,
    by_input: Vec<Vec<usize>>,
}

impl<'a> Screen<'a> {
    pub fn new(region: &'a Region, cutoff: f64, tally: &Tally) -> Self {
        Self::of(region, cutoff, region.order(tally)).with_constraint(true)
    }

    /// The screen of only the terms that are wanted, and no constraint.
    pub fn only(&self, is_wanted: impl Fn(usize) -> bool) -> Self {
        Self::of(self.region, self.cutoff, self.all.iter().copied().filter(|&t| is_wanted(t)).collect())
    }

    pub fn with_constraint(self, is_wanted: bool) -> Self {
        Self { has_constraint: is_wanted && self.region.constraint.is_some(), ..self }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty() && !self.has_constraint
    }

    pub fn block_size(&self) -> usize {
        self.region.block_size_with(self.has_constraint)
    }

    fn of(region: &'a Region, cutoff: f64, all: Vec<usize>) -> Self {
        let mut by_input = vec![Vec::new(); region.ranges.inputs()];
        let mut costs = vec![None; region.terms.len()];
        for (&t, cost) in all.iter().zip(region.costs(&all)) {
            costs[t] = Some(cost);
            let term = &region.terms[t];
            term.emulator.used_inputs().iter().for_each(|&used| by_input[term.columns[used]].push(t));
        }
        Self { region, cutoff, has_constraint: false, all, costs, by_input }
    }

    pub fn has(&self, term: usize) -> bool {
        self.costs[term].is_some()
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
        let mut inside =
            if self.has_constraint { self.region.allowed(table, rows, host)? } else { vec![true; rows.len()] };
        let mut open = which(&inside, |&allowed| allowed);
        tally.forbidden += (rows.len() - open.len()) as f64;
        let (mut open_rows, floors) = (pick(rows, &open), vec![self.cutoff; rows.len()]);
        for set in self.region.sets(self.terms(moved)) {
            if open.is_empty() {
                break;
            }
            host.check()?;
            for &t in set {
                tally.tested[t] += open.len() as f64;
                tally.work += open.len() as f64 * self.costs[t].unwrap_or(0.0);
            }
            self.find_failures(set, table, &open_rows, &floors[..open.len()], host, |t, place| {
                let i = open[place];
                if inside[i] {
                    tally.failed[t] += 1.0;
                    inside[i] = self.region.nth > 1 && self.survives(&mut failures[i], t);
                }
            })?;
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

    /// Tells `fail` of each term of a set that fails a row, and of that row's place.
    fn find_failures(
        &self,
        set: &[usize],
        table: Table<'_>,
        rows: &[usize],
        floors: &[f64],
        host: &dyn Host,
        mut fail: impl FnMut(usize, usize),
    ) -> Result<()> {
        if let [t] = *set {
            let scores = self.region.terms[t].scores(table, rows, floors, self.cutoff, host)?;
            (0..rows.len()).filter(|&place| scores[place] > self.cutoff).for_each(|place| fail(t, place));
        } else {
            let scores = self.region.set_scores(set, table, rows, Window { floors, ceiling: self.cutoff }, host)?;
            scores.iter().filter(|own| own.score > self.cutoff).for_each(|own| fail(set[own.query], own.point));
        }
        Ok(())
    }

    fn survives(&self, failures: &mut Failures, term: usize) -> bool {
        failures.push(term);
        let output = |k: usize| self.region.terms[failures[k]].output;
        (0..failures.len()).filter(|&k| (0..k).all(|earlier| output(earlier) != output(k))).count() < self.region.nth
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::host::Plain;
    use crate::base::points::{as_block, with_table};
    use crate::base::random::{latin_hypercube, stream};
    use crate::emulator::target::{Margin, Observation};
    use crate::emulator::{
        Basis, BayesLinear, Coefficients, Emulator, Model, Process, Runs, Transform, build_together,
    };
    use crate::region::{Spec, TermSpec};
    use crate::space::Space;
    use crate::{Family, Matrix};
    use std::sync::Arc;

    fn model(design: &Matrix, power: i32, theta: f64) -> Model {
        let values = (0..design.rows()).map(|i| design[(i, 0)].powi(power) + design[(i, 1)]).collect();
        Model {
            ranges: Space::linear(vec![0.0; 2], vec![1.0; 2]),
            basis: Basis::Terms(vec![vec![]]),
            beta: Coefficients { mean: vec![0.0], covariance: None, vague: true },
            sigma: 3.0,
            amplitude: None,
            process: Process::plain(Family::Matern(2.5), vec![0, 1], vec![theta; 2], 1e-6),
            transform: Transform::None,
            runs: Some(Runs { rows: (0..design.rows()).collect(), values, noise: None }),
            inflation_power: 0,
            level_scale: None,
            ensemble: None,
            margin: (power == 2).then_some(Margin { sds: 4.0, most: Some(0.05) }),
            run_noise: None,
        }
    }

    /// Two groups whose terms alternate, and in which two terms have one output. Each is also built alone.
    fn alternating_groups(design: &Arc<Matrix>, nth: usize) -> [Region; 2] {
        let models = [0.7, 1.1].map(|theta| (1..5).map(|power| model(design, power, theta)).collect::<Vec<_>>());
        let together = models.iter().flat_map(|own| build_together(own.clone(), Some(design.clone()), &Plain).unwrap());
        let alone = models.concat().into_iter().map(|own| BayesLinear::new(own, Some(design.clone()), &Plain).unwrap());
        [together.collect::<Vec<_>>(), alone.collect()].map(|built| {
            let emulators: Vec<Arc<dyn Emulator>> = built.into_iter().map(|own| Arc::new(own) as _).collect();
            let term = |(emulator, output): (usize, usize)| {
                let (target, weight) = (Observation { lower: 0.8, upper: 0.8, sd: 0.04 }, 1.0 + emulator as f64 / 10.0);
                TermSpec { emulator, columns: vec![0, 1], output, target, weight, reach: 3.0 }
            };
            let terms = [0, 4, 1, 5, 2, 6, 3, 7].into_iter().zip([0, 0, 1, 3, 2, 4, 2, 5]).map(term).collect();
            let spec = Spec { ranges: models[0][0].ranges.clone(), terms, multivariate: vec![], nth, constraint: None };
            Region::new(spec, &emulators).unwrap()
        })
    }

    fn exact_scores(region: &Region, points: &Matrix) -> Vec<f64> {
        let mut by_output = Matrix::zeros(region.outputs, points.rows());
        for term in &region.terms {
            let scores = as_block(points, |block| term.emulator.predict(block, &Plain)).unwrap().against(&term.target);
            for (i, score) in scores.into_iter().enumerate() {
                by_output[(term.output, i)] = by_output[(term.output, i)].max(score * term.weight);
            }
        }
        let nth = |own: &[f64]| own[crate::base::stats::ascending(own)[own.len() - region.nth]];
        by_output.columns().map(nth).collect()
    }

    #[test]
    fn outputs_that_are_scored_together_decide_as_they_would_alone() {
        let design = Arc::new(latin_hypercube(250, 2, &mut stream(1)));
        let points = Matrix::stack(2, [&latin_hypercube(500, 2, &mut stream(2)), &design.row_range(0..100)]);
        for nth in 1..=3 {
            let [region, alone] = alternating_groups(&design, nth);
            assert_eq!(region.sets(&(0..8).collect::<Vec<_>>()).count(), 2);
            let exact = exact_scores(&alone, &points);
            for (floor, ceiling) in [(0.0, f64::INFINITY), (3.0, f64::INFINITY), (3.0, 3.0), (2.0, 6.0)] {
                let side = |score: &f64| if *score > ceiling { f64::INFINITY } else { score.max(floor) };
                let scores = with_table(&points, |table| region.score(table, floor, ceiling, &Plain)).unwrap();
                assert!(scores.iter().map(side).eq(exact.iter().map(side)), "{nth} {floor} {ceiling}");
            }
            let (mut tally, rows) = (Tally::new(&region), (0..points.rows()).collect::<Vec<_>>());
            let (screen, mut failures) = (Screen::new(&region, 3.0, &tally), vec![Vec::new(); rows.len()]);
            let inside =
                with_table(&points, |table| screen.admits(table, &rows, None, &mut failures, &mut tally, &Plain));
            assert!(inside.unwrap().into_iter().eq(exact.iter().map(|&score| score <= 3.0)));
            assert!((5.0..300.0).contains(&tally.accepted), "{}", tally.accepted);
        }
    }
}
