//! Built emulators, kept by the hash of their data, so that R holds no pointer and a factorisation is
//! not made again for every call.

use crate::value::{Value, matrix_from_r};
use extendr_api::prelude::{List, Robj};
use nroy_core::emulator::{Emulator, Spec};
use nroy_core::host::Host;
use nroy_core::{Error, Matrix, Result};
use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;
use xxhash_rust::xxh3::Xxh3Default;

/// The latest call's emulators are kept whatever their size, since they were all in memory just now.
const MOST_BYTES: usize = 512 << 20;
const MOST_ENTRIES: usize = 4096;

pub type Built = Arc<dyn Emulator>;

#[derive(Default)]
struct Cache {
    calls: u64,
    /// Each with the call that last used it.
    emulators: HashMap<u128, (u64, Built)>,
    designs: HashMap<u128, std::sync::Weak<Matrix>>,
}

thread_local! {
    static CACHE: RefCell<Cache> = RefCell::default();
}

enum Order {
    Ready(Built),
    Wanted(Value, Option<Arc<Matrix>>),
}

/// The emulators of one call.
pub struct Orders(Vec<(u128, Order)>);

impl Orders {
    /// Each of `emulators` is a list of a `spec` and a `design`.
    pub fn new(emulators: &List, functions: &mut Vec<Robj>) -> Result<Self> {
        let mut designs: Vec<(Robj, u128, Arc<Matrix>)> = Vec::new();
        let mut order = |emulator: Robj| {
            let parts = List::try_from(&emulator).map(|list| list.values().collect::<Vec<_>>()).unwrap_or_default();
            let [spec, design] = &parts[..] else { return Err(Error::Input("An emulator is incomplete.".into())) };
            let (spec, design) = (Value::from_r(spec, functions)?, shared_design(design, &mut designs));
            let mut hasher = Xxh3Default::new();
            spec.hash_into(&mut hasher);
            design.iter().for_each(|(key, _)| hasher.update(&key.to_le_bytes()));
            let key = hasher.digest128();
            let ready = CACHE.with_borrow(|cache| cache.emulators.get(&key).map(|entry| entry.1.clone()));
            Ok((key, ready.map_or(Order::Wanted(spec, design.map(|design| design.1)), Order::Ready)))
        };
        let orders = Self(emulators.values().map(&mut order).collect::<Result<_>>()?);
        orders.make_room();
        Ok(orders)
    }

    pub fn fill(&self, host: &dyn Host) -> Result<Vec<Built>> {
        let build = |index: usize| match &self.0[index].1 {
            Order::Ready(built) => Ok(built.clone()),
            Order::Wanted(spec, design) => spec.clone().read::<Spec>()?.build(design.clone(), host),
        };
        let is_ready = self.0.iter().all(|(_, order)| matches!(order, Order::Ready(_)));
        if is_ready { (0..self.0.len()).map(build).collect() } else { host.map(self.0.len(), build) }
    }

    /// An emulator that calls R is not kept: the same function may answer differently next time.
    pub fn remember(&self, built: &[Built]) {
        CACHE.with_borrow_mut(|cache| {
            cache.calls += 1;
            for ((key, _), built) in self.0.iter().zip(built).filter(|(_, built)| !built.calls_back()) {
                cache.emulators.insert(*key, (cache.calls, built.clone()));
            }
        });
    }

    /// Before anything is built, drops the least recently used emulators that are over the limits.
    fn make_room(&self) {
        if self.0.iter().all(|(_, order)| matches!(order, Order::Ready(_))) {
            return;
        }
        CACHE.with_borrow_mut(|cache| {
            let mut entries: Vec<(u128, (u64, Built))> = cache.emulators.drain().collect();
            entries.sort_by_key(|(_, (used, _))| std::cmp::Reverse(*used));
            let mut bytes = 0;
            let fits = |(_, (_, built)): &(u128, (u64, Built))| {
                bytes += built.bytes();
                bytes <= MOST_BYTES
            };
            cache.emulators = entries.into_iter().take(MOST_ENTRIES).take_while(fits).collect();
            cache.designs.retain(|_, design| design.strong_count() > 0);
        });
    }
}

/// A wave's emulators share one matrix in R, so it is hashed once a call and held once.
fn shared_design(design: &Robj, seen: &mut Vec<(Robj, u128, Arc<Matrix>)>) -> Option<(u128, Arc<Matrix>)> {
    let address = design.as_real_slice()?.as_ptr();
    let is_same = |other: &Robj| other.as_real_slice().is_some_and(|other| other.as_ptr() == address);
    if let Some((_, key, matrix)) = seen.iter().find(|(other, ..)| is_same(other)) {
        return Some((*key, matrix.clone()));
    }
    let (matrix, mut hasher) = (matrix_from_r(design)?, Xxh3Default::new());
    crate::value::hash_matrix(&matrix, &mut hasher);
    let key = hasher.digest128();
    let matrix = CACHE.with_borrow_mut(|cache| {
        let shared = cache.designs.get(&key).and_then(std::sync::Weak::upgrade).unwrap_or_else(|| Arc::new(matrix));
        cache.designs.insert(key, Arc::downgrade(&shared));
        shared
    });
    seen.push((design.clone(), key, matrix.clone()));
    Some((key, matrix))
}
