//! Example simulators.

mod draw;
pub mod gillespie;
pub mod mukwano;
mod sirs;
mod tuberculosis;

pub use sirs::Sirs;
pub use tuberculosis::Tuberculosis;
