//! The outputs that make a region thin, and their normals at any point.

use crate::base::host::Host;
use crate::base::points::with_table;
use crate::base::stats::{largest, mean, pairwise, quantile, which};
use crate::emulator::Surface;
use crate::region::{Region, TargetTerm};
use crate::{Matrix, Result};
use nroy_numerics::{Mirror, add_scaled, dot};

/// The points at which the outputs are compared.
const PROBES: usize = 6;
/// An output is a wall if a step of one in each logit would move it by this many of its half-widths.
const LEAST_STEEPNESS: f64 = 0.4;

pub struct Walls<'a> {
    pub region: &'a Region,
    walls: Vec<Wall<'a>>,
    mirror: Mirror,
}

struct Wall<'a> {
    term: &'a TargetTerm,
    surface: Surface<'a>,
    /// Of the values that the cutoff allows.
    half_width: f64,
    /// For each input that is free and continuous, its place among the surface's and among the free ones.
    places: Vec<(usize, usize)>,
}

impl<'a> Wall<'a> {
    fn new(region: &Region, term: &'a TargetTerm, at: &Position, cutoff: f64, host: &dyn Host) -> Result<Option<Self>> {
        let Some(surface) = term.emulator.surface() else { return Ok(None) };
        let moments = with_table(&at.points, |table| term.emulator.predict(term.block(table, &at.rows), host))?;
        let half_width = term.target.half_width(cutoff / term.weight, quantile(&moments.variance, 0.5));
        let free = region.ranges.free();
        let place = |(own, used): (usize, usize)| {
            let input = Some(term.columns[used]).filter(|&input| !region.ranges.kind(input).is_discrete())?;
            Some((own, free.binary_search(&input).ok()?))
        };
        let places = surface.inputs().into_iter().enumerate().filter_map(place).collect();
        Ok(Some(Self { term, surface, half_width, places }))
    }

    /// Adds a column for each of its places: the slope in the logit of that unit coordinate.
    fn push_slopes(&self, at: &Position, slopes: &mut Matrix) {
        let gradients = with_table(&at.points, |table| self.surface.gradients(self.term.block(table, &at.rows)));
        for &(own, dimension) in &self.places {
            slopes
                .push_column(gradients.col(own).iter().zip(at.rates.col(dimension)).map(|(slope, rate)| slope * rate));
        }
    }

    /// A column for each point, in half-widths.
    fn normals(&self, at: &Position) -> Matrix {
        let (mut slopes, mut normals) =
            (Matrix::zeros(at.rows.len(), 0), Matrix::zeros(at.rates.cols(), at.rows.len()));
        self.push_slopes(at, &mut slopes);
        self.places.iter().zip(slopes.columns()).for_each(|(place, own)| normals.set_row(place.1, own));
        normals.scale(self.half_width.recip());
        normals
    }
}

/// Points in the inputs' own units, and the derivative of each free input in the logit of its unit coordinate.
struct Position {
    points: Matrix,
    rates: Matrix,
    rows: Vec<usize>,
}

impl Position {
    fn new(region: &Region, unit: &Matrix) -> Self {
        let (points, mut rates) = (region.ranges.from_unit(unit), Matrix::with_room(unit.rows(), unit.cols()));
        for (input, own) in region.ranges.free().into_iter().zip(unit.columns()) {
            let rate = region.ranges.stretch_rate(input);
            rates.push_column(points.col(input).iter().zip(own).map(|(&value, u)| rate(value) * u * (1.0 - u)));
        }
        Self { points, rates, rows: (0..unit.rows()).collect() }
    }
}

impl<'a> Walls<'a> {
    /// Takes the steepest of the terms in turn, each judged by the part of its normal that those before do not
    /// span. An output gives one wall at most, and some direction is always left to move in.
    pub fn new(region: &'a Region, unit: &Matrix, cutoff: f64, host: &dyn Host) -> Result<Self> {
        let probes: Vec<usize> = (0..PROBES).map(|k| k * unit.rows() / PROBES).collect();
        let at = Position::new(region, &unit.select_rows(&probes));
        let candidates = host.map(region.terms.len(), |t| {
            Ok(Wall::new(region, &region.terms[t], &at, cutoff, host)?.map(|wall| (wall.normals(&at), wall)))
        })?;
        let (mut candidates, mut walls) = (candidates.into_iter().flatten().collect::<Vec<_>>(), Vec::new());
        let continuous = which(&region.ranges.free(), |&input| !region.ranges.kind(input).is_discrete()).len();
        while walls.len() + 1 < continuous {
            candidates.retain(|(normals, _)| steepness(normals) > LEAST_STEEPNESS);
            let Some(best) = largest(candidates.iter().map(|(normals, _)| steepness(normals))) else { break };
            let (pivots, wall) = candidates.swap_remove(best);
            candidates.retain(|(_, other)| other.term.output != wall.term.output);
            candidates.iter_mut().for_each(|(normals, _)| remove_parts(normals, &pivots));
            walls.push(wall);
        }
        let pattern = |wall: &Wall<'_>| wall.places.iter().map(|place| place.1).collect();
        let mirror = Mirror::new(&walls.iter().map(pattern).collect::<Vec<_>>(), unit.cols());
        Ok(Self { region, walls, mirror })
    }

    pub fn is_empty(&self) -> bool {
        self.walls.is_empty()
    }

    /// The number of walls that a walker would be expected to cross, if it lay anywhere between each pair and their
    /// outputs changed as they do between these points of the unit box.
    pub fn crossings(&self, from: &Matrix, to: &Matrix, host: &dyn Host) -> Result<f64> {
        let points = self.region.ranges.from_unit(&Matrix::stack(from.cols(), [from, to]));
        let rows: Vec<usize> = (0..points.rows()).collect();
        let chances = host.map(self.walls.len(), |k| {
            let Wall { term, surface, half_width, .. } = &self.walls[k];
            let values = with_table(&points, |table| surface.values(term.block(table, &rows), host))?;
            let (before, after) = values.split_at(from.rows());
            Ok(mean(&pairwise(before, after, |before, after| ((after - before).abs() / (2.0 * half_width)).min(1.0))))
        })?;
        Ok(chances.iter().sum())
    }

    /// The rough nanoseconds of one reflection.
    pub fn cost(&self) -> f64 {
        let own = 8.0 * self.region.dimensions() as f64 + self.mirror.operations() as f64 / 12.0;
        own + self.walls.iter().map(|wall| wall.surface.cost()).sum::<f64>()
    }

    /// Reverses the part of each velocity that crosses the walls, at its own point of the unit box.
    pub fn reflect(&self, unit: &Matrix, velocities: &mut Matrix) {
        let at = Position::new(self.region, unit);
        let mut entries = Matrix::with_room(unit.rows(), self.walls.iter().map(|wall| wall.places.len()).sum());
        self.walls.iter().for_each(|wall| wall.push_slopes(&at, &mut entries));
        self.mirror.reflect(&entries, velocities);
    }
}

/// The root mean square length of the normals.
fn steepness(normals: &Matrix) -> f64 {
    (dot(normals.data(), normals.data()) / normals.cols() as f64).sqrt()
}

/// Takes from each normal its part along the pivot of the same point.
fn remove_parts(normals: &mut Matrix, pivots: &Matrix) {
    for (j, pivot) in pivots.columns().enumerate() {
        let share = dot(normals.col(j), pivot) / dot(pivot, pivot).max(f64::MIN_POSITIVE);
        add_scaled(normals.col_mut(j), -share, pivot);
    }
}
