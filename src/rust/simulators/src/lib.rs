//! Example simulators.

mod sirs;

pub use sirs::Sirs;
