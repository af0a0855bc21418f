//! The events of one run. Each is drawn and filed as soon as its cause occurs, so nobody is visited in between.

use super::calendar::{Calendar, YEAR, week_of};
use super::demography::{FOUNDERS, MALE_SHARE, Mothers, stable_age, stay};
use super::infection::Course;
use super::parameters::{FEMALE, HIGH, LOW, MALE, Parameters};
use super::partnerships::{NO_PARTNERSHIP, Partnership, Partnerships};
use super::people::{People, Person};
use crate::draw::{Stream, chance, exponential, poisson};

/// HIV arrives in this week, in one of every `SEED_SPACING` people of high activity.
const ARRIVAL: usize = week_of(1980.0);
const SEED_SPACING: usize = 20;

pub struct World<'a> {
    pub people: People,
    parameters: &'a Parameters,
    rng: &'a mut Stream,
    now: f64,
    mothers: Mothers,
    partnerships: Partnerships,
    courses: Vec<Course>,
    infections: Calendar,
    separations: Calendar,
    exits: Calendar,
}

impl<'a> World<'a> {
    pub fn new(parameters: &'a Parameters, rng: &'a mut Stream) -> Self {
        let mut world = Self {
            people: People::default(),
            parameters,
            rng,
            now: 0.0,
            mothers: Mothers::new(),
            partnerships: Partnerships::new(),
            courses: Vec::new(),
            infections: Calendar::new(),
            separations: Calendar::new(),
            exits: Calendar::new(),
        };
        for _ in 0..FOUNDERS {
            let years = stable_age(world.rng);
            world.enter(years);
        }
        world
    }

    pub fn partnerships_formed(&self) -> usize {
        self.partnerships.formed
    }

    pub fn live(&mut self, week: usize) {
        self.now = week as f64;
        for _ in 0..self.mothers.new_adults(week, self.people.count(FEMALE), self.rng) {
            self.enter(0.0);
        }
        self.form_partnerships();
        if week == ARRIVAL {
            self.seed();
        }
        while let Some(person) = self.infections.take(week) {
            self.infect(person);
        }
        while let Some(partnership) = self.separations.take(week) {
            self.partnerships.expire(partnership, &mut self.people);
        }
        while let Some(person) = self.exits.take(week) {
            self.partnerships.end_all_of(person, &mut self.people);
            self.people.remove(person);
        }
    }

    fn enter(&mut self, years_adult: f64) {
        let sex = if chance(MALE_SHARE, self.rng) { MALE } else { FEMALE };
        let activity = if chance(self.parameters.high_activity[sex], self.rng) { HIGH } else { LOW };
        let is_concurrent = activity == HIGH || chance(self.parameters.high_concurrency[sex], self.rng);
        let exit = self.now + stay(years_adult, self.rng);
        self.exits.add(exit, self.people.add(Person::new(sex, activity, is_concurrent, exit as f32)));
    }

    fn form_partnerships(&mut self) {
        let behaviour = self.parameters.behaviour(self.now);
        let rates = self.people.pairing_rates(behaviour, self.parameters.assortativity);
        for (his, hers) in [(LOW, LOW), (LOW, HIGH), (HIGH, LOW), (HIGH, HIGH)] {
            for _ in 0..poisson(rates[his][hers] / YEAR, self.rng) {
                let man = self.people.pick(MALE, his, behaviour, self.rng);
                let woman = self.people.pick(FEMALE, hers, behaviour, self.rng);
                let (Some(man), Some(woman)) = (man, woman) else { break };
                let kind = if chance(0.5, self.rng) { his } else { hers };
                self.pair([man, woman], kind);
            }
        }
    }

    fn pair(&mut self, couple: [u32; 2], kind: usize) {
        let end = self.now + self.parameters.duration[kind] * YEAR * exponential(self.rng);
        self.separations.add(end, self.partnerships.begin(couple, kind, end as f32, &mut self.people));
        self.expose(couple, end as f32);
    }

    /// If just one of the couple is infected, files the other's infection, should it come before `end`.
    #[inline]
    fn expose(&mut self, [man, woman]: [u32; 2], end: f32) {
        let (source, partner) = match (self.people[man].is_infected(), self.people[woman].is_infected()) {
            (true, false) => (man, woman),
            (false, true) => (woman, man),
            _ => return,
        };
        let time = self.courses[self.people[source].course as usize].passes_on(self.now, self.rng);
        if time < f64::from(end.min(self.people[source].exit)) {
            self.infections.add(time, partner);
        }
    }

    fn seed(&mut self) {
        let people = (0..).zip(&self.people.all);
        let at_risk = people.filter(|(_, person)| person.is_present && usize::from(person.activity) == HIGH);
        for (id, _) in at_risk.step_by(SEED_SPACING) {
            self.infections.add(self.now, id);
        }
    }

    fn infect(&mut self, id: u32) {
        let person = &mut self.people[id];
        if person.is_infected() || !person.is_present {
            return;
        }
        let sex = usize::from(person.sex);
        let course = Course::draw(self.now, self.parameters.transmission[sex], self.rng);
        (person.course, person.exit) = (self.courses.len() as u32, person.exit.min(course.death as f32));
        self.courses.push(course);
        self.exits.add(person.exit.into(), id);
        let mut next = person.latest_partnership;
        while next != NO_PARTNERSHIP {
            let Partnership { couple, end, earlier, .. } = self.partnerships.slots[next as usize];
            self.expose(couple, end);
            next = earlier[sex];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::calendar::WEEKS;
    use super::*;
    use crate::draw::uniform;

    #[test]
    fn the_books_balance_at_any_input() {
        let mut rng = Stream::new(1);
        for _ in 0..20 {
            let mut inputs: [f64; 22] = std::array::from_fn(|_| uniform(&mut rng));
            (inputs[5], inputs[8], inputs[21]) = (1990.0, 2000.0, 20.0 * inputs[21]);
            let parameters = Parameters::new(inputs);
            let mut world = World::new(&parameters, &mut rng);
            (0..WEEKS).for_each(|week| world.live(week));
            let mut partners = vec![[0; 2]; world.people.all.len()];
            for partnership in world.partnerships.slots.iter().filter(|partnership| !partnership.is_over) {
                for id in partnership.couple {
                    assert!(world.people[id].is_present);
                    partners[id as usize][usize::from(partnership.kind)] += 1;
                }
            }
            assert!(world.people.all.iter().map(|person| person.partners).eq(partners));
            for sex in [MALE, FEMALE] {
                assert_eq!(world.people.count(sex), world.people.present(sex).count());
                assert!(world.people.present(sex).all(|person| f64::from(person.exit) > world.now));
            }
        }
    }
}
