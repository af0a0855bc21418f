//! Emulation and history matching. Runs are fitted into emulators; emulators and targets make a
//! region; samplers, volumes and projections know only the region.

pub mod calibrate;
pub mod diagnose;
pub mod emulator;
pub mod error;
pub mod fit;
pub mod gradient;
pub mod host;
pub mod improve;
pub mod joint;
pub mod points;
pub mod project;
pub mod random;
pub mod region;
pub mod replicates;
pub mod residuals;
pub mod sample;
pub mod select;
pub mod sensitivity;
pub mod series;
pub mod stats;
pub mod target;

pub use error::{Error, Result};
pub use nroy_numerics::{Family, Matrix, memory};
