//! The nth largest implausibility, computed no more exactly than the caller needs.

use super::{Region, TargetTerm};
use crate::base::host::Host;
use crate::base::points::{Table, with_table};
use crate::base::stats::{pick, which};
use crate::emulator::{BLOCK, Window};
use crate::{Matrix, Result};

/// A point's largest scores so far, largest first, each with its output.
type Leaders = [(f64, usize)];

/// Blocks are larger for many points, so that those whose bounds leave them in doubt still fill whole vectors.
const LARGE_BLOCK: usize = 4 * BLOCK;
/// Bounds cost more than they save for a term that needs an exact score at more than this share of points.
const MOST_EXACT: f64 = 0.4;

/// Scores are exact between `floor` and `ceiling`. The terms marked in `bounded` are first bounded, if they can be.
#[derive(Clone, Copy)]
struct Plan<'a> {
    floor: f64,
    ceiling: f64,
    bounded: &'a [bool],
}

impl Region {
    /// Exact between `floor` and `ceiling`. Any other score is replaced by one on the same side.
    pub fn score(&self, table: Table<'_>, floor: f64, ceiling: f64, host: &dyn Host) -> Result<Vec<f64>> {
        // Under a ceiling it is better to drop points as soon as they pass it.
        let all = vec![ceiling == f64::INFINITY; self.terms.len()];
        let (plan, count) = (Plan { floor, ceiling, bounded: &all }, self.count_points(table)?);
        let (size, bounded) = if count < 8 * LARGE_BLOCK || self.calls_back() {
            (self.block_size(), all.clone())
        } else {
            (LARGE_BLOCK, self.worth_bounding(table, plan, host)?)
        };
        let mut scores = Matrix::zeros(count, 1).into_data();
        host.fill_blocks(&mut scores, size, |rows, out| {
            let (rows, plan) = (rows.collect::<Vec<_>>(), Plan { bounded: &bounded, ..plan });
            self.score_block(table, &rows, plan, out, host).map(|_| ())
        })?;
        Ok(scores)
    }

    /// Judged from a few points. The scores are the same either way.
    fn worth_bounding(&self, table: Table<'_>, plan: Plan<'_>, host: &dyn Host) -> Result<Vec<bool>> {
        const TRIED: usize = 32;
        let rows: Vec<usize> = (0..TRIED).map(|k| k * (table[0].len() / TRIED)).collect();
        let exact = self.score_block(table, &rows, plan, &mut [0.0; TRIED], host)?;
        Ok(exact.iter().zip(plan.bounded).map(|(&own, &may)| may && own as f64 <= MOST_EXACT * TRIED as f64).collect())
    }

    /// As `score`, for points of the unit box.
    pub fn score_unit(&self, unit: &Matrix, floor: f64, ceiling: f64, host: &dyn Host) -> Result<Vec<f64>> {
        with_table(&self.ranges.from_unit(unit), |table| self.score(table, floor, ceiling, host))
    }

    /// Writes the scores to `out`, and returns the number of points at which each term's bound fell short.
    fn score_block(
        &self,
        table: Table<'_>,
        rows: &[usize],
        Plan { floor, ceiling, bounded }: Plan<'_>,
        out: &mut [f64],
        host: &dyn Host,
    ) -> Result<Vec<usize>> {
        let (nth, allowed) = (self.nth, which(&self.allowed(table, rows, host)?, |&allowed| allowed));
        let (rows, terms) = (&pick(rows, &allowed), &self.terms[..]);
        let (leaders, exact) = (vec![(floor, usize::MAX); nth * rows.len()], vec![0; terms.len()]);
        let mut board = Board { nth, leaders, exact, terms, table, rows, host };
        let (mut open, mut bounds) = ((0..rows.len()).collect::<Vec<_>>(), Vec::new());
        let is_late = |&t: &usize| bounded[t] && terms[t].emulator.needs_floors();
        let (late, early): (Vec<usize>, Vec<usize>) = (0..terms.len()).partition(is_late);
        for set in self.sets(&early) {
            if open.is_empty() {
                break;
            }
            let t = set[0];
            match if bounded[t] { terms[t].score_bounds(table, rows, host)? } else { None } {
                Some(own) => bounds.push((t, own)),
                None if set.len() > 1 => board.enter_set(self, set, &open, ceiling)?,
                // A term that could be bounded but is not would only try its bound again under a floor.
                None => board.enter(t, &open, ceiling, bounded[t] || ceiling < f64::INFINITY)?,
            }
            if ceiling < f64::INFINITY {
                open.retain(|&i| board.last(i) <= ceiling);
            }
        }
        board.enter_bounded(&bounds)?;
        late.into_iter().try_for_each(|t| board.enter(t, &open, ceiling, true))?;
        out.fill(f64::INFINITY);
        allowed.into_iter().enumerate().for_each(|(i, place)| out[place] = board.last(i));
        Ok(board.exact)
    }
}

/// The leaders of each of some rows.
struct Board<'a> {
    nth: usize,
    leaders: Vec<(f64, usize)>,
    /// The points that each term has scored with no floor.
    exact: Vec<usize>,
    terms: &'a [TargetTerm],
    table: Table<'a>,
    rows: &'a [usize],
    host: &'a dyn Host,
}

impl Board<'_> {
    #[inline]
    fn last(&self, point: usize) -> f64 {
        self.leaders[(point + 1) * self.nth - 1].0
    }

    #[inline]
    fn to_beat(&self, point: usize, output: usize) -> f64 {
        let leaders = &self.leaders[point * self.nth..][..self.nth];
        leaders[place(leaders, output)].0
    }

    #[inline]
    fn offer(&mut self, point: usize, score: f64, output: usize) {
        if score > self.last(point) && score > self.to_beat(point, output) {
            promote(&mut self.leaders[point * self.nth..][..self.nth], score, output);
        }
    }

    /// With `has_floors`, the term may spare itself the points that it cannot lead.
    fn enter(&mut self, t: usize, points: &[usize], ceiling: f64, has_floors: bool) -> Result<()> {
        let term = &self.terms[t];
        self.exact[t] += if has_floors { 0 } else { points.len() };
        for points in points.chunks(term.block_size()) {
            self.host.check()?;
            let floors: Vec<f64> = match has_floors {
                true => points.iter().map(|&i| self.to_beat(i, term.output)).collect(),
                false => vec![0.0; points.len()],
            };
            let scores = term.scores(self.table, &pick(self.rows, points), &floors, ceiling, self.host)?;
            points.iter().zip(scores).for_each(|(&i, score)| self.offer(i, score, term.output));
        }
        Ok(())
    }

    fn enter_set(&mut self, region: &Region, set: &[usize], points: &[usize], ceiling: f64) -> Result<()> {
        self.host.check()?;
        let (rows, floors) = (pick(self.rows, points), points.iter().map(|&i| self.last(i)).collect::<Vec<_>>());
        for own in region.set_scores(set, self.table, &rows, Window { floors: &floors, ceiling }, self.host)? {
            self.offer(points[own.point], own.score, self.terms[set[own.query]].output);
        }
        Ok(())
    }

    /// Each point's highest bounds are made exact first. Most of its others are then too low to matter.
    fn enter_bounded(&mut self, all: &[(usize, Vec<f64>)]) -> Result<()> {
        let mut hopes = Board { leaders: self.leaders.clone(), exact: Vec::new(), ..*self };
        for (t, bounds) in all {
            bounds.iter().enumerate().for_each(|(i, &bound)| hopes.offer(i, bound, self.terms[*t].output));
        }
        let points: Vec<usize> = (0..self.rows.len()).collect();
        for is_first_pass in [true, false] {
            for (t, bounds) in all {
                let output = self.terms[*t].output;
                let hurdles = if is_first_pass { &hopes } else { &*self };
                let mut due = which(&points, |&i| bounds[i] >= hurdles.last(i));
                due.retain(|&i| {
                    bounds[i] > self.to_beat(i, output) && (bounds[i] >= hopes.to_beat(i, output)) == is_first_pass
                });
                self.enter(*t, &due, f64::INFINITY, false)?;
            }
        }
        Ok(())
    }
}

/// The output's own place among the leaders, or the last.
fn place(leaders: &Leaders, output: usize) -> usize {
    leaders.iter().position(|leader| leader.1 == output).unwrap_or(leaders.len() - 1)
}

fn promote(leaders: &mut Leaders, score: f64, output: usize) {
    let mut place = place(leaders, output);
    leaders[place] = (score, output);
    while place > 0 && leaders[place - 1].0 < score {
        leaders.swap(place - 1, place);
        place -= 1;
    }
}
