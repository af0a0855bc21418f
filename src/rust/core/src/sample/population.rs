//! Points inside a region, the rounds of moves that spread them over it, and how independent they are.

use super::dormancy::Dormancy;
use super::hugging::{Hugging, Pace};
use super::moves::{Guide, Repertoire};
use super::sketches::{Sketches, Snapshot};
use super::tuning::{Record, Tuning, works};
use super::walkers::Walkers;
use super::walls::Walls;
use crate::base::host::Host;
use crate::base::points::with_table;
use crate::base::random::{Stream, Streams, permutation};
use crate::base::stats::{maximum, pairwise, pick, variance, which};
use crate::emulator::BLOCK;
use crate::region::{Failures, Region, Screen, Tally};
use crate::{Matrix, Result};
use nroy_numerics::squared_distance;
use rand::RngExt;
use rand::seq::SliceRandom;
use std::ops::Range;

/// A memory under this many of its standard errors is taken to be none.
const FORGOTTEN: f64 = 4.0;
/// The factor by which a population grows at a time.
const GROWTH: usize = 4;

#[derive(Clone)]
pub struct Population<'a> {
    pub region: &'a Region,
    pub cutoff: f64,
    /// Copies of a point are kept next to each other, so that they seldom guide one another.
    pub unit: Matrix,
    pub tally: Tally,
    /// For each coordinate, how far the variance of the population's mean exceeds that of independent
    /// points, over the coordinate's own variance.
    excess: Vec<f64>,
    repertoire: &'a Repertoire,
    tuning: Tuning,
    dormancy: Dormancy,
    sketches: Sketches,
    pub(super) hugging: Hugging,
    pub(super) host: &'a dyn Host,
}

/// One round's screens and turns, and what came of them.
struct Round<'a> {
    screen: Screen<'a>,
    rest: Screen<'a>,
    plan: Vec<Vec<usize>>,
    totals: Vec<Record>,
    refused: usize,
}

/// When to stop mixing.
#[derive(Clone, Copy)]
pub struct Goal {
    pub effective_size: f64,
    pub least_rounds: usize,
    pub most_rounds: usize,
    /// In rough nanoseconds. The least rounds are made whatever they cost.
    pub budget: f64,
    /// Whether to stop as soon as it is plain that the budget will not be enough.
    pub gives_up: bool,
    /// Whether the points are only on their way to a lower cutoff.
    pub is_rung: bool,
}

impl Goal {
    pub fn rounds(count: usize, budget: f64) -> Self {
        Self { effective_size: 0.0, least_rounds: count, most_rounds: count, budget, gives_up: false, is_rung: false }
    }

    /// Dependence never falls faster than it began to, so this errs towards going on.
    fn is_hopeless(&self, first_size: f64, size: f64, spent: f64) -> bool {
        self.gives_up && first_size * (size / first_size).powf(self.budget / spent) < self.effective_size / 2.0
    }
}

impl<'a> Population<'a> {
    /// `unit` holds independent points inside the region.
    pub fn new(region: &'a Region, cutoff: f64, unit: Matrix, repertoire: &'a Repertoire, host: &'a dyn Host) -> Self {
        let (tuning, excess) = (Tuning::new(&repertoire.moves, region), vec![0.0; unit.cols()]);
        Self {
            region,
            cutoff,
            unit,
            tally: Tally::new(region),
            excess,
            repertoire,
            tuning,
            dormancy: Dormancy::new(region),
            sketches: Sketches::new(region),
            hugging: Hugging::default(),
            host,
        }
    }

    pub fn count(&self) -> usize {
        self.unit.rows()
    }

    /// The excess of the coordinate that has mixed worst.
    pub fn dependence(&self) -> f64 {
        maximum(&self.excess).max(0.0)
    }

    pub fn effective_size(&self) -> f64 {
        1.0 / (1.0 / self.count() as f64 + self.dependence())
    }

    /// The points were moved from others that need not be a sample of anything, and so count as one.
    pub fn distrust(&mut self, origin: &Matrix) {
        let noise = (self.count() as f64).sqrt().recip();
        self.excess = origin.columns().zip(self.unit.columns()).map(|(a, b)| memory(a, b).max(noise).powi(2)).collect();
    }

    /// Makes `size` points from the listed ones, with copies spread as evenly as they can be.
    pub fn resample(&mut self, kept: &[usize], size: usize, rng: &mut Stream) {
        let (offset, stride) = (rng.random::<f64>(), kept.len() as f64 / size as f64);
        let rows: Vec<usize> =
            (0..size).map(|i| kept[(((i as f64 + offset) * stride) as usize).min(kept.len() - 1)]).collect();
        let copying = (1.0 / kept.len() as f64 - 1.0 / size as f64).max(0.0);
        self.excess.iter_mut().for_each(|excess| *excess = (*excess + copying).min(1.0));
        self.unit = self.unit.select_rows(&rows);
    }

    /// Grows to `size` in steps, each with its `budget`. A few points forget their common ancestors for less work than
    /// their many copies would.
    pub fn multiply(&mut self, size: usize, budget: f64, rng: &mut Stream) -> Result<()> {
        while self.count() < size {
            let count = self.count();
            self.mix(Goal { effective_size: 0.7 * count as f64, most_rounds: 12, ..Goal::rounds(1, budget) }, rng)?;
            let next = if 2 * GROWTH * count <= size { GROWTH * count } else { size };
            self.resample(&(0..count).collect::<Vec<_>>(), next, rng);
        }
        Ok(())
    }

    /// Exchanges some points for those of an independent population, as many as its effective size is worth.
    pub fn pool_with(&mut self, other: &Self, rng: &mut Stream) {
        let share = other.effective_size() / (self.effective_size() + other.effective_size());
        let taken = ((share * self.count() as f64) as usize).min(other.count());
        let mut some = |from: &Self, count: usize| {
            let mut rows = permutation(from.count(), rng)[..count].to_vec();
            rows.sort_unstable();
            from.unit.select_rows(&rows)
        };
        let parts = [some(self, self.count() - taken), some(other, taken)];
        self.excess = pairwise(&self.excess, &other.excess, |a, b| (1.0 - share).powi(2) * a + share * share * b);
        self.unit = Matrix::stack(self.unit.cols(), &parts);
    }

    /// Exact above `floor`.
    pub fn scores(&mut self, floor: f64) -> Result<Vec<f64>> {
        self.tally.evaluations += self.count() as f64;
        self.tally.accepted += self.count() as f64;
        self.region.reordered(&self.tally).score_unit(&self.unit, floor, f64::INFINITY, self.host)
    }

    pub fn screen_at(&self, cutoff: f64) -> Screen<'a> {
        self.screen_of(self.region, cutoff)
    }

    fn screen_of<'b>(&self, region: &'b Region, cutoff: f64) -> Screen<'b> {
        let untried = Tally::new(region);
        Screen::new(region, cutoff, if self.repertoire.reorder { &self.tally } else { &untried })
    }

    pub fn mix(&mut self, goal: Goal, rng: &mut Stream) -> Result<()> {
        let (mut start, mut inherited, spent) = (self.unit.clone(), self.excess.clone(), self.tally.work);
        let (mut failures, mut sizes, first_size) = (self.failures()?, Vec::new(), self.effective_size());
        for round in 1..=goal.most_rounds.max(goal.least_rounds) {
            self.advance(&mut failures, goal.is_rung, rng)?;
            let memories: Vec<f64> = start.columns().zip(self.unit.columns()).map(|(a, b)| memory(a, b)).collect();
            self.excess = pairwise(&memories, &inherited, |memory, excess| memory * memory * excess);
            // A smaller memory could not be told from noise, so further progress is measured from here.
            let noise = (self.count() as f64).sqrt().recip();
            if maximum(&memories) < (FORGOTTEN * noise).min(0.15) {
                self.excess = pairwise(&memories, &inherited, |memory, excess| memory.max(noise).powi(2) * excess);
                (start, inherited) = (self.unit.clone(), self.excess.clone());
            }
            sizes.push(self.effective_size());
            let is_stuck = round >= 12 && sizes[round - 1] < 1.05 * sizes[round / 2 - 1];
            let is_over = sizes[round - 1] >= goal.effective_size || self.tally.work - spent > goal.budget;
            let is_hopeless = goal.is_hopeless(first_size, sizes[round - 1], self.tally.work - spent);
            if round >= goal.least_rounds && (is_over || is_stuck || is_hopeless) {
                break;
            }
            self.host
                .report(&|| format!("Mixing at cutoff {:.3}: {:.0} effective points", self.cutoff, sizes[round - 1]));
        }
        Ok(())
    }

    fn failures(&self) -> Result<Vec<Failures>> {
        if self.region.nth == 1 {
            return Ok(vec![Vec::new(); self.count()]);
        }
        let (screen, points) = (self.screen_at(self.cutoff), self.region.ranges.from_unit(&self.unit));
        let blocks = self.host.map_blocks(self.count(), self.region.block_size(), |rows| {
            let (mut failures, rows) = (vec![Vec::new(); rows.len()], rows.collect::<Vec<_>>());
            let tally = &mut Tally::new(self.region);
            with_table(&points, |table| screen.admits(table, &rows, None, &mut failures, tally, self.host))?;
            Ok(failures)
        })?;
        Ok(blocks.concat())
    }

    /// A round of moves, and any flights that it earns.
    fn advance(&mut self, failures: &mut [Failures], is_rung: bool, rng: &mut Stream) -> Result<()> {
        let round = self.pace(|own| own.round(failures, rng))?;
        if self.repertoire.hug {
            self.hugging.earn(&round, self.cutoff, is_rung);
        }
        if !self.hugging.is_due() {
            return Ok(());
        }
        let rough = self.sketched();
        let walls = Walls::new(&rough, &self.unit, self.cutoff, self.host)?;
        while self.hugging.is_due() {
            let flight = self.pace(|own| own.fly(&walls, failures, rng))?;
            self.hugging.spend(flight, self.cutoff);
        }
        Ok(())
    }

    /// The region with sketches in the places of the emulators that have close ones.
    fn sketched(&self) -> Region {
        let dormant = &self.dormancy.choose();
        self.sketches.region(Snapshot { region: self.region, dormant, unit: &self.unit, cutoff: self.cutoff }).0
    }

    fn pace(&mut self, moves: impl FnOnce(&mut Self) -> Result<()>) -> Result<Pace> {
        let (before, spent) = (self.unit.clone(), self.tally.work);
        moves(self)?;
        Ok(Pace::new(&before, &self.unit, self.tally.work - spent))
    }

    /// Moves each walker to its row of `ends`, if that is `wanted` and inside the region.
    pub(super) fn jump(&mut self, ends: &Matrix, wanted: &[bool], failures: &mut [Failures]) -> Result<Tally> {
        let (screen, mut tally) = (self.screen_at(self.cutoff), Tally::new(self.region));
        let outcomes = self.host.map_blocks(self.count(), block_size(&screen, self.count()), |rows| {
            let (unit, failures) = (self.unit.row_range(rows.clone()), failures[rows.clone()].to_vec());
            let mut walkers = Walkers::new(unit, failures, &screen, self.host);
            walkers.jump(&ends.row_range(rows.clone()), wanted[rows.clone()].to_vec())?;
            Ok((rows, walkers))
        })?;
        for (rows, walkers) in outcomes {
            self.take_back(rows, &walkers, failures);
            tally.absorb(&walkers.tally);
        }
        Ok(tally)
    }

    fn take_back(&mut self, rows: Range<usize>, walkers: &Walkers<'_>, failures: &mut [Failures]) {
        (0..self.unit.cols()).for_each(|k| self.unit.col_mut(k)[rows.clone()].copy_from_slice(walkers.unit.col(k)));
        failures[rows].clone_from_slice(&walkers.failures);
    }

    /// Moves are tried against the terms that are awake, or sketches of them, and then confirmed against the rest.
    fn round(&mut self, failures: &mut [Failures], rng: &mut Stream) -> Result<()> {
        let (dormant, before) = (self.dormancy.choose(), self.tally.clone());
        let is_constraint_dormant = self.dormancy.has_constraint(self.region);
        let snapshot = Snapshot { region: self.region, dormant: &dormant, unit: &self.unit, cutoff: self.cutoff };
        self.tally.work += self.sketches.renew(snapshot, self.tally.work, rng, self.host)?;
        let (rough, sketched) = self.sketches.region(snapshot);
        let screen = self.screen_of(&rough, self.cutoff).only(|t| !dormant[t]).with_constraint(!is_constraint_dormant);
        let rest =
            self.screen_at(self.cutoff).only(|t| dormant[t] || sketched[t]).with_constraint(is_constraint_dormant);
        let plan = self.tuning.plan(&rough, screen.terms(None), rng);
        let totals = vec![Record::new(self.unit.cols()); plan.len()];
        let (mut round, middle) = (Round { screen, rest, plan, totals, refused: 0 }, self.count() / 2);
        for (own, others) in [(0..middle, middle..self.count()), (middle..self.count(), 0..middle)] {
            self.move_half(own, &self.unit.row_range(others), &mut round, failures, rng)?;
        }
        self.sketches.learn(round.refused as f64 / self.count() as f64);
        self.dormancy.learn(&before, &self.tally, self.count());
        self.tuning.learn(&round.totals, &self.unit.columns().map(variance).collect::<Vec<_>>());
        Ok(())
    }

    /// One half moves while the other stands still, or each would be guided by its own past.
    fn move_half(
        &mut self,
        own: Range<usize>,
        others: &Matrix,
        round: &mut Round<'_>,
        failures: &mut [Failures],
        rng: &mut Stream,
    ) -> Result<()> {
        let Round { screen, rest, plan, totals, refused } = round;
        let kinds = pick(&self.repertoire.moves, &which(plan, |turns| !turns.is_empty()));
        let guide = Guide::new(others, &kinds, self.repertoire, screen, rng, self.host)?;
        let streams = Streams::from(rng);
        let outcomes = self.host.map_blocks(own.len(), block_size(screen, own.len()), |block| {
            let rows = own.start + block.start..own.start + block.end;
            let (unit, failures) = (self.unit.row_range(rows.clone()), failures[rows.clone()].to_vec());
            let mut walkers = Walkers::new(unit, failures, screen, self.host);
            let start = walkers.set_out(rest)?;
            let records = self.walk(plan, &guide, &mut walkers, &mut streams.nth(block.start))?;
            walkers.confirm(rest, start)?;
            Ok((rows, walkers, records))
        })?;
        for (rows, walkers, records) in outcomes {
            self.take_back(rows, &walkers, failures);
            self.tally.absorb(&walkers.tally);
            *refused += walkers.refused;
            totals.iter_mut().zip(&records).for_each(|(total, record)| total.absorb(record));
        }
        Ok(())
    }

    fn walk(
        &self,
        plan: &[Vec<usize>],
        guide: &Guide<'_>,
        walkers: &mut Walkers<'_>,
        rng: &mut Stream,
    ) -> Result<Vec<Record>> {
        // The reverse of a round is as likely as the round, so that it can be refused as a whole.
        let mut records = vec![Record::new(self.unit.cols()); plan.len()];
        for place in permutation(plan.len(), rng) {
            let (arm, record, mut turns) = (&self.tuning.arms[place], &mut records[place], plan[place].clone());
            let (start, spent) = (walkers.unit.clone(), walkers.tally.work);
            turns.shuffle(rng);
            for series in turns.chunk_by(|&a, &b| arm.slot(a) == arm.slot(b)) {
                let steps = guide.steps(arm.kind, series, arm.width(series[0]), walkers, rng)?;
                record.steps[arm.slot(series[0])].absorb(steps);
            }
            (record.work, record.moves) = (walkers.tally.work - spent, (turns.len() * walkers.count()) as f64);
            record.travel = start.columns().zip(walkers.unit.columns()).map(|(a, b)| squared_distance(a, b)).collect();
        }
        Ok(records)
    }

    /// The rough nanoseconds that a round takes for each point.
    pub fn round_cost(region: &Region) -> f64 {
        works(region, &(0..region.terms.len()).collect::<Vec<_>>()).1
    }
}

/// An even number of equal blocks, unless they would only queue for a user's function.
fn block_size(screen: &Screen<'_>, walkers: usize) -> usize {
    let pairs = walkers.div_ceil(4 * screen.block_size());
    walkers.div_ceil(if screen.block_size() > 4 * BLOCK { pairs } else { 2 * pairs })
}

/// The correlation of where points were with where they are, from the distance between.
fn memory(start: &[f64], now: &[f64]) -> f64 {
    let unrelated = (variance(start) + variance(now)) * start.len() as f64;
    if unrelated > 0.0 { (1.0 - squared_distance(start, now) / unrelated).max(0.0) } else { 1.0 }
}
