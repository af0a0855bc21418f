//! Quantile levels: taking them from replicates, and reading between them.

use crate::Result;
use crate::base::error::require;
use crate::base::stats::normal_quantile;

/// A level beyond this is taken as this, so that the ends of [0, 1] have finite quantiles.
const FURTHEST: f64 = 0.005;

/// The levels as normal scores, along which a normal distribution's quantiles are a straight line.
#[derive(Clone)]
pub struct Levels {
    scores: Vec<f64>,
    ends: (f64, f64),
}

/// A level, as a mix of two neighbouring fitted ones. Beyond the outermost, `share` leaves [0, 1].
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub below: usize,
    pub above: usize,
    pub share: f64,
}

impl Levels {
    /// With no levels, the outputs are not quantiles.
    pub fn new(levels: &[f64]) -> Result<Self> {
        let is_inside = levels.iter().all(|&level| level > 0.0 && level < 1.0);
        let rises = levels.len() != 1 && levels.windows(2).all(|pair| pair[0] < pair[1]);
        require(is_inside && rises, "Quantile levels must rise, between 0 and 1.")?;
        let ends = levels.iter().fold((FURTHEST, 1.0 - FURTHEST), |(low, high), &own| (low.min(own), high.max(own)));
        Ok(Self { scores: levels.iter().map(|&level| normal_quantile(level)).collect(), ends })
    }

    pub fn are_quantiles(&self) -> bool {
        !self.scores.is_empty()
    }

    pub fn count(&self) -> usize {
        self.scores.len().max(1)
    }

    pub fn place(&self, level: f64) -> Place {
        let score = normal_quantile(level.max(self.ends.0).min(self.ends.1));
        let above = self.scores.partition_point(|&own| own < score).clamp(1, self.scores.len() - 1);
        let below = above - 1;
        Place { below, above, share: (score - self.scores[below]) / (self.scores[above] - self.scores[below]) }
    }
}

impl Place {
    pub fn at(level: usize) -> Self {
        Self { below: level, above: level, share: 0.0 }
    }

    #[inline]
    pub fn mix(self, below: f64, above: f64) -> f64 {
        below + self.share * (above - below)
    }

    /// The variance of a mix of two errors, which is least half way between them, and of a bridge across that dip.
    pub fn mix_variances(self, variances: &[f64], covariance: f64) -> f64 {
        let (low, high, below, above) = (1.0 - self.share, self.share, variances[self.below], variances[self.above]);
        let mixed = low * low * below + high * high * above + 2.0 * low * high * covariance;
        mixed + self.bridge() * (below + above - 2.0 * covariance)
    }

    /// A level between two fitted ones is no better known than they are. So it has a further error, shaped as
    /// the difference of theirs, with this share of that difference's variance.
    pub fn bridge(self) -> f64 {
        (self.share * (1.0 - self.share)).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_normal_is_read_exactly_between_and_beyond_the_levels() {
        let fitted = [0.05, 0.5, 0.725, 0.95];
        let (levels, values) = (Levels::new(&fitted).unwrap(), fitted.map(|level| 3.0 + 2.0 * normal_quantile(level)));
        for level in [0.01, 0.05, 0.3, 0.8, 0.99] {
            let place = levels.place(level);
            let read = place.mix(values[place.below], values[place.above]);
            assert!((read - 3.0 - 2.0 * normal_quantile(level)).abs() < 1e-12);
        }
    }
}
