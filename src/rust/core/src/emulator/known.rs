//! Finding the points that are runs, which an emulator with no noise reproduces exactly.

use crate::base::stats::ascending;

/// The runs, by the value of one input.
#[derive(Default)]
pub struct Known {
    sorted: Vec<(f64, usize)>,
    /// A bit for each hash of a value. Hardly any point is a run, and this says so without a search.
    seen: Vec<u64>,
}

impl Known {
    pub fn new(keys: &[f64]) -> Self {
        let sorted = ascending(keys).into_iter().map(|run| (keys[run], run)).collect();
        let mut known = Self { sorted, seen: vec![0; keys.len().next_power_of_two()] };
        for &key in keys {
            let (word, bit) = known.slot(key);
            known.seen[word] |= bit;
        }
        known
    }

    pub fn is_empty(&self) -> bool {
        self.sorted.is_empty()
    }

    #[inline]
    fn slot(&self, key: f64) -> (usize, u64) {
        // Adding zero makes the two zeros one.
        let bits = (key + 0.0).to_bits();
        let hash = (bits ^ (bits >> 32)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        ((hash >> 32) as usize & (self.seen.len() - 1), 1 << (hash >> 58))
    }

    #[inline]
    pub fn may_hold(&self, key: f64) -> bool {
        let (word, bit) = self.slot(key);
        self.seen[word] & bit != 0
    }

    pub fn runs_with(&self, key: f64) -> impl Iterator<Item = usize> {
        let from = self.sorted.partition_point(|&(other, _)| other < key);
        self.sorted[from..].iter().take_while(move |&&(other, _)| other == key).map(|&(_, run)| run)
    }
}
