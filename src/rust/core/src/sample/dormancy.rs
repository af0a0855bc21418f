//! Terms that seldom reject, such as those of early waves, are tested once a round and not at every move.

use crate::base::stats::{ascending, pairwise};
use crate::region::Region;

/// The share of walkers that may lose a round's moves to the dormant terms.
const MOST_LOST: f64 = 0.15;

#[derive(Clone)]
pub struct Dormancy {
    /// For each term, its recent failures a walker a round.
    rates: Option<Vec<f64>>,
    terms: usize,
}

impl Dormancy {
    pub fn new(region: &Region) -> Self {
        Self { rates: None, terms: region.terms.len() }
    }

    /// Whether each term is dormant in the next round.
    pub fn choose(&self) -> Vec<bool> {
        let (mut dormant, mut lost) = (vec![false; self.terms], 0.0);
        for (term, rate) in self.rates.iter().flat_map(|rates| ascending(rates).into_iter().map(|t| (t, rates[t]))) {
            lost += rate;
            dormant[term] = lost <= MOST_LOST;
        }
        dormant
    }

    /// A term wakes at once, and falls asleep slowly.
    pub fn learn(&mut self, latest: &[f64]) {
        let fading = |rates: &Vec<f64>| pairwise(rates, latest, |old, new| new.max(0.7 * old + 0.3 * new));
        self.rates = Some(self.rates.as_ref().map_or_else(|| latest.to_vec(), fading));
    }
}
