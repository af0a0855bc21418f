//! Bayesian calibration, after Higdon et al. (2008) and Fadikar et al. (2018): the measurements are the
//! simulator's outputs at the best input, plus a discrepancy, plus an error.

mod chains;
mod forecast;
mod kernels;
mod likelihood;
mod mixture;
mod moves;
mod posterior;
mod variants;

pub use chains::Effort;
pub use forecast::{Quantity, forecast};
pub use likelihood::{Likelihood, LikelihoodSpec, Setting};
pub use posterior::{Draws, Posterior, Precision, Prior};
