//! Views of a region from weighted samples at a ladder of cutoffs, so that they stay true however
//! small it is, and of an emulator along each of its inputs.

mod curve;
mod depth;
mod effects;
mod lattice;
mod minimise;

pub use curve::{CurveRequest, volume_curves};
pub use effects::{Effects, effects};
pub use lattice::{Lattice, LatticeRequest, lattice};
