//! A sample grown from points that are known to be in the region.

use super::population::{Goal, Population};
use super::task::{LEAST_WALKERS, MIXING_BUDGET, Sample, Sampler, Task};
use crate::base::random::{Stream, latin_hypercube};
use crate::base::stats::{covariance, maximum, minimum, sd};
use crate::region::Region;
use crate::space::Space;
use crate::{Matrix, Result};
use nroy_numerics::symmetric_eigen;

/// Points are still spreading if the sd of some coordinate has grown by this factor.
const STEADY: f64 = 1.15;

/// From those of `seeds`, in the user's units, that are inside. One is enough.
pub fn grow<'a>(sampler: &'a Sampler, task: Task<'a>, seeds: &Matrix, rng: &mut Stream) -> Result<Sample<'a>> {
    let Task { region, cutoff, demand, host } = task;
    let unit = region.ranges.scatter_to_unit(seeds, rng);
    let scores = region.score_unit(&unit, cutoff, cutoff, host)?;
    let in_box = |i: usize| unit.columns().all(|column| (0.0..=1.0).contains(&column[i]));
    let inside: Vec<usize> = (0..unit.rows()).filter(|&i| scores[i] <= cutoff && in_box(i)).collect();
    let mut population = Population::new(region, cutoff, unit.select_rows(&inside), &sampler.repertoire, host);
    if !inside.is_empty() && region.dimensions() > 0 {
        let (walkers, budget) = (demand.walkers(), demand.patience * MIXING_BUDGET);
        // Each seed is kept, but copies of them would only make the burn-in dearer.
        let first = if sampler.uniform_seeds { walkers } else { inside.len().clamp(LEAST_WALKERS, walkers) };
        population.resample(&(0..inside.len()).collect::<Vec<_>>(), first, rng);
        if sampler.uniform_seeds || burn_in(&mut population, budget, rng)? {
            population.multiply(walkers, (budget - population.tally.work) / 4.0, rng)?;
            let left = budget - population.tally.work;
            sampler.settle(&mut population, demand.within(left), rng)?;
        } else if first < walkers {
            population.resample(&(0..first).collect::<Vec<_>>(), walkers, rng);
            population.mix(Goal::rounds(1, 0.0), rng)?;
        }
    }
    Ok(Sample::new(population, f64::NAN))
}

/// Mixes for twice as long each time, until the points have stopped spreading and have forgotten where
/// they were when they stopped. Returns whether they did.
fn burn_in(population: &mut Population<'_>, budget: f64, rng: &mut Stream) -> Result<bool> {
    let mut origin = population.unit.clone();
    for rounds in (2..10).map(|power| 1 << power) {
        let round = population.count() as f64 * Population::round_cost(population.region);
        let affordable = ((budget - population.tally.work) / round).ceil() as usize;
        population.mix(Goal::rounds(rounds.min(affordable).max(1), budget), rng)?;
        if population.unit.columns().zip(origin.columns()).any(|(now, then)| sd(now) >= STEADY * sd(then)) {
            origin = population.unit.clone();
        }
        population.distrust(&origin);
        if population.effective_size() > 5.0 {
            return Ok(true);
        }
        if population.tally.work > budget {
            break;
        }
    }
    Ok(false)
}

/// A Latin hypercube on the box that the runs span along their principal axes.
pub fn principal_hypercube(region: &Region, count: usize, rng: &mut Stream) -> Matrix {
    let runs = region.runs();
    let unit = region.ranges.scatter_to_unit(&runs, rng);
    let Some((_, axes)) = symmetric_eigen(&covariance(&unit)).filter(|_| runs.rows() > 1) else { return runs };
    let turned = unit.times(&axes);
    let span = Space::linear(turned.columns().map(minimum).collect(), turned.columns().map(maximum).collect());
    let drawn = span.from_unit(&latin_hypercube(count, span.free().len(), rng)).outer(&axes);
    region.ranges.from_unit(&drawn)
}
