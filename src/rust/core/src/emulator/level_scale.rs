//! A factor on the sd that depends on the level of the prediction. Errors are small on a floor or a ceiling, and
//! large across a jump or in a blow-up, which a stationary process cannot express.

use crate::Result;
use crate::base::error::require;
use crate::base::stats::minimum;
use serde::{Deserialize, Serialize};

/// Linear between its knots, and constant beyond them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LevelScale {
    /// Expectations on the emulator's own scale, from the least up.
    pub levels: Vec<f64>,
    pub factors: Vec<f64>,
}

impl LevelScale {
    pub fn validate(&self) -> Result<()> {
        let is_paired = !self.levels.is_empty() && self.levels.len() == self.factors.len();
        let is_ordered = self.levels.is_sorted() && self.levels.iter().all(|level| level.is_finite());
        let is_positive = self.factors.iter().all(|&factor| factor > 0.0 && factor.is_finite());
        require(is_paired && is_ordered && is_positive, "An emulator's local sd needs a factor for each level.")
    }

    pub fn at(&self, level: f64) -> f64 {
        let above = self.levels.partition_point(|&knot| knot <= level);
        if above == 0 || above == self.levels.len() {
            return self.factors[above.saturating_sub(1)];
        }
        let share = (level - self.levels[above - 1]) / (self.levels[above] - self.levels[above - 1]);
        let (from, to) = (self.factors[above - 1], self.factors[above]);
        // Rounding must not take a factor below `least`, on which the bounds of a score rely.
        (from + share * (to - from)).max(from.min(to))
    }

    pub fn least(&self) -> f64 {
        minimum(&self.factors)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_factor_is_linear_between_knots_and_level_beyond_them() {
        let scale = LevelScale { levels: vec![0.0, 1.0, 1.0, 3.0], factors: vec![2.0, 1.0, 1.0, 5.0] };
        let factors = [-9.0, 0.0, 0.5, 1.0, 2.5, 3.0, 9.0].map(|level| scale.at(level));
        assert_eq!(factors, [2.0, 2.0, 1.5, 1.0, 4.0, 5.0, 5.0]);
    }
}
