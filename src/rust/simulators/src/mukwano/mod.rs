//! An individual-based model of partnerships and HIV in rural Uganda, reconstructed from the description of Mukwano
//! in Andrianakis et al. (2017). Every constant here is an assumption, and is listed in `?simulate_mukwano`.

mod calendar;
mod demography;
mod infection;
mod parameters;
mod partnerships;
mod people;
mod world;

use crate::draw::Stream;
use calendar::{WEEKS, week_of};
use parameters::{FEMALE, MALE, Parameters};
use people::{People, Person};
use world::World;

const HIV_SURVEYS: [usize; 3] = [week_of(1992.5), week_of(2001.5), week_of(2007.5)];
const LAST_YEAR: usize = week_of(2008.0);
const CENSUS: usize = week_of(2008.5);

/// From the inputs of the paper's Table 1 to the outputs of its Table 2, both in order.
pub fn run(inputs: [f64; 22], rng: &mut Stream) -> Vec<f64> {
    let parameters = Parameters::new(inputs);
    let mut world = World::new(&parameters, rng);
    let mut weeks_lived = 0;
    let mut live_until = |world: &mut World<'_>, end: usize| {
        (std::mem::replace(&mut weeks_lived, end)..end).for_each(|week| world.live(week));
    };

    let prevalences = HIV_SURVEYS.map(|week| {
        live_until(&mut world, week);
        [MALE, FEMALE].map(|sex| share(&world.people, sex, Person::is_infected))
    });
    live_until(&mut world, LAST_YEAR);
    let formed_before = world.partnerships_formed();
    live_until(&mut world, CENSUS);
    let sizes = [MALE, FEMALE].map(|sex| world.people.count(sex) as f64);
    let partnered = [(MALE, 1..=1), (MALE, 2..=u32::MAX), (FEMALE, 2..=u32::MAX)]
        .map(|(sex, counts)| percent_with_partners(&world.people, sex, counts));
    live_until(&mut world, WEEKS);
    let incidence = (world.partnerships_formed() - formed_before) as f64 / sizes[MALE].max(1.0);
    [&sizes, &[incidence][..], prevalences.as_flattened(), partnered.as_flattened()].concat()
}

fn share(people: &People, sex: usize, counts: impl Fn(&Person) -> bool) -> f64 {
    people.present(sex).filter(|person| counts(person)).count() as f64 / people.count(sex).max(1) as f64
}

/// Of long partnerships, of short ones, and of both together.
fn percent_with_partners(people: &People, sex: usize, counts: std::ops::RangeInclusive<u32>) -> [f64; 3] {
    [0..1, 1..2, 0..2]
        .map(|kinds| 100.0 * share(people, sex, |person| counts.contains(&person.partners[kinds.clone()].iter().sum())))
}
