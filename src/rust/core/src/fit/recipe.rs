//! How the plain emulators inside a stochastic or a series fit are made.

use super::{Fitted, Method, Output, Request};
use crate::base::host::Host;
use crate::emulator::Transform;
use crate::space::Space;
use crate::{Matrix, Result};
use serde::{Deserialize, Serialize};

/// The fields are those of a `Request`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Recipe {
    pub method: Method,
    pub order: usize,
    pub uncertain: Option<bool>,
    pub searched: Option<usize>,
    pub caution: Option<f64>,
}

impl Default for Recipe {
    fn default() -> Self {
        Self { method: Method::Default, order: 2, uncertain: None, searched: None, caution: None }
    }
}

impl Recipe {
    pub(super) fn fit(
        self,
        design: &Matrix,
        ranges: &Space,
        outputs: Vec<Output>,
        host: &dyn Host,
    ) -> Result<Vec<Fitted>> {
        let Self { method, order, uncertain, searched, caution } = self;
        let (design, ranges) = (design.clone(), ranges.clone());
        super::fit(
            &Request { design, ranges, outputs, method, order, uncertain, searched, caution, is_part: true },
            host,
        )
    }
}

/// How a message refers to some outputs. Without `names`, they are counted from one.
pub(super) fn name_outputs(names: &[String], outputs: &[usize]) -> String {
    const LISTED: usize = 10;
    let name = |&k: &usize| names.get(k).map_or_else(|| format!("output {}", k + 1), |name| format!("{name:?}"));
    let listed = outputs.iter().take(LISTED).map(name).collect::<Vec<_>>().join(", ");
    if outputs.len() > LISTED { format!("{listed} and {} more", outputs.len() - LISTED) } else { listed }
}

/// The first value at which the transform is not defined. A failed run is not one.
pub(super) fn outside_domain(values: &[f64], transform: Transform) -> Option<f64> {
    values.iter().copied().find(|&value| !value.is_nan() && !transform.apply(value).is_finite())
}

/// The end of a message about such a value.
pub(super) fn domain_advice(transform: Transform) -> String {
    let name = format!("{transform:?}").to_lowercase();
    format!("where a {name} transform is not defined. Use `transform = \"auto\"`, which tries only those that are.")
}
