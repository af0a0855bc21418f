//! Example simulators.

mod draw;
pub mod gillespie;
pub mod mukwano;
mod sirs;

pub use sirs::Sirs;
