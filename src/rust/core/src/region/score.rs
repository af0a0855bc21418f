//! The nth largest implausibility, computed no more exactly than the caller needs.

use super::{Region, Table, with_table};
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
        let mut leaders = vec![(floor, usize::MAX); nth * rows.len()];
        let mut open = which(&allowed, |&allowed| allowed);
        for term in &self.terms {
            if open.is_empty() {
                break;
            }
            let floors: Vec<f64> = open.iter().map(|&i| to_beat(&leaders[i * nth..][..nth], term.output)).collect();
            let scores = term.scores(table, &pick(rows, &open), &floors, ceiling, host)?;
            for (k, &i) in open.iter().enumerate().filter(|&(k, _)| scores[k] > floors[k]) {
                promote(&mut leaders[i * nth..][..nth], scores[k], term.output);
            }
            open.retain(|&i| leaders[(i + 1) * nth - 1].0 <= ceiling);
        }
        let last = |(own, allowed): (&Leaders, bool)| if allowed { own[nth - 1].0 } else { f64::INFINITY };
        Ok(leaders.chunks(nth).zip(allowed).map(last).collect())
    }
}

/// The output's own place among the leaders, or the last.
fn place(leaders: &Leaders, output: usize) -> usize {
    leaders.iter().position(|leader| leader.1 == output).unwrap_or(leaders.len() - 1)
}

fn to_beat(leaders: &Leaders, output: usize) -> f64 {
    leaders[place(leaders, output)].0.max(leaders[leaders.len() - 1].0)
}

fn promote(leaders: &mut Leaders, score: f64, output: usize) {
    let mut place = place(leaders, output);
    leaders[place] = (score, output);
    while place > 0 && leaders[place - 1].0 < score {
        leaders.swap(place - 1, place);
        place -= 1;
    }
}
