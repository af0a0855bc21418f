//! The seven stages of HIV. A person's whole course is drawn at infection, since nothing later alters it.

use super::calendar::{YEAR, year_of};
use crate::draw::{Stream, chance, exponential};

const ACTS_A_WEEK: f64 = 1.0;
/// The chance of treatment on leaving pre-AIDS or AIDS rises from zero to `COVERAGE` between these years.
const ROLL_OUT: [f64; 2] = [2004.0, 2008.0];
const COVERAGE: f64 = 0.6;

#[derive(Clone, Copy)]
enum Stage {
    Primary,
    HighCd4,
    PreAids,
    Aids,
    TreatedFromPreAids,
    TreatedFromAids,
    AidsFromTreatment,
}

impl Stage {
    /// The mean length in years, and the infectiousness relative to the primary stage.
    fn traits(self) -> (f64, f64) {
        match self {
            Self::Primary => (0.25, 1.0),
            Self::HighCd4 => (7.0, 0.04),
            Self::PreAids => (2.0, 0.08),
            Self::Aids | Self::AidsFromTreatment => (1.0, 0.2),
            Self::TreatedFromPreAids => (15.0, 0.004),
            Self::TreatedFromAids => (8.0, 0.004),
        }
    }

    /// None is death.
    fn next(self, time: f64, rng: &mut Stream) -> Option<Self> {
        let coverage = COVERAGE * ((year_of(time) - ROLL_OUT[0]) / (ROLL_OUT[1] - ROLL_OUT[0])).clamp(0.0, 1.0);
        match self {
            Self::Primary => Some(Self::HighCd4),
            Self::HighCd4 => Some(Self::PreAids),
            Self::PreAids => Some(if chance(coverage, rng) { Self::TreatedFromPreAids } else { Self::Aids }),
            Self::Aids => chance(coverage, rng).then_some(Self::TreatedFromAids),
            Self::TreatedFromPreAids | Self::TreatedFromAids => Some(Self::AidsFromTreatment),
            Self::AidsFromTreatment => None,
        }
    }
}

pub struct Course {
    /// When each stage ends, and its weekly hazard to a partner. The longest route has six stages.
    stages: [(f64, f64); 6],
    pub death: f64,
}

impl Course {
    /// `transmission` is the chance that an act passes on the primary infection.
    pub fn draw(mut time: f64, transmission: f64, rng: &mut Stream) -> Self {
        let (mut stages, mut next) = ([(f64::NEG_INFINITY, 0.0); 6], Some(Stage::Primary));
        for slot in &mut stages {
            let Some(stage) = next else { break };
            let (years, infectiousness) = stage.traits();
            time += years * YEAR * exponential(rng);
            *slot = (time, ACTS_A_WEEK * transmission * infectiousness);
            next = stage.next(time, rng);
        }
        Self { stages, death: time }
    }

    /// When a partner who is exposed from `time` on would be infected; infinite if never.
    pub fn passes_on(&self, mut time: f64, rng: &mut Stream) -> f64 {
        let mut resistance = exponential(rng);
        for &(end, hazard) in &self.stages {
            if end > time {
                let dose = hazard * (end - time);
                if resistance < dose {
                    return time + resistance / hazard;
                }
                (resistance, time) = (resistance - dose, end);
            }
        }
        f64::INFINITY
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draw::assert_mean;

    const LONG_BEFORE_TREATMENT: f64 = -1e5;

    #[test]
    fn survival_is_the_sum_of_the_stages() {
        let years = |from: f64| move |rng: &mut Stream| (Course::draw(from, 0.1, rng).death - from) / YEAR;
        assert_mean(10.25, 50_000, years(LONG_BEFORE_TREATMENT));
        assert_mean(9.25 + 0.6 * 16.0 + 0.4 * (1.0 + 0.6 * 9.0), 50_000, years(1e4));
    }

    #[test]
    fn a_lifelong_partner_escapes_each_stage_in_turn() {
        let escapes: f64 =
            [0.25, 7.0 * 0.04, 2.0 * 0.08, 0.2].map(|dose| 1.0 / (1.0 + 52.0 * 0.02 * dose)).iter().product();
        assert_mean(escapes, 50_000, |rng| {
            f64::from(
                Course::draw(LONG_BEFORE_TREATMENT, 0.02, rng).passes_on(LONG_BEFORE_TREATMENT, rng).is_infinite(),
            )
        });
    }
}
