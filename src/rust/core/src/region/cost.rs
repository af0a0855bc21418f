//! What a region's terms cost, in rough nanoseconds a point, and the order in which it is cheapest to try them.

use super::{Region, Tally, TargetTerm};
use crate::base::stats::{pick, sorting};
use std::collections::{HashMap, HashSet};

/// For each term, the place of the first that shares its work.
fn first_sharers(terms: &[TargetTerm]) -> Vec<usize> {
    let mut firsts = HashMap::new();
    let first = |(t, term): (usize, &TargetTerm)| match term.emulator.shared_work() {
        Some(shared) => *firsts.entry(shared.key).or_insert(t),
        None => t,
    };
    terms.iter().enumerate().map(first).collect()
}

/// The same terms, with those that share their work side by side.
pub(super) fn gathered(terms: &[TargetTerm]) -> Vec<TargetTerm> {
    pick(terms, &sorting(&first_sharers(terms)))
}

impl Region {
    /// For a point that passes.
    pub fn cost(&self) -> f64 {
        let own = 40.0 + 4.0 * self.ranges.inputs() as f64 + if self.constraint.is_some() { 300.0 } else { 0.0 };
        own + self.terms.iter().map(|term| term.emulator.cost()).sum::<f64>()
    }

    /// For each of some terms that are tried in turn. The first to need some shared work pays for all of it.
    pub fn costs(&self, terms: &[usize]) -> Vec<f64> {
        let mut paid = HashSet::new();
        let cost = |&t: &usize| {
            let emulator = &self.terms[t].emulator;
            let Some(shared) = emulator.shared_work() else { return emulator.cost() };
            let own = emulator.cost() - shared.cost / shared.sharers as f64;
            if paid.insert(shared.key) { own + shared.cost } else { own }
        };
        terms.iter().map(cost).collect()
    }

    /// The same region, with the terms that reject most for their cost first.
    pub fn reordered(&self, tally: &Tally) -> Self {
        Self { terms: pick(&self.terms, &self.order(tally)), ..self.clone() }
    }

    /// Terms that share their work are priced as one, and stay together.
    pub(super) fn order(&self, tally: &Tally) -> Vec<usize> {
        let (mut order, heads) = ((0..self.terms.len()).collect::<Vec<_>>(), first_sharers(&self.terms));
        let (mut costs, mut rates) = (vec![0.0; order.len()], vec![0.0; order.len()]);
        for (t, cost) in self.costs(&order).into_iter().enumerate() {
            costs[heads[t]] += cost;
            rates[heads[t]] += tally.rejection_rate(t);
        }
        let price = |t: usize| costs[heads[t]] / rates[heads[t]];
        order.sort_by(|&a, &b| {
            let within = tally.rejection_rate(b).total_cmp(&tally.rejection_rate(a));
            price(a).total_cmp(&price(b)).then(heads[a].cmp(&heads[b])).then(within)
        });
        order
    }
}
