//! The work that a group's outputs share on a block of points. The expectations are found at once, and each point's
//! variance only as closely as some output needs it.

use super::bayes_linear::Features;
use super::group::Group;
use super::target::Target;
use super::{BLOCK, BayesLinear, Moments, Window};
use crate::base::host::Host;
use crate::base::points::Block;
use crate::base::stats::{pick, which};
use crate::{Matrix, Result};
use nroy_numerics::vectorised;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::{Arc, Weak};

/// A region asks its outputs in any order, so a thread keeps the last block of this many groups.
const REMEMBERED: usize = 64;
/// The variances of this many points cost no more than one's, since the time goes on reading the whitener.
const LANES: usize = 8;

thread_local! {
    static RECENT: RefCell<VecDeque<Batch>> = const { RefCell::new(VecDeque::new()) };
}

/// One output of a group.
#[derive(Clone, Copy)]
pub struct Grouped<'a> {
    pub(super) emulator: &'a BayesLinear,
    pub(super) group: &'a Arc<Group>,
    pub(super) place: usize,
}

/// One of them against a target, which has the margin that applies. Its scores are multiplied by the weight.
pub struct Query<'a> {
    pub grouped: Grouped<'a>,
    pub target: Target,
    pub weight: f64,
    pub output: usize,
}

/// A score that may be above its point's floor, with the places of its query and its point.
pub struct HighScore {
    pub query: usize,
    pub point: usize,
    pub score: f64,
    mean: f64,
}

/// What is known of some points, with a row for each.
struct Batch {
    group: Weak<Group>,
    /// The rows of the table that the points came from, and the inputs that the group uses.
    rows: Vec<usize>,
    points: Matrix,
    features: Features,
    sums: Matrix,
    effects: Vec<f64>,
    /// How many of the group's stages each point has been through, and what their runs resolve of its variance.
    stages: Vec<usize>,
    resolved: Vec<f64>,
}

/// The scores of some outputs of one group, in their order, less most of those under the floors. They are exact within
/// the window, except at a point where `nth` outputs are above the ceiling, whose others may be too low.
///
/// The least variance that there could be lets most points pass, and the first runs rule most others out. The points
/// that any output leaves in doubt go through each stage together, since its time goes on reading the whitener.
pub fn high_scores(
    queries: &[Query<'_>],
    block: Block<'_>,
    window: Window<'_>,
    nth: usize,
    host: &dyn Host,
) -> Result<Vec<HighScore>> {
    let (first, needs_all) = (queries[0].grouped, window.floors.iter().all(|&floor| floor <= 0.0));
    let mut is_settled = vec![false; block.count()];
    first.emulator.known_values(block).into_iter().for_each(|(point, _)| is_settled[point] = true);
    first.with_batch(block, needs_all, host, |batch, places| {
        let runs = is_settled.contains(&true).then_some(block);
        let (mut scores, last) = (batch.highest_scores(queries, places, window.floors, runs), first.group.stages.len());
        let mut open = which(&scores, |own| !is_settled[own.point]);
        for stage in if window.ceiling < f64::INFINITY { 0 } else { last }..=last {
            if open.is_empty() {
                break;
            }
            let mut is_due = vec![false; places.len()];
            open.iter().for_each(|&k| is_due[scores[k].point] = true);
            batch.refine(first, &pick(places, &which(&is_due, |&is_due| is_due)), stage, host)?;
            let mut failed = vec![Vec::new(); places.len()];
            for &k in &open {
                let (own, query) = (&scores[k], &queries[scores[k].query]);
                let (point, place) = (own.point, places[own.point]);
                let score = query.score(own.mean, batch.variance(query.grouped, place, batch.resolved[place]));
                if score > window.ceiling && failed[point].len() < nth && !failed[point].contains(&query.output) {
                    failed[point].push(query.output);
                }
                scores[k].score = score;
            }
            open.retain(|&k| failed[scores[k].point].len() < nth);
        }
        Ok(scores)
    })
}

impl Query<'_> {
    /// A score that could not be computed is no evidence against a point.
    #[inline]
    fn score(&self, mean: f64, variance: f64) -> f64 {
        (self.target.implausibility(mean, variance) * self.weight).max(0.0)
    }
}

impl Grouped<'_> {
    pub(super) fn expectation(self, block: Block<'_>, host: &dyn Host) -> Result<Vec<f64>> {
        self.with_batch(block, false, host, |batch, places| Ok(batch.means(self, places)))
    }

    pub(super) fn predict(self, block: Block<'_>, host: &dyn Host) -> Result<Moments> {
        self.with_batch(block, true, host, |batch, places| {
            batch.refine(self, places, self.group.stages.len(), host)?;
            let variance = places.iter().map(|&i| batch.variance(self, i, batch.resolved[i])).collect();
            Ok(Moments { mean: batch.means(self, places), variance })
        })
    }

    pub(super) fn scores(
        self,
        block: Block<'_>,
        target: Target,
        window: Window<'_>,
        host: &dyn Host,
    ) -> Result<Vec<f64>> {
        let (query, mut scores) = (Query { grouped: self, target, weight: 1.0, output: 0 }, vec![0.0; block.count()]);
        high_scores(&[query], block, window, 1, host)?.into_iter().for_each(|own| scores[own.point] = own.score);
        Ok(scores)
    }

    pub fn is_with(self, other: Self) -> bool {
        Arc::ptr_eq(self.group, other.group)
    }

    /// `work` gets a batch that holds the block's points, and their places in it.
    fn with_batch<T>(
        self,
        block: Block<'_>,
        with_variance: bool,
        host: &dyn Host,
        work: impl FnOnce(&mut Batch, &[usize]) -> Result<T>,
    ) -> Result<T> {
        let is_ours = |batch: &Batch| std::ptr::eq(batch.group.as_ptr(), Arc::as_ptr(self.group));
        let latest = RECENT.with_borrow_mut(|recent| recent.remove(recent.iter().position(is_ours)?));
        let (places, mut batch) = match latest.and_then(|batch| Some((batch.find(self.emulator, block)?, batch))) {
            Some(found) => found,
            None => {
                RECENT.with_borrow_mut(|recent| {
                    recent.retain(|other| other.group.strong_count() > 0);
                    recent.truncate(REMEMBERED);
                });
                ((0..block.count()).collect(), Batch::new(self, block, with_variance, host)?)
            }
        };
        let answer = work(&mut batch, &places);
        RECENT.with_borrow_mut(|recent| recent.push_front(batch));
        answer
    }
}

impl Batch {
    fn new(grouped: Grouped<'_>, block: Block<'_>, with_variance: bool, host: &dyn Host) -> Result<Self> {
        let (Grouped { emulator, group, .. }, count) = (grouped, block.count());
        let features = emulator.features(emulator.scaled(block), host)?;
        let (mut sums, mut effects, mut resolved) = (Vec::new(), Vec::new(), Vec::new());
        for rows in (0..count).collect::<Vec<_>>().chunks(BLOCK) {
            let some = features.select(rows);
            let correlations = emulator.correlations(&some, host)?.unwrap_or_default();
            sums.push(group.weights.after(&correlations));
            effects.extend(emulator.effects(&some, Some(&correlations)));
            let whole = emulator.residual.iter().filter(|_| with_variance);
            resolved.extend(whole.flat_map(|own| own.whitener.squares(&correlations)));
        }
        resolved.resize(count, 0.0);
        let mut points = Matrix::with_room(count, emulator.inputs.len());
        emulator.inputs.iter().for_each(|&input| points.push_column(block.input(input)));
        let (sums, stages) =
            (Matrix::stack(group.size, &sums), vec![usize::from(with_variance) * group.stages.len(); count]);
        Ok(Self {
            group: Arc::downgrade(group),
            rows: block.rows.to_vec(),
            points,
            features,
            sums,
            effects,
            stages,
            resolved,
        })
    }

    /// The place of each of the block's points, if they are all here. A region only ever drops rows between outputs.
    fn find(&self, emulator: &BayesLinear, block: Block<'_>) -> Option<Vec<usize>> {
        let (mut held, mut places) = (self.rows.iter().enumerate(), Vec::with_capacity(block.count()));
        for row in block.rows {
            places.push(held.find(|(_, other)| *other == row)?.0);
        }
        let is_unmoved = |(&input, column): (&usize, &[f64])| {
            block.input(input).zip(&places).all(|(value, &place)| value == column[place])
        };
        emulator.inputs.iter().zip(self.points.columns()).all(is_unmoved).then_some(places)
    }

    fn means(&self, Grouped { emulator, place, .. }: Grouped<'_>, places: &[usize]) -> Vec<f64> {
        let (trend, sums) = (self.features.basis.times_vector(&emulator.beta), self.sums.col(place));
        places.iter().map(|&i| trend[i] + sums[i] * self.features.amplitudes[i]).collect()
    }

    /// Those above the floors, with the least variance that there could be. They are exact at any of a block's `runs`.
    fn highest_scores(
        &self,
        queries: &[Query<'_>],
        places: &[usize],
        floors: &[f64],
        runs: Option<Block<'_>>,
    ) -> Vec<HighScore> {
        let (effects, amplitudes) = (pick(&self.effects, places), pick(&self.features.amplitudes, places));
        let (mut high, mut scores) = (Vec::new(), vec![0.0; places.len()]);
        for (k, query) in queries.iter().enumerate() {
            let (emulator, means) = (query.grouped.emulator, self.means(query.grouped, places));
            vectorised(
                #[inline(always)]
                || {
                    for (score, (&effects, &amplitude)) in scores.iter_mut().zip(effects.iter().zip(&amplitudes)) {
                        *score = emulator.variance_from(effects, f64::MAX, amplitude, 1.0);
                    }
                },
            );
            scores = query.target.scores(&means, scores);
            for (point, value) in runs.iter().flat_map(|&block| emulator.known_values(block)) {
                scores[point] = query.target.implausibility(value, 0.0);
            }
            let above = (0..places.len()).filter(|&point| scores[point] * query.weight > floors[point]);
            high.extend(above.map(|point| HighScore {
                query: k,
                point,
                score: scores[point] * query.weight,
                mean: means[point],
            }));
        }
        high
    }

    #[inline]
    fn variance(&self, grouped: Grouped<'_>, i: usize, resolved: f64) -> f64 {
        grouped.emulator.variance_from(self.effects[i], resolved, self.features.amplitudes[i], 1.0)
    }

    /// Takes some points through so many stages. Others fill the lanes that would be idle.
    fn refine(&mut self, grouped: Grouped<'_>, places: &[usize], stages: usize, host: &dyn Host) -> Result<()> {
        let mut due: Vec<usize> = places.iter().copied().filter(|&i| self.stages[i] < stages).collect();
        let Some(residual) = grouped.emulator.residual.as_ref().filter(|_| !due.is_empty()) else { return Ok(()) };
        let mut spare = which(&self.stages, |&done| done < stages);
        spare.retain(|i| due.binary_search(i).is_err());
        due.extend(spare.into_iter().take(due.len().next_multiple_of(LANES) - due.len()));
        let stage = &grouped.group.stages[stages - 1];
        for rows in due.chunks(BLOCK) {
            let placed = self.features.placed.select_rows(rows);
            let (correlations, mut sums) =
                (grouped.emulator.process.correlate(&placed, &stage.runs, host)?, vec![0.0; rows.len()]);
            residual.whitener.add_squares(&correlations, 0..stage.panels, &mut sums);
            rows.iter().zip(sums).for_each(|(&i, sum)| (self.stages[i], self.resolved[i]) = (stages, sum));
        }
        Ok(())
    }
}
