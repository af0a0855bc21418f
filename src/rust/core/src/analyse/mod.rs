//! Questions about emulators and regions: diagnostics, projections, gradients and sensitivity.

pub mod density;
pub mod diagnose;
pub mod gradient;
pub mod improve;
pub mod project;
pub mod residuals;
pub mod select;
pub mod sensitivity;
