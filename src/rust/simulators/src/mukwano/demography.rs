//! Births, ageing and deaths from causes other than HIV. Only adults, aged 15 to 54, are followed.

use super::calendar::YEAR;
use crate::draw::{Stream, exponential, poisson, uniform};

pub const FOUNDERS: usize = 3400;
pub const MALE_SHARE: f64 = 0.465;
/// Yearly rates. Growth is what there would be without HIV, and sets the birth rate.
const GROWTH: f64 = 0.025;
const MORTALITY: f64 = 0.01;
const CHILDHOOD: f64 = 15.0;
const ADULTHOOD: f64 = 40.0;
/// The rate at which the stable population thins with age.
const THINNING: f64 = GROWTH + MORTALITY;

/// The weeks until someone who has been an adult for `years` dies or grows too old.
pub fn stay(years: f64, rng: &mut Stream) -> f64 {
    YEAR * (exponential(rng) / MORTALITY).min(ADULTHOOD - years)
}

/// The years that a member of the stable population has been an adult.
pub fn stable_age(rng: &mut Stream) -> f64 {
    -(uniform(rng) * (-THINNING * ADULTHOOD).exp_m1()).ln_1p() / THINNING
}

/// The number of women in each week from a childhood before the start, who bear those who later come of age.
pub struct Mothers {
    counts: Vec<f64>,
    /// Children who will reach adulthood, for each woman and week.
    fertility: f64,
}

impl Mothers {
    pub fn new() -> Self {
        let women =
            |week: usize| FOUNDERS as f64 * (1.0 - MALE_SHARE) * (GROWTH * (week as f64 / YEAR - CHILDHOOD)).exp();
        // The Euler-Lotka equation.
        let daughters = (GROWTH * CHILDHOOD).exp() * THINNING / -(-THINNING * ADULTHOOD).exp_m1();
        Self {
            counts: (0..(CHILDHOOD * YEAR) as usize).map(women).collect(),
            fertility: daughters / (1.0 - MALE_SHARE) / YEAR,
        }
    }

    /// Notes this week's women, and draws the number who come of age. To be called once for each week, in order.
    pub fn new_adults(&mut self, week: usize, women: usize, rng: &mut Stream) -> usize {
        self.counts.push(women as f64);
        poisson(self.fertility * self.counts[week], rng)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draw::assert_mean;

    #[test]
    fn stays_and_ages_have_the_means_of_cut_off_exponentials() {
        assert_mean((1.0 - (-0.4f64).exp()) / 0.01, 50_000, |rng| stay(0.0, rng) / YEAR);
        assert_mean(1.0 / 0.035 - 40.0 / 1.4f64.exp_m1(), 50_000, stable_age);
    }
}
