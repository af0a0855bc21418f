//! Built emulators, kept by the hash of their data, so that R holds no pointer and a factorisation is
//! not made again for every call.

use crate::value::{Value, matrix_from_r};
use extendr_api::prelude::{Attributes, List, Robj};
use nroy_core::base::host::Host;
use nroy_core::emulator::series::{Components, Member};
use nroy_core::emulator::{Emulator, Spec, build_all};
use nroy_core::{Error, Matrix, Result};
use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};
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
    series: HashMap<u128, std::sync::Weak<Components>>,
}

thread_local! {
    static CACHE: RefCell<Cache> = RefCell::default();
}

enum Order {
    Ready(Built),
    Wanted(Value, Option<Arc<Matrix>>),
    /// An output of a series, with the place of its components among the call's.
    Member(Value, usize),
}

/// The components that a series' outputs share, which are read, hashed and built once.
struct Series {
    key: u128,
    spec: Value,
    built: OnceLock<Arc<Components>>,
}

/// The emulators of one call.
pub struct Orders {
    each: Vec<(u128, Order)>,
    series: Vec<Series>,
    has_new_keys: bool,
}

impl Orders {
    /// Each of `emulators` is a list of a `spec` and a `design`. An output of a series adds its components.
    /// One whose attribute `key` is that of a built emulator is not read.
    pub fn new(emulators: &List, functions: &mut Vec<Robj>) -> Result<Self> {
        let mut designs: Vec<(Robj, u128, Arc<Matrix>)> = Vec::new();
        let mut series: Vec<(Robj, Series)> = Vec::new();
        let mut has_new_keys = false;
        let mut order = |emulator: Robj| {
            if let Some((key, built)) = key_of(&emulator).and_then(|key| Some((key, find(key)?))) {
                return Ok((key, Order::Ready(built)));
            }
            has_new_keys = true;
            let parts = List::try_from(&emulator).map(|list| list.values().collect::<Vec<_>>()).unwrap_or_default();
            let [spec, design, shared @ ..] = &parts[..] else {
                return Err(Error::Input("An emulator is incomplete.".into()));
            };
            let (spec, design) = (Value::from_r(spec, functions)?, shared_design(design, &mut designs));
            let mut hasher = Xxh3Default::new();
            spec.hash_into(&mut hasher);
            design.iter().for_each(|(key, _)| hasher.update(&key.to_le_bytes()));
            let place = shared.first().map(|shared| shared_series(shared, &mut series, functions)).transpose()?;
            place.iter().for_each(|&place| hasher.update(&series[place].1.key.to_le_bytes()));
            let key = hasher.digest128();
            let wanted = match place {
                Some(place) => Order::Member(spec, place),
                None => Order::Wanted(spec, design.map(|design| design.1)),
            };
            Ok((key, find(key).map_or(wanted, Order::Ready)))
        };
        let each = emulators.values().map(&mut order).collect::<Result<_>>()?;
        let orders = Self { each, series: series.into_iter().map(|(_, own)| own).collect(), has_new_keys };
        orders.make_room();
        Ok(orders)
    }

    pub fn fill(&self, host: &dyn Host) -> Result<Vec<Built>> {
        let components = self.series.iter().map(|series| series.build(host)).collect::<Result<Vec<_>>>()?;
        let wanted = self.each.iter().filter_map(|(_, order)| match order {
            Order::Wanted(spec, design) => Some(spec.clone().read::<Spec>().map(|spec| (spec, design.clone()))),
            _ => None,
        });
        let mut built = build_all(wanted.collect::<Result<_>>()?, host)?.into_iter();
        let take = |(_, order): &(u128, Order)| match order {
            Order::Ready(built) => Ok(built.clone()),
            Order::Wanted(..) => built.next().ok_or_else(|| Error::Input("An emulator is missing.".into())),
            Order::Member(spec, place) => {
                Ok(Arc::new(Member::new(spec.clone().read()?, components[*place].clone())?) as Built)
            }
        };
        self.each.iter().map(take).collect()
    }

    /// The emulators, if none has to be built.
    pub fn ready(&self) -> Option<Vec<Built>> {
        self.each
            .iter()
            .map(|(_, order)| if let Order::Ready(built) = order { Some(built.clone()) } else { None })
            .collect()
    }

    pub fn new_keys(&self) -> Vec<String> {
        self.each.iter().filter(|_| self.has_new_keys).map(|(key, _)| format!("{key:x}")).collect()
    }

    /// An emulator that calls R is not kept: the same function may answer differently next time.
    pub fn remember(&self, built: &[Built]) {
        CACHE.with_borrow_mut(|cache| {
            cache.calls += 1;
            cache.series.extend(self.series.iter().filter_map(|own| Some((own.key, Arc::downgrade(own.built.get()?)))));
            for ((key, _), built) in self.each.iter().zip(built).filter(|(_, built)| !built.calls_back()) {
                cache.emulators.insert(*key, (cache.calls, built.clone()));
            }
        });
    }

    /// Before anything is built, drops the least recently used emulators that are over the limits.
    fn make_room(&self) {
        if self.each.iter().all(|(_, order)| matches!(order, Order::Ready(_))) {
            return;
        }
        CACHE.with_borrow_mut(|cache| {
            // Sorting the cache for each of thousands of outputs would cost more than building them.
            let is_light = self.each.iter().all(|(_, order)| !matches!(order, Order::Wanted(..)));
            if is_light
                && self.series.iter().all(|own| own.built.get().is_some())
                && cache.emulators.len() < 8 * MOST_ENTRIES
            {
                return;
            }
            let mut entries: Vec<(u128, (u64, Built))> = cache.emulators.drain().collect();
            entries.sort_by_key(|(_, (used, _))| std::cmp::Reverse(*used));
            let mut bytes = 0;
            let fits = |(_, (_, built)): &(u128, (u64, Built))| {
                bytes += built.bytes();
                bytes <= MOST_BYTES
            };
            cache.emulators = entries.into_iter().take(MOST_ENTRIES).take_while(fits).collect();
            cache.designs.retain(|_, design| design.strong_count() > 0);
            cache.series.retain(|_, components| components.strong_count() > 0);
        });
    }
}

fn find(key: u128) -> Option<Built> {
    CACHE.with_borrow(|cache| cache.emulators.get(&key).map(|entry| entry.1.clone()))
}

fn key_of(emulator: &Robj) -> Option<u128> {
    u128::from_str_radix(emulator.get_attrib("key")?.as_str()?, 16).ok()
}

pub fn forget() {
    CACHE.take();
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

impl Series {
    fn build(&self, host: &dyn Host) -> Result<Arc<Components>> {
        if let Some(built) = self.built.get() {
            return Ok(built.clone());
        }
        let built = Arc::new(Components::new(self.spec.clone().read()?, host)?);
        Ok(self.built.get_or_init(|| built).clone())
    }
}

/// The place of a series' components among those `seen`. In R they are one object, which compares at once.
fn shared_series(shared: &Robj, seen: &mut Vec<(Robj, Series)>, functions: &mut Vec<Robj>) -> Result<usize> {
    if let Some(place) = seen.iter().position(|(other, _)| other == shared) {
        return Ok(place);
    }
    let (spec, mut hasher) = (Value::from_r(shared, functions)?, Xxh3Default::new());
    spec.hash_into(&mut hasher);
    let key = hasher.digest128();
    let known = CACHE.with_borrow(|cache| cache.series.get(&key).and_then(std::sync::Weak::upgrade));
    seen.push((shared.clone(), Series { key, spec, built: known.map(OnceLock::from).unwrap_or_default() }));
    Ok(seen.len() - 1)
}
