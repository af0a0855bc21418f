//! The kinds of move. Each keeps a uniform sample uniform, since it learns only from the other half
//! of the population.

use super::cells::Cells;
use super::edges::edges;
use super::proposal::{Depths, Mixture, Proposal, Shape};
use super::walkers::{Fence, Offer, Slices, Steps, Walkers};
use crate::base::host::Host;
use crate::base::random::Stream;
use crate::region::Screen;
use crate::{Matrix, Result};
use rand::RngExt;
use serde::Deserialize;

/// The share of `Importance` jumps that go to the mixture.
const TO_MIXTURE: f64 = 0.75;
/// The coordinates of proposals that are drawn at once, which should stay in a core's own cache.
const MOST_DRAWN: usize = 1 << 15;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Move {
    /// A slice along one input.
    Coordinate,
    /// A slice along an edge of the tightest skewed box around the cell.
    Edge,
    /// A slice along the line between two members of the cell.
    Line,
    /// A jump to a draw from a mixture over the cells, or by the difference of any two members.
    Importance,
    /// A jump to a draw from each input's optical depth.
    Optical,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default)]
pub struct Repertoire {
    pub moves: Vec<Move>,
    /// Whether the population is split into cells.
    pub cluster: bool,
    pub shape: Shape,
    pub scale: f64,
    /// Whether the most rejecting emulators are tried first.
    pub reorder: bool,
    /// Whether walkers also fly along the region's walls, where the `moves` are slow.
    pub hug: bool,
}

impl Default for Repertoire {
    fn default() -> Self {
        let moves = vec![Move::Coordinate, Move::Edge, Move::Line, Move::Importance];
        Self { moves, cluster: true, shape: Shape::Normal, scale: 1.0, reorder: true, hug: true }
    }
}

/// What one half of the population shows the other.
pub struct Guide<'a> {
    points: &'a Matrix,
    cells: Cells,
    edges: Vec<Matrix>,
    mixture: Option<Mixture>,
    depths: Option<Depths>,
}

impl<'a> Guide<'a> {
    /// Learns only what `moves` need.
    pub fn new(
        points: &'a Matrix,
        moves: &[Move],
        repertoire: &Repertoire,
        screen: &Screen<'_>,
        rng: &mut Stream,
        host: &dyn Host,
    ) -> Result<Self> {
        let least = points.cols() + 6;
        let most = if repertoire.cluster { (points.rows() / (2 * least)).clamp(1, 24) } else { 1 };
        let cells = Cells::new(points, (most as f64 + 1.0).powf(rng.random()) as usize, least, rng);
        let edged = cells.members.iter().filter(|_| moves.contains(&Move::Edge));
        let edges =
            edged.map(|members| edges(members, screen.region, screen.terms(None), host)).collect::<Result<_>>()?;
        // A mixture that is sometimes too wide reaches the parts that the points have missed.
        let scale = repertoire.scale * (1.0 + rng.random::<f64>().powi(2));
        let mixture = moves.contains(&Move::Importance).then(|| Mixture::new(&cells, repertoire.shape, scale));
        let depths = moves.contains(&Move::Optical).then(|| Depths::new(points));
        Ok(Self { points, cells, edges, mixture: mixture.flatten(), depths })
    }

    /// Every walker takes the `turns`, each of which picks a coordinate or an edge. Those of coordinates must all pick
    /// the same one.
    pub fn steps(
        &self,
        kind: Move,
        turns: &[usize],
        width: f64,
        walkers: &mut Walkers<'_>,
        rng: &mut Stream,
    ) -> Result<Steps> {
        match (kind, &self.depths) {
            (Move::Coordinate, _) => {
                let (moved, turns) = (turns.first().copied(), turns.len());
                walkers.slices(&Slices { turns, moved, width, aim: &|_, _, out, _| out.fill(1.0), fence: None }, rng)
            }
            (Move::Edge | Move::Line, _) => self.slice_in_cells(kind, turns, width, walkers, rng),
            (Move::Optical, Some(depths)) => jump_to(depths, turns.len(), walkers, rng).map(|()| Steps::default()),
            _ => self.jump_about(turns.len(), walkers, rng).map(|()| Steps::default()),
        }
    }

    /// A walker may not leave its cell, or the way back would have other directions.
    fn slice_in_cells(
        &self,
        kind: Move,
        turns: &[usize],
        width: f64,
        walkers: &mut Walkers<'_>,
        rng: &mut Stream,
    ) -> Result<Steps> {
        let homes = self.cells.homes(&walkers.unit);
        let aim = |walker: usize, turn: usize, out: &mut [f64], rng: &mut Stream| match kind {
            Move::Edge => out.copy_from_slice(self.edges[homes[walker]].col(turns[turn])),
            _ => write_difference(&self.cells.members[homes[walker]], out, rng),
        };
        let stays = |proposals: &Matrix, walkers: &[usize]| {
            self.cells.homes(proposals).into_iter().zip(walkers).map(|(cell, &i)| cell == homes[i]).collect()
        };
        let fence = (self.cells.count() > 1).then_some(&stays as Fence<'_>);
        walkers.slices(&Slices { turns: turns.len(), moved: None, width, aim: &aim, fence }, rng)
    }

    /// Some jumps are by differences. They are as likely to come before those to the mixture as after them, so that the
    /// series is reversible.
    fn jump_about(&self, turns: usize, walkers: &mut Walkers<'_>, rng: &mut Stream) -> Result<()> {
        let Some(mixture) = &self.mixture else { return jump_by(self.points, turns, walkers, rng) };
        let to_mixture = (0..turns).filter(|_| rng.random_bool(TO_MIXTURE)).count();
        let before = if rng.random() { turns - to_mixture } else { 0 };
        jump_by(self.points, before, walkers, rng)?;
        jump_to(mixture, to_mixture, walkers, rng)?;
        jump_by(self.points, turns - to_mixture - before, walkers, rng)
    }
}

fn pair(count: usize, rng: &mut Stream) -> (usize, usize) {
    let first = rng.random_range(0..count);
    (first, (first + rng.random_range(1..count.max(2))) % count)
}

fn write_difference(points: &Matrix, out: &mut [f64], rng: &mut Stream) {
    let (a, b) = pair(points.rows(), rng);
    out.iter_mut().zip(points.columns()).for_each(|(own, column)| *own = column[a] - column[b]);
}

/// A row for each set of points: the difference of two of them.
pub fn differences(sets: &[&Matrix], dimensions: usize, rng: &mut Stream) -> Matrix {
    let pairs: Vec<(usize, usize)> = sets.iter().map(|set| pair(set.rows(), rng)).collect();
    Matrix::from_fn(sets.len(), dimensions, |i, k| sets[i][(pairs[i].0, k)] - sets[i][(pairs[i].1, k)])
}

fn jump_by(points: &Matrix, turns: usize, walkers: &mut Walkers<'_>, rng: &mut Stream) -> Result<()> {
    walkers.jumps(turns, |Offer { unit, walker, .. }, out| {
        write_difference(points, out, rng);
        out.iter_mut().zip(unit.columns()).for_each(|(own, column)| *own += column[walker]);
        true
    })
}

/// Metropolis-Hastings. The density ratio is settled first, so a refused jump costs no evaluation.
fn jump_to(proposal: &dyn Proposal, turns: usize, walkers: &mut Walkers<'_>, rng: &mut Stream) -> Result<()> {
    let (count, at_once) = (walkers.count(), (MOST_DRAWN / walkers.unit.data().len().max(1)).max(1));
    for turns in (0..turns).step_by(at_once).map(|done| at_once.min(turns - done)) {
        let draws = proposal.draw(count * turns, rng);
        let (starts, ends) = (proposal.log_density(&walkers.unit), proposal.log_density(&draws));
        walkers.tally.work += draws.data().len() as f64 * 60.0;
        walkers.jumps(turns, |Offer { walker, turn, moved_at, .. }, out| {
            let (here, row) =
                (moved_at.map_or(starts[walker], |then| ends[walker * turns + then]), walker * turns + turn);
            let is_wanted = rng.random::<f64>().ln() < here - ends[row];
            if is_wanted {
                out.iter_mut().zip(draws.columns()).for_each(|(own, column)| *own = column[row]);
            }
            is_wanted
        })?;
    }
    Ok(())
}
