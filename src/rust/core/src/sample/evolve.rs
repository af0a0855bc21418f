//! Implausibility-driven evolutionary Monte Carlo (Williamson and Vernon 2013), as many chains at
//! once. A chain holds one point on each rung of a ladder of cutoffs.

use super::cells::Cells;
use super::ladder::{Descent, Ladder};
use super::moves::differences;
use super::task::{Demand, Sampler, Task};
use crate::base::error::require;
use crate::base::host::Host;
use crate::base::random::{Stream, Streams, normal, permutation};
use crate::base::stats::{ascending, sd};
use crate::region::Region;
use crate::{Matrix, Result};
use rand::RngExt;
use serde::{Deserialize, Serialize};

/// A uniform sample of the points within a cutoff, in the user's units.
#[derive(Debug, Serialize, Deserialize)]
pub struct Rung {
    pub cutoff: f64,
    pub points: Matrix,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Evolution {
    pub count: usize,
    /// Steps between the points that are kept.
    pub thin: usize,
    /// The probability that a step mutates rather than crosses over, and that a mutation is local.
    pub mutation: f64,
    pub local: f64,
    pub mutations: usize,
}

/// The rungs from the whole box down. The last has `last` points, and is missing if the region is empty.
pub fn burn_in(
    region: &Region,
    cutoff: f64,
    descent: Descent,
    last: usize,
    rng: &mut Stream,
    host: &dyn Host,
) -> Result<Vec<Rung>> {
    let (sampler, mut rungs) = (Sampler { descent, ..Sampler::default() }, Vec::new());
    let rung = |cutoff, unit: &Matrix| Rung { cutoff, points: region.ranges.from_unit(unit) };
    let mut ladder = Ladder::start(region, descent.size_for(region), cutoff, &sampler.repertoire, rng, host)?;
    ladder.descend(cutoff, descent, rng, |at| rungs.push(rung(at.population.cutoff, &at.population.unit)))?;
    if ladder.share_within(cutoff) > 0.0 {
        let demand = Demand::new(last, 0.9 * last as f64, 3.0);
        let task = Task { region, cutoff, demand, host };
        let unit = sampler.conclude(ladder, task, rng)?.population.unit;
        rungs.retain(|rung| rung.cutoff > cutoff);
        rungs.push(rung(cutoff, &unit.select_rows(&permutation(unit.rows(), rng)[..last])));
    }
    Ok(rungs)
}

/// One rung of every chain, with the burn-in's sample that shapes its mutations.
#[derive(Clone)]
struct Level<'a> {
    cutoff: f64,
    unit: Matrix,
    guide: &'a Matrix,
}

/// `count` further points on each rung.
pub fn evolve(
    region: &Region,
    rungs: &[Rung],
    evolution: Evolution,
    rng: &mut Stream,
    host: &dyn Host,
) -> Result<Vec<Rung>> {
    let is_sound = |rung: &Rung| rung.points.rows() > 0 && rung.points.cols() == region.ranges.inputs();
    require(!rungs.is_empty() && rungs.iter().all(is_sound), "Every rung of a burn-in needs points.")?;
    let guides: Vec<Matrix> = rungs.iter().map(|rung| region.ranges.to_unit(&rung.points)).collect();
    let chains = guides[guides.len() - 1].rows().min(evolution.count);
    let start = |(rung, guide): (&Rung, _)| {
        let order = permutation(Matrix::rows(guide), rng);
        let unit = Matrix::select_rows(guide, &order.into_iter().cycle().take(chains).collect::<Vec<_>>());
        Level { cutoff: rung.cutoff, unit, guide }
    };
    let mut levels: Vec<Level<'_>> = rungs.iter().zip(&guides).map(start).collect();
    let mut kept = vec![Vec::new(); levels.len()];
    for step in 1..=evolution.count.div_ceil(chains) * evolution.thin {
        if rng.random_bool(evolution.mutation) || levels.len() < 2 {
            let streams = Streams::from(rng);
            levels = host.map(levels.len(), |k| levels[k].mutated(region, evolution, &mut streams.nth(k), host))?;
        } else {
            (0..levels.len().div_ceil(2)).try_for_each(|_| cross(&mut levels, region, rng, host))?;
        }
        exchange(&mut levels, region, rng, host)?;
        if step % evolution.thin == 0 {
            kept.iter_mut().zip(&levels).for_each(|(kept, level)| kept.push(region.ranges.from_unit(&level.unit)));
        }
    }
    let points = |parts: &Vec<Matrix>| Matrix::stack(region.ranges.inputs(), parts).row_range(0..evolution.count);
    Ok(levels.iter().zip(&kept).map(|(level, parts)| Rung { cutoff: level.cutoff, points: points(parts) }).collect())
}

fn within(region: &Region, unit: &Matrix, cutoff: f64, host: &dyn Host) -> Result<Vec<bool>> {
    let clamped = Matrix::from_fn(unit.rows(), unit.cols(), |i, k| unit[(i, k)].clamp(0.0, 1.0));
    let scores = region.score_unit(&clamped, cutoff, cutoff, host)?;
    Ok((0..unit.rows()).map(|i| scores[i] <= cutoff && clamped.row(i) == unit.row(i)).collect())
}

impl Level<'_> {
    fn take(&mut self, proposals: &Matrix, accepted: impl IntoIterator<Item = bool>) {
        let rows = accepted.into_iter().enumerate().filter(|(_, accepted)| *accepted);
        rows.for_each(|(i, _)| self.unit.set_row(i, &proposals.row(i)));
    }

    /// Random walks by differences within the walker's cluster, which it may not leave, or over all.
    fn mutated(&self, region: &Region, evolution: Evolution, rng: &mut Stream, host: &dyn Host) -> Result<Self> {
        let (mut level, least) = (self.clone(), self.unit.cols() + 6);
        let cells = Cells::new(self.guide, (self.guide.rows() / (4 * least)).clamp(1, 8), least, rng);
        for _ in 0..evolution.mutations {
            let (homes, is_local) = (cells.homes(&level.unit), rng.random_bool(evolution.local));
            let sets: Vec<&Matrix> =
                homes.iter().map(|&home| if is_local { &cells.members[home] } else { self.guide }).collect();
            let mut proposals = differences(&sets, self.unit.cols(), rng);
            proposals.scale_rows(
                &homes.iter().map(|_| normal(rng) / (self.unit.cols() as f64).powf(0.75)).collect::<Vec<_>>(),
            );
            proposals.add(1.0, &level.unit);
            let (inside, cells_now) = (within(region, &proposals, self.cutoff, host)?, cells.homes(&proposals));
            level.take(&proposals, (0..homes.len()).map(|i| inside[i] && (!is_local || cells_now[i] == homes[i])));
        }
        Ok(level)
    }
}

/// Two rungs trade their least constrained inputs, from a random place in that order.
fn cross(levels: &mut [Level<'_>], region: &Region, rng: &mut Stream, host: &dyn Host) -> Result<()> {
    let order = ascending(&levels[levels.len() - 1].guide.columns().map(sd).collect::<Vec<_>>());
    let pair = permutation(levels.len(), rng);
    let (mut first, mut second) = (levels[pair[0]].unit.clone(), levels[pair[1]].unit.clone());
    for i in 0..first.rows() {
        for &k in &order[rng.random_range(0..order.len().max(1))..] {
            std::mem::swap(&mut first[(i, k)], &mut second[(i, k)]);
        }
    }
    let (a, b) =
        (within(region, &first, levels[pair[0]].cutoff, host)?, within(region, &second, levels[pair[1]].cutoff, host)?);
    let both = || a.iter().zip(&b).map(|(a, b)| a & b);
    levels[pair[0]].take(&first, both());
    levels[pair[1]].take(&second, both());
    Ok(())
}

/// A point trades places with the one on the next rung down, if it is good enough for that rung.
fn exchange(levels: &mut [Level<'_>], region: &Region, rng: &mut Stream, host: &dyn Host) -> Result<()> {
    for k in permutation(levels.len() - 1, rng) {
        let (upper, lower) = (levels[k].unit.clone(), levels[k + 1].unit.clone());
        let fits = within(region, &upper, levels[k + 1].cutoff, host)?;
        levels[k + 1].take(&upper, fits.iter().copied());
        levels[k].take(&lower, fits);
    }
    Ok(())
}
