//! The 22 inputs. Pairs are indexed by sex or by activity group.

use super::calendar::year_of;

pub const MALE: usize = 0;
pub const FEMALE: usize = 1;
pub const LOW: usize = 0;
pub const HIGH: usize = 1;

/// How many times longer a long partnership lasts than a short one.
const LONG_OVER_SHORT: f64 = 25.0;

pub struct Behaviour {
    /// The partners that a single person seeks in a year, by activity.
    pub contact: [f64; 2],
    /// The factor on that rate for a person in the high concurrency group who has a partner, by sex.
    pub concurrency: [f64; 2],
}

pub struct Parameters {
    /// The share in the high activity group, by sex.
    pub high_activity: [f64; 2],
    /// The share of the low activity group who are in the high concurrency group, by sex.
    pub high_concurrency: [f64; 2],
    /// From proportionate mixing at zero, to mixing only within activity groups at one.
    pub assortativity: f64,
    /// The chance that an act passes on a primary infection, by the sex of the infected partner.
    pub transmission: [f64; 2],
    /// A partnership's mean length in years, by the activity of the partner who decides it.
    pub duration: [f64; 2],
    periods: [Behaviour; 3],
    changes: [f64; 2],
}

impl Parameters {
    /// In the order of the paper's Table 1.
    pub fn new(inputs: [f64; 22]) -> Self {
        let [mhag, whag, mag, hacr1, lacr1, sy2, hacr2, lacr2, sy3, hacr3, lacr3, ..] = inputs;
        let [.., atp, rtp, lmhc, lwhc, mchc1, fchc1, mchc2, fchc2, mchc3, fchc3, dlp] = inputs;
        Self {
            high_activity: [mhag, whag],
            high_concurrency: [lmhc, lwhc],
            assortativity: mag,
            transmission: [rtp, 1.0].map(|share| (2.0 * atp * share / (1.0 + rtp)).min(1.0)),
            duration: [dlp, dlp / LONG_OVER_SHORT],
            periods: [
                Behaviour { contact: [lacr1, hacr1], concurrency: [mchc1, fchc1] },
                Behaviour { contact: [lacr2, hacr2], concurrency: [mchc2, fchc2] },
                Behaviour { contact: [lacr3, hacr3], concurrency: [mchc3, fchc3] },
            ],
            changes: [sy2, sy3],
        }
    }

    pub fn behaviour(&self, time: f64) -> &Behaviour {
        let last_begun = self.changes.iter().rposition(|&year| year <= year_of(time));
        &self.periods[last_begun.map_or(0, |change| change + 1)]
    }
}
