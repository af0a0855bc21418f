//! When a population flies along its region's walls. A flight costs as much as many rounds of the other moves, so it
//! is tried only where those are slow, and gets much of the work only while it travels further for its cost.

use super::hug::Flight;
use super::population::Population;
use super::walls::Walls;
use crate::base::random::{Stream, Streams};
use crate::base::stats::{mean, minimum, variance, which};
use crate::region::Failures;
use crate::{Matrix, Result};
use nroy_numerics::squared_distance;

/// The other moves are slow if a round's mean square step in some coordinate is under this share of its variance.
const SLOW: f64 = 0.3;
/// The work of flights over that of the other moves: the least, and the most on a ladder's rung and elsewhere. Flights
/// leave the walls' outputs as they were, and a rung needs those to change.
const LEAST_SHARE: f64 = 0.1;
const MOST_SHARE_ON_RUNG: f64 = 1.0;
const MOST_SHARE: f64 = 4.0;
/// The walkers that fly together, and those whose flights show the steps' errors.
const FLOCK: usize = 64;
const WATCHED: usize = 32;

/// How far some moves took a population, and for what work a walker.
#[derive(Clone)]
pub struct Pace {
    /// The mean square step in each coordinate, over that coordinate's variance.
    travel: Vec<f64>,
    work: f64,
}

impl Pace {
    pub fn new(before: &Matrix, after: &Matrix, work: f64) -> Self {
        let count = before.rows() as f64;
        let travel = |(before, after)| squared_distance(before, after) / count / variance(after).max(1e-300);
        Self { travel: before.columns().zip(after.columns()).map(travel).collect(), work: work / count }
    }

    /// Travel for each unit of work, with most weight on the slowest coordinates.
    fn speed(&self) -> f64 {
        let floor = 0.1 * mean(&self.travel) + 1e-100;
        1.0 / (self.work * self.travel.iter().map(|travel| (travel + floor).recip()).sum::<f64>())
    }
}

#[derive(Clone, Default)]
pub struct Hugging {
    flight: Flight,
    /// The latest flight's cutoff and pace.
    latest: Option<(f64, Pace)>,
    /// The work a walker that may go to flights.
    credit: f64,
}

impl Hugging {
    /// Shares out work after a round of the other moves.
    pub fn earn(&mut self, round: &Pace, cutoff: f64, is_rung: bool) {
        if minimum(&round.travel) > SLOW {
            return;
        }
        let Some((then, flight)) = &self.latest else {
            self.credit += round.work;
            return;
        };
        let gain = (flight.speed() / round.speed()).powi(2);
        self.credit += round.work * gain.max(LEAST_SHARE).min(if is_rung { MOST_SHARE_ON_RUNG } else { MOST_SHARE });
        // Off a rung, a round's progress is taken to foretell the next's, so it should not lack its best move.
        if !is_rung && (gain > 1.0 || *then != cutoff) {
            self.credit = self.credit.max(flight.work);
        }
        // Many short flights may not lengthen a round much, since a budget is checked only between rounds.
        self.credit = self.credit.min(round.work.max(MOST_SHARE * flight.work));
    }

    pub fn is_due(&self) -> bool {
        self.credit > 0.0 && self.latest.as_ref().is_none_or(|(_, flight)| self.credit >= flight.work)
    }

    pub fn spend(&mut self, flight: Pace, cutoff: f64) {
        self.credit -= flight.work;
        self.latest = Some((cutoff, flight));
    }
}

impl Population<'_> {
    /// Every walker flies once.
    pub(super) fn fly(&mut self, walls: &Walls<'_>, failures: &mut [Failures], rng: &mut Stream) -> Result<()> {
        let (rough, flight, count) = (walls.region, self.hugging.flight, self.count());
        // Finding and watching the walls takes about this much.
        self.tally.work += 3.0 * WATCHED as f64 * rough.cost();
        if walls.is_empty() {
            // A larger charge keeps a region that has none from being searched again at once.
            self.tally.work += count as f64 * rough.cost();
            return Ok(());
        }
        let moving = which(&rough.ranges.free(), |&input| !rough.ranges.kind(input).is_discrete());
        let streams = Streams::from(rng);
        let flocks = self.host.map_blocks(count, FLOCK, |rows| {
            Ok(flight.fly(walls, &self.unit.row_range(rows.clone()), &moving, &mut streams.nth(rows.start)))
        })?;
        let (ends, passed): (Vec<Matrix>, Vec<Vec<bool>>) = flocks.into_iter().unzip();
        let (ends, watched) = (Matrix::stack(self.unit.cols(), &ends), (0..WATCHED).map(|k| k * count / WATCHED));
        let [from, to] = [&self.unit, &ends].map(|all| all.select_rows(&watched.clone().collect::<Vec<_>>()));
        let tally = self.jump(&ends, &passed.concat(), failures)?;
        let loss = |survivors: f64| ((count as f64 + 1.0) / (survivors + 0.5)).ln();
        let from_steps = loss(tally.evaluations) + walls.crossings(&from, &to, self.host)?;
        self.hugging.flight.learn(loss(tally.accepted), from_steps.min(loss(tally.accepted)));
        self.tally.absorb(&tally);
        self.tally.work += count as f64 * (flight.steps() as f64 * walls.cost() + 60.0 * moving.len() as f64);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::host::Plain;
    use crate::base::random::{latin_hypercube, stream};
    use crate::base::stats::{correlation, distance_from_uniform, maximum};
    use crate::emulator::target::{Observation, Target};
    use crate::emulator::{Basis, BayesLinear, Coefficients, Model, Process, Term, Transform};
    use crate::region::{Region, TargetTerm};
    use crate::sample::{Goal, Repertoire};
    use crate::space::{Kind, Space};
    use std::sync::Arc;

    const HALF_WIDTH: f64 = 0.005;

    /// In features, `c` is within the half-width of `1.6 a^2 - 0.8`, and `d` of `0.9 a b`. The last input is whole.
    fn ribbon() -> Region {
        let kinds = vec![Kind::Log, Kind::Linear, Kind::Log, Kind::Linear, Kind::Integer];
        let ranges = Space { kinds, ..Space::linear(vec![0.1, -3.0, 1.0, 0.0, 1.0], vec![10.0, 3.0, 2.0, 1.0, 4.0]) };
        let term = |output: usize, terms: Vec<Term>, mean: Vec<f64>| {
            let model = Model {
                ranges: ranges.clone(),
                basis: Basis::Terms(terms),
                beta: Coefficients { mean, covariance: None, vague: false },
                sigma: 1e-9,
                amplitude: None,
                process: Process::white(Vec::new()),
                transform: Transform::None,
                runs: None,
                inflation_power: 0,
                level_scale: None,
                ensemble: None,
                margin: None,
                run_noise: None,
            };
            let target = Target::new(Observation { lower: 0.0, upper: 0.0, sd: HALF_WIDTH / 3.0 }, Transform::None);
            let emulator = Arc::new(BayesLinear::new(model, None, &Plain).unwrap());
            TargetTerm { emulator, columns: (0..5).collect(), output, target, weight: 1.0 }
        };
        let first = term(0, vec![vec![2], vec![0, 0], vec![]], vec![1.0, -1.6, 0.8]);
        let terms = vec![first, term(1, vec![vec![3], vec![0, 1]], vec![1.0, -0.9])];
        Region { ranges: ranges.clone(), terms, outputs: 2, nth: 1, constraint: None }
    }

    /// The middle of the ribbon in a unit coordinate, above a point's first two.
    fn middle(points: &Matrix, i: usize, k: usize) -> f64 {
        let [a, b] = [0, 1].map(|k| 2.0 * points[(i, k)] - 1.0);
        0.5 + if k == 2 { 0.8 * a * a - 0.4 } else { 0.45 * a * b }
    }

    /// A shear of the unit box onto the ribbon, which keeps a uniform sample uniform.
    fn onto_ribbon(even: &Matrix) -> Matrix {
        let across = |i, k| middle(even, i, k) + HALF_WIDTH * (even[(i, k)] - 0.5);
        Matrix::from_fn(even.rows(), 5, |i, k| if k == 2 || k == 3 { across(i, k) } else { even[(i, k)] })
    }

    fn worst_distance_from_uniform(unit: &Matrix) -> f64 {
        let across = |i, k| (unit[(i, k)] - middle(unit, i, k)) / HALF_WIDTH + 0.5;
        let even = Matrix::from_fn(unit.rows(), 5, |i, k| if k == 2 || k == 3 { across(i, k) } else { unit[(i, k)] });
        maximum(&even.columns().map(distance_from_uniform).collect::<Vec<_>>())
    }

    #[test]
    fn flights_alone_leave_a_curved_ribbon_uniform_and_cross_it() {
        let (region, repertoire, rng) = (ribbon(), Repertoire::default(), &mut stream(1));
        let start = onto_ribbon(&latin_hypercube(8000, 5, rng));
        let mut population = Population::new(&region, 3.0, start.clone(), &repertoire, &Plain);
        for _ in 0..20 {
            let walls = Walls::new(&region, &population.unit, 3.0, &Plain).unwrap();
            population.fly(&walls, &mut vec![Vec::new(); 8000], rng).unwrap();
        }
        // Independent points would pass the upper limit once in a thousand times.
        let distance = worst_distance_from_uniform(&population.unit);
        assert!((0.003..0.024).contains(&distance), "{distance}");
        assert!((0..2).all(|k| correlation(start.col(k), population.unit.col(k)).abs() < 0.1));
        assert_eq!(start.col(4), population.unit.col(4));
    }

    #[test]
    fn a_population_flies_where_its_other_moves_are_slow() {
        let (region, start) = (ribbon(), onto_ribbon(&latin_hypercube(1000, 5, &mut stream(1))));
        let [with, without] = [true, false].map(|hug| {
            let repertoire = Repertoire { hug, ..Repertoire::default() };
            let mut population = Population::new(&region, 3.0, start.clone(), &repertoire, &Plain);
            population.mix(Goal::rounds(12, 0.0), &mut stream(2)).unwrap();
            assert!(worst_distance_from_uniform(&population.unit) < 0.07);
            assert_eq!(population.hugging.latest.is_some(), hug);
            correlation(start.col(0), population.unit.col(0))
        });
        assert!(with < 0.2 && without > 0.6, "{with} {without}");
    }
}
