//! The kinds of input.

use serde::{Deserialize, Serialize};

/// A choice has a feature for each level, so their number must be bounded.
const MOST_LEVELS: f64 = 1000.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    #[default]
    Linear,
    Log,
    Integer,
    /// Its values number its levels, which have no order.
    Choice,
}

impl Kind {
    pub fn is_discrete(self) -> bool {
        matches!(self, Self::Integer | Self::Choice)
    }

    pub(super) fn allows(self, lower: f64, upper: f64) -> bool {
        let is_interval = (upper - lower).is_finite() && upper >= lower;
        let is_whole = lower.fract() == 0.0 && upper.fract() == 0.0;
        match self {
            Self::Linear => is_interval,
            Self::Log => is_interval && lower > 0.0,
            Self::Integer => is_interval && is_whole,
            Self::Choice => is_interval && is_whole && lower >= 1.0 && upper <= MOST_LEVELS,
        }
    }

    /// The start and the length of the interval on which the input is uniform.
    pub(super) fn span(self, lower: f64, upper: f64) -> (f64, f64) {
        match self {
            Self::Linear => (lower, upper - lower),
            Self::Log => (lower.ln(), upper.ln() - lower.ln()),
            Self::Integer | Self::Choice => (lower - 0.5, upper - lower + 1.0),
        }
    }
}
