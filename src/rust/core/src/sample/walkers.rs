//! A block of points that move together, and the two ways in which they do: slices and jumps.
//!
//! Each walker goes through a series of turns at its own pace, so that every test of the region has a full block. A
//! short block takes nearly as long, since the time goes on reading the emulators.

use crate::base::host::Host;
use crate::base::points::with_table;
use crate::base::random::Stream;
use crate::base::stats::{pick, which};
use crate::region::{Failures, Screen, Tally};
use crate::{Matrix, Result};
use rand::RngExt;

/// A slice stays put after this many misses.
const TRIES: usize = 5;

pub struct Walkers<'a> {
    pub unit: Matrix,
    pub failures: Vec<Failures>,
    pub tally: Tally,
    /// The walkers whose moves were taken back as a whole.
    pub refused: usize,
    /// The same points in the user's units. Proposals are written into it, and taken back if they fail.
    table: Matrix,
    free: Vec<usize>,
    screen: &'a Screen<'a>,
    host: &'a dyn Host,
}

/// Where walkers were before some moves that are yet to be confirmed.
pub struct Start {
    unit: Matrix,
    failures: Vec<Failures>,
    is_free: Vec<bool>,
}

/// Which coordinates a move changes: one, or all.
pub type Moved = Option<usize>;

/// Whether each proposal (a row, for the walker listed) may be tried at all.
pub type Fence<'a> = &'a dyn Fn(&Matrix, &[usize]) -> Vec<bool>;

/// Writes a walker's direction at one of its turns.
pub type Aim<'a> = &'a dyn Fn(usize, usize, &mut [f64], &mut Stream);

/// A series of slices.
pub struct Slices<'a> {
    pub turns: usize,
    pub moved: Moved,
    pub width: f64,
    pub aim: Aim<'a>,
    pub fence: Option<Fence<'a>>,
}

/// A walker's place in such a series, and the part of its line that is left to try.
#[derive(Clone, Copy, Default)]
struct Progress {
    turn: usize,
    misses: usize,
    bracket: (f64, f64),
}

impl Progress {
    fn advance(&mut self, length: f64, is_inside: bool) {
        self.misses += 1;
        if is_inside || self.misses == TRIES {
            (self.turn, self.misses) = (self.turn + 1, 0);
        } else if length < 0.0 {
            self.bracket.0 = length;
        } else {
            self.bracket.1 = length;
        }
    }
}

/// A jump that a walker is to be offered.
pub struct Offer<'a> {
    pub unit: &'a Matrix,
    pub walker: usize,
    pub turn: usize,
    /// The latest turn of the series at which it moved.
    pub moved_at: Option<usize>,
}

/// The steps that a slice took, in units of its directions.
#[derive(Clone, Copy, Default)]
pub struct Steps {
    pub tried: f64,
    pub length: f64,
}

impl Steps {
    pub fn absorb(&mut self, other: Self) {
        (self.tried, self.length) = (self.tried + other.tried, self.length + other.length);
    }
}

impl<'a> Walkers<'a> {
    pub fn new(unit: Matrix, failures: Vec<Failures>, screen: &'a Screen<'a>, host: &'a dyn Host) -> Self {
        let (ranges, tally) = (&screen.region.ranges, Tally::new(screen.region));
        Self { table: ranges.from_unit(&unit), free: ranges.free(), unit, failures, tally, refused: 0, screen, host }
    }

    pub fn count(&self) -> usize {
        self.unit.rows()
    }

    /// Before moves that leave out the terms of `rest`, or use sketches of them. A walker that the sketches
    /// put outside could never have arrived where it is, so it may not leave either.
    pub fn set_out(&mut self, rest: &Screen<'_>) -> Result<Start> {
        let (unit, failures) = (self.unit.clone(), self.failures.clone());
        self.forget(rest);
        let is_free = self.test(&self.screen.only(|t| rest.has(t)))?;
        Ok(Start { unit, failures, is_free })
    }

    /// Tests the terms of `rest` themselves, and sends each walker that fails back to where it was. That is a
    /// Metropolis step on the moves as a whole.
    pub fn confirm(&mut self, rest: &Screen<'_>, start: Start) -> Result<()> {
        self.forget(rest);
        let inside = self.test(rest)?;
        for i in (0..self.count()).filter(|&i| !(inside[i] && start.is_free[i])) {
            self.unit.set_row(i, &start.unit.row(i));
            self.failures[i].clone_from(&start.failures[i]);
            self.refused += 1;
        }
        Ok(())
    }

    fn forget(&mut self, terms: &Screen<'_>) {
        self.failures.iter_mut().for_each(|own| own.retain(|&t| !terms.has(t)));
    }

    /// Not counted among the evaluations, since nothing is proposed.
    fn test(&mut self, screen: &Screen<'_>) -> Result<Vec<bool>> {
        if screen.is_empty() {
            return Ok(vec![true; self.count()]);
        }
        let (rows, counts) = ((0..self.count()).collect::<Vec<_>>(), (self.tally.evaluations, self.tally.accepted));
        let inside = with_table(&self.table, |table| {
            screen.admits(table, &rows, None, &mut self.failures, &mut self.tally, self.host)
        })?;
        (self.tally.evaluations, self.tally.accepted) = counts;
        Ok(inside)
    }

    fn coordinates(&self, moved: Moved) -> std::ops::Range<usize> {
        moved.map_or(0..self.unit.cols(), |k| k..k + 1)
    }

    /// Moves each listed walker to its row of `proposals` if that is inside the region.
    pub fn attempt(&mut self, walkers: &[usize], proposals: &Matrix, moved: Moved) -> Result<Vec<bool>> {
        let (input, region) = (moved.map(|k| self.free[k]), self.screen.region);
        for (k, column) in self.coordinates(moved).zip(proposals.columns()) {
            let (table, stretch) = (self.table.col_mut(self.free[k]), region.ranges.stretcher(self.free[k]));
            walkers.iter().zip(column).for_each(|(&i, &u)| table[i] = stretch(u));
        }
        let is_unchanged = |&t: &usize| input.is_some_and(|input| !region.terms[t].uses(input));
        let kept = |&i: &usize| self.failures[i].iter().copied().filter(is_unchanged).collect();
        let mut failures: Vec<Failures> = walkers.iter().map(kept).collect();
        let inside = with_table(&self.table, |table| {
            self.screen.admits(table, walkers, input, &mut failures, &mut self.tally, self.host)
        })?;
        for (k, column) in self.coordinates(moved).zip(proposals.columns()) {
            let (table, stretch) = (self.table.col_mut(self.free[k]), region.ranges.stretcher(self.free[k]));
            let unit = self.unit.col_mut(k);
            for ((&i, &u), &inside) in walkers.iter().zip(column).zip(&inside) {
                if inside { unit[i] = u } else { table[i] = stretch(unit[i]) }
            }
        }
        let accepted = walkers.iter().zip(failures).zip(&inside).filter(|(_, inside)| **inside);
        accepted.for_each(|((&i, failures), _)| self.failures[i] = failures);
        Ok(inside)
    }

    /// One attempt for each walker whose proposal is `wanted` and in the box.
    pub fn jump(&mut self, proposals: &Matrix, mut wanted: Vec<bool>) -> Result<()> {
        for column in proposals.columns() {
            wanted.iter_mut().zip(column).for_each(|(wanted, u)| *wanted &= (0.0..=1.0).contains(u));
        }
        let walkers = which(&wanted, |&wanted| wanted);
        self.attempt(&walkers, &proposals.select_rows(&walkers), None).map(drop)
    }

    /// A series of jumps. `propose` writes where one goes, and says whether that is to be tried.
    pub fn jumps(&mut self, turns: usize, mut propose: impl FnMut(Offer<'_>, &mut [f64]) -> bool) -> Result<()> {
        let (mut next, mut moved_at) = (vec![0; self.count()], vec![None; self.count()]);
        let mut point = vec![0.0; self.unit.cols()];
        while next.iter().any(|&turn| turn < turns) {
            let (mut walkers, mut points) = (Vec::new(), Matrix::with_room(point.len(), self.count()));
            for walker in 0..self.count() {
                let found = (next[walker]..turns).find(|&turn| {
                    let offer = Offer { unit: &self.unit, walker, turn, moved_at: moved_at[walker] };
                    propose(offer, &mut point) && point.iter().all(|u| (0.0..=1.0).contains(u))
                });
                next[walker] = found.map_or(turns, |turn| turn + 1);
                if found.is_some() {
                    walkers.push(walker);
                    points.push_column(point.iter().copied());
                }
            }
            let inside = self.attempt(&walkers, &points.transposed(), None)?;
            which(&inside, |&inside| inside)
                .into_iter()
                .for_each(|k| moved_at[walkers[k]] = Some(next[walkers[k]] - 1));
        }
        Ok(())
    }

    /// Slice sampling, in a randomly placed bracket that shrinks towards the walker at every miss.
    pub fn slices(&mut self, slices: &Slices<'_>, rng: &mut Stream) -> Result<Steps> {
        let (count, moved) = (self.count(), slices.moved);
        let (mut directions, mut all) =
            (Matrix::zeros(self.coordinates(moved).len(), count), vec![Progress::default(); count]);
        let mut steps = Steps { tried: (count * slices.turns) as f64, length: 0.0 };
        loop {
            let pending = which(&all, |own| own.turn < slices.turns);
            if pending.is_empty() {
                return Ok(steps);
            }
            for &i in &pending {
                if all[i].misses == 0 {
                    (slices.aim)(i, all[i].turn, directions.col_mut(i), rng);
                    all[i].bracket = self.bracket(i, directions.col(i), slices, rng);
                }
            }
            let draw = |&i: &usize| all[i].bracket.0 + rng.random::<f64>() * (all[i].bracket.1 - all[i].bracket.0);
            let lengths: Vec<f64> = pending.iter().map(draw).collect();
            let proposals = self.along(&directions, moved, &pending, &lengths);
            let inside = match slices.fence {
                Some(fence) => self.attempt_some(&pending, &proposals, fence(&proposals, &pending))?,
                None => self.attempt(&pending, &proposals, moved)?,
            };
            for ((&i, &length), &is_inside) in pending.iter().zip(&lengths).zip(&inside) {
                steps.length += if is_inside { length.abs() } else { 0.0 };
                all[i].advance(length, is_inside);
            }
        }
    }

    fn attempt_some(&mut self, walkers: &[usize], proposals: &Matrix, mut wanted: Vec<bool>) -> Result<Vec<bool>> {
        let rows = which(&wanted, |&wanted| wanted);
        let inside = self.attempt(&pick(walkers, &rows), &proposals.select_rows(&rows), None)?;
        rows.into_iter().zip(inside).for_each(|(row, inside)| wanted[row] = inside);
        Ok(wanted)
    }

    /// Cut to the box, which is the same chord for every point of the line.
    fn bracket(&self, walker: usize, direction: &[f64], slices: &Slices<'_>, rng: &mut Stream) -> (f64, f64) {
        let share: f64 = rng.random();
        let (mut low, mut high) = (-share * slices.width, (1.0 - share) * slices.width);
        for (k, &speed) in self.coordinates(slices.moved).zip(direction).filter(|(_, speed)| **speed != 0.0) {
            let (to_zero, to_one) = (-self.unit[(walker, k)] / speed, (1.0 - self.unit[(walker, k)]) / speed);
            (low, high) = (low.max(to_zero.min(to_one)), high.min(to_zero.max(to_one)));
        }
        (low, high)
    }

    /// `directions` has a column for each walker.
    fn along(&self, directions: &Matrix, moved: Moved, walkers: &[usize], lengths: &[f64]) -> Matrix {
        let mut points = Matrix::with_room(walkers.len(), directions.rows());
        for (place, k) in self.coordinates(moved).enumerate() {
            let end = |(&i, length): (&usize, &f64)| self.unit[(i, k)] + length * directions[(place, i)];
            points.push_column(walkers.iter().zip(lengths).map(end).map(|u| u.clamp(0.0, 1.0)));
        }
        points
    }
}
