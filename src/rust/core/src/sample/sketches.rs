//! When dear emulators give way to sketches of themselves during moves, and when those are drawn afresh.

use super::moves::differences;
use crate::base::host::Host;
use crate::base::points::with_table;
use crate::base::random::Stream;
use crate::base::stats::which;
use crate::emulator::{Brief, Sketch};
use crate::region::Region;
use crate::{Matrix, Result};
use rand::RngExt;
use std::sync::Arc;

const PROBES: usize = 320;
/// The work between two drawings, as a multiple of one's own.
const WAIT: f64 = 6.0;
/// The mismatch that all sketches together may have, to begin with.
const ALLOWANCE: f64 = 0.5;
/// If more of a round's walkers than this are sent back, the sketches are worse than they claim.
const MOST_REFUSED: f64 = 0.5;

#[derive(Clone)]
pub struct Sketches {
    each: Vec<Option<Arc<Sketch>>>,
    /// The work done when they were last drawn.
    drawn_at: f64,
    wait: f64,
    allowance: f64,
}

impl Sketches {
    pub fn new(region: &Region) -> Self {
        Self { each: vec![None; region.terms.len()], drawn_at: 0.0, wait: 1.0, allowance: ALLOWANCE }
    }

    fn tolerance(&self, dormant: &[bool]) -> f64 {
        self.allowance / which(dormant, |&dormant| !dormant).len().max(4) as f64
    }

    /// Draws the terms that are awake around the points, if enough `work` has been done to pay for it. Returns
    /// the work of that.
    pub fn renew(&mut self, snapshot: Snapshot<'_>, work: f64, rng: &mut Stream, host: &dyn Host) -> Result<f64> {
        let Snapshot { region, dormant, unit, cutoff } = snapshot;
        let price = |t: usize| Sketch::price(region.terms[t].emulator.as_ref(), PROBES).filter(|_| !dormant[t]);
        let total: f64 = (0..dormant.len()).filter_map(price).sum();
        if total == 0.0 || work - self.drawn_at < self.wait * total {
            return Ok(0.0);
        }
        let (probes, rows) = (region.ranges.from_unit(&probes(unit, rng)), (0..PROBES).collect::<Vec<_>>());
        // Half the tolerance, so that a sketch still serves when the cutoff has fallen.
        let tolerance = self.tolerance(dormant) / 2.0;
        let draw = |t: usize| {
            let term = &region.terms[t];
            let sketch = price(t).map(|_| {
                with_table(&probes, |table| {
                    let (probes, cutoff) = (term.block(table, &rows), cutoff / term.weight);
                    Sketch::draw(&term.emulator, Brief { probes, target: &term.target, cutoff, tolerance }, host)
                })
            });
            Ok(sketch.transpose()?.flatten().map(Arc::new))
        };
        self.each = host.map(dormant.len(), draw)?;
        let is_useful = self.region(snapshot).1.contains(&true);
        (self.drawn_at, self.wait) = (work + total, if is_useful { WAIT } else { WAIT.max(3.0 * self.wait) });
        Ok(total)
    }

    /// The region with each sketch that is close enough in its emulator's place, and which terms those are.
    pub fn region(&self, snapshot: Snapshot<'_>) -> (Region, Vec<bool>) {
        let (mut rough, tolerance) = (snapshot.region.clone(), self.tolerance(snapshot.dormant));
        let mut sketched = vec![false; self.each.len()];
        for (t, term) in rough.terms.iter_mut().enumerate().filter(|&(t, _)| !snapshot.dormant[t]) {
            let is_close = |own: &&Arc<Sketch>| own.mismatch(&term.target, snapshot.cutoff / term.weight) <= tolerance;
            if let Some(sketch) = self.each[t].as_ref().filter(is_close) {
                (term.emulator, sketched[t]) = (sketch.clone(), true);
            }
        }
        (rough, sketched)
    }

    /// `refused` is the share of the last round's walkers that were sent back.
    pub fn learn(&mut self, refused: f64) {
        self.allowance = ALLOWANCE.min(self.allowance * if refused > MOST_REFUSED { 0.7 } else { 1.02 });
    }
}

/// The population that is sketched.
#[derive(Clone, Copy)]
pub struct Snapshot<'a> {
    pub region: &'a Region,
    pub dormant: &'a [bool],
    pub unit: &'a Matrix,
    pub cutoff: f64,
}

/// Near the points but not on them, so that they cross the region's walls and no walker is favoured.
fn probes(unit: &Matrix, rng: &mut Stream) -> Matrix {
    let mut probes = differences(&vec![unit; PROBES], unit.cols(), rng);
    probes.scale_rows(&(0..PROBES).map(|_| rng.random_range(0.05..0.4)).collect::<Vec<_>>());
    probes.add(1.0, &unit.select_rows(&(0..PROBES).map(|_| rng.random_range(0..unit.rows())).collect::<Vec<_>>()));
    probes.data_mut().iter_mut().for_each(|u| *u = u.clamp(0.0, 1.0));
    probes
}
