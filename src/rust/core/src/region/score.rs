//! The nth largest implausibility, computed no more exactly than the caller needs.

use super::{Region, Table, Term, with_table};
use crate::emulator::BLOCK;
use crate::host::Host;
use crate::stats::{pick, which};
use crate::{Matrix, Result};

/// A point's largest scores so far, largest first, each with its output.
type Leaders = [(f64, usize)];

impl Region {
    /// Exact between `floor` and `ceiling`. Any other score is replaced by one on the same side.
    pub fn score(&self, table: Table<'_>, floor: f64, ceiling: f64, host: &dyn Host) -> Result<Vec<f64>> {
        Ok(self.by_blocks(table, host, |rows| self.score_block(table, rows, floor, ceiling, host))?.concat())
    }

    /// As `score`, for points of the unit box.
    pub fn score_unit(&self, unit: &Matrix, floor: f64, ceiling: f64, host: &dyn Host) -> Result<Vec<f64>> {
        with_table(&self.ranges.from_unit(unit), |table| self.score(table, floor, ceiling, host))
    }

    fn score_block(
        &self,
        table: Table<'_>,
        rows: &[usize],
        floor: f64,
        ceiling: f64,
        host: &dyn Host,
    ) -> Result<Vec<f64>> {
        let (nth, allowed) = (self.nth, self.allowed(table, rows, host)?);
        let rows = &pick(rows, &which(&allowed, |&allowed| allowed));
        let mut board = Board { nth, leaders: vec![(floor, usize::MAX); nth * rows.len()], table, rows, host };
        let (mut open, mut bounded) = ((0..rows.len()).collect::<Vec<_>>(), Vec::new());
        for term in &self.terms {
            if open.is_empty() {
                break;
            }
            host.check()?;
            // Under a ceiling it is better to drop points as soon as they pass it.
            match if ceiling == f64::INFINITY { term.score_bounds(table, rows, host)? } else { None } {
                Some(bounds) => bounded.push((term, bounds)),
                None => board.enter(term, &open, ceiling)?,
            }
            if ceiling < f64::INFINITY {
                open.retain(|&i| board.last(i) <= ceiling);
            }
        }
        board.enter_bounded(&bounded)?;
        let mut scores = (0..rows.len()).map(|i| board.last(i));
        Ok(allowed
            .into_iter()
            .map(|allowed| allowed.then(|| scores.next()).flatten().unwrap_or(f64::INFINITY))
            .collect())
    }
}

/// The leaders of each of some rows.
struct Board<'a> {
    nth: usize,
    leaders: Vec<(f64, usize)>,
    table: Table<'a>,
    rows: &'a [usize],
    host: &'a dyn Host,
}

impl Board<'_> {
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

    fn enter(&mut self, term: &Term, points: &[usize], ceiling: f64) -> Result<()> {
        let floors: Vec<f64> = points.iter().map(|&i| self.to_beat(i, term.output)).collect();
        let scores = term.scores(self.table, &pick(self.rows, points), &floors, ceiling, self.host)?;
        points.iter().zip(scores).for_each(|(&i, score)| self.offer(i, score, term.output));
        Ok(())
    }

    /// Each point's highest bounds are made exact first. Most of its others are then too low to matter.
    fn enter_bounded(&mut self, terms: &[(&Term, Vec<f64>)]) -> Result<()> {
        let mut hopes = Board { leaders: self.leaders.clone(), ..*self };
        for (term, bounds) in terms {
            bounds.iter().enumerate().for_each(|(i, &bound)| hopes.offer(i, bound, term.output));
        }
        for is_first_pass in [true, false] {
            for (term, bounds) in terms {
                let is_due = |&i: &usize| {
                    bounds[i] > self.last(i)
                        && bounds[i] > self.to_beat(i, term.output)
                        && (bounds[i] >= hopes.to_beat(i, term.output)) == is_first_pass
                };
                for points in (0..bounds.len()).filter(is_due).collect::<Vec<_>>().chunks(BLOCK) {
                    self.host.check()?;
                    let (rows, floors) = (pick(self.rows, points), vec![0.0; points.len()]);
                    let scores = term.scores(self.table, &rows, &floors, f64::INFINITY, self.host)?;
                    points.iter().zip(scores).for_each(|(&i, score)| self.offer(i, score, term.output));
                }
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
