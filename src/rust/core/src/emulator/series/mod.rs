//! Many related outputs, emulated through a few principal components (Higdon et al. 2008). Replicated
//! runs are first reduced to quantiles, whose level becomes an input (Fadikar et al. 2018).

mod components;
pub(crate) mod inflation;
mod levels;
mod member;

pub use components::{Components, ComponentsSpec, Weights};
pub use member::{Member, MemberSpec, Shape};
