//! From the runs of many related outputs to the emulators of a series.

mod basis;

pub use basis::{Decomposition, Request, common_transform, decompose};
