//! The adults, in groups by sex and activity, and the rates at which they pair.

use super::calendar::NONE;
use super::parameters::{Behaviour, FEMALE, HIGH, LOW, MALE};
use super::partnerships::NO_PARTNERSHIP;
use crate::draw::{Stream, below, uniform};
use std::hint::select_unpredictable;

pub struct Person {
    /// When the person dies or grows too old.
    pub exit: f32,
    /// The numbers of long and of short partnerships.
    pub partners: [u32; 2],
    /// The head of the list of the person's partnerships.
    pub latest_partnership: u32,
    /// The place of the person's course of infection.
    pub course: u32,
    /// Among the members of the group.
    place: u32,
    pub sex: u8,
    pub activity: u8,
    is_concurrent: bool,
    pub is_present: bool,
}

impl Person {
    pub fn new(sex: usize, activity: usize, is_concurrent: bool, exit: f32) -> Self {
        Self {
            exit,
            partners: [0; 2],
            latest_partnership: NO_PARTNERSHIP,
            course: NONE,
            place: 0,
            sex: sex as u8,
            activity: activity as u8,
            is_concurrent,
            is_present: true,
        }
    }

    pub fn is_infected(&self) -> bool {
        self.course != NONE
    }

    fn group(&self) -> usize {
        group_of(self.sex.into(), self.activity.into())
    }
}

fn group_of(sex: usize, activity: usize) -> usize {
    2 * sex + activity
}

/// Those present of one sex and activity, in three blocks: partnered and of high concurrency, single, and partnered
/// and of low concurrency. Gaining a first partner or losing the last is then one swap across an edge.
#[derive(Default)]
struct Group {
    members: Vec<u32>,
    /// Where the singles begin and end.
    edges: [u32; 2],
}

impl Group {
    /// How many seek a partner, among the singles and among the rest, who are weighted by `concurrency`.
    fn seekers(&self, concurrency: f64) -> [f64; 2] {
        [f64::from(self.edges[1] - self.edges[0]), concurrency * f64::from(self.edges[0])]
    }

    #[inline]
    fn shift(&mut self, id: u32, to: u32, all: &mut [Person]) {
        let (from, other) = (all[id as usize].place, self.members[to as usize]);
        (self.members[from as usize], self.members[to as usize]) = (other, id);
        (all[other as usize].place, all[id as usize].place) = (from, to);
    }
}

#[derive(Default)]
pub struct People {
    /// Everyone who has ever been present.
    pub all: Vec<Person>,
    groups: [Group; 4],
}

impl People {
    pub fn add(&mut self, person: Person) -> u32 {
        let (id, group) = (self.all.len() as u32, &mut self.groups[person.group()]);
        self.all.push(Person { place: group.members.len() as u32, ..person });
        group.members.push(id);
        group.shift(id, group.edges[1], &mut self.all);
        group.edges[1] += 1;
        id
    }

    /// The person's partnerships must have ended.
    pub fn remove(&mut self, id: u32) {
        if std::mem::take(&mut self[id].is_present) {
            let group = &mut self.groups[self.all[id as usize].group()];
            group.edges[1] -= 1;
            group.shift(id, group.edges[1], &mut self.all);
            group.shift(id, group.members.len() as u32 - 1, &mut self.all);
            group.members.pop();
        }
    }

    /// `by` is one or minus one. There are no branches here, as the processor could not predict them.
    #[inline(always)]
    pub fn change_partners(&mut self, id: u32, kind: usize, by: i32) {
        let person = &mut self.all[id as usize];
        let crosses = person.partners[0] + person.partners[1] == u32::from(by < 0);
        person.partners[kind] = person.partners[kind].wrapping_add_signed(by);
        let group = &mut self.groups[person.group()];
        let edge = &mut group.edges[usize::from(!person.is_concurrent)];
        let step = i32::from(crosses) * select_unpredictable(person.is_concurrent, by, -by);
        let before = std::mem::replace(edge, edge.wrapping_add_signed(step));
        let to = select_unpredictable(crosses, before.min(*edge), person.place);
        group.shift(id, to, &mut self.all);
    }

    pub fn count(&self, sex: usize) -> usize {
        [LOW, HIGH].iter().map(|&activity| self.groups[group_of(sex, activity)].members.len()).sum()
    }

    pub fn present(&self, sex: usize) -> impl Iterator<Item = &Person> {
        [LOW, HIGH]
            .into_iter()
            .flat_map(move |activity| &self.groups[group_of(sex, activity)].members)
            .map(|&id| &self[id])
    }

    /// A member of the group, in proportion to the rate at which each seeks partners.
    #[inline]
    pub fn pick(&self, sex: usize, activity: usize, behaviour: &Behaviour, rng: &mut Stream) -> Option<u32> {
        let group = &self.groups[group_of(sex, activity)];
        let [singles, others] = group.seekers(behaviour.concurrency[sex]);
        let is_single = uniform(rng) * (singles + others) < singles;
        let (start, end) = select_unpredictable(is_single, (group.edges[0], group.edges[1]), (0, group.edges[0]));
        (singles + others > 0.0).then(|| group.members[(start + below(end - start, rng)) as usize])
    }

    /// New partnerships a year, by the man's activity and then the woman's.
    pub fn pairing_rates(&self, behaviour: &Behaviour, assortativity: f64) -> [[f64; 2]; 2] {
        let seekers = |sex, activity| self.groups[group_of(sex, activity)].seekers(behaviour.concurrency[sex]);
        let sought =
            |sex| [LOW, HIGH].map(|activity| behaviour.contact[activity] * seekers(sex, activity).iter().sum::<f64>());
        balance(sought(MALE), sought(FEMALE), assortativity)
    }
}

/// The geometric mean of what the men of one group seek from the women of another, and those women from them.
fn balance(men: [f64; 2], women: [f64; 2], assortativity: f64) -> [[f64; 2]; 2] {
    let preference = |others: [f64; 2], own: usize, other: usize| {
        let share = others[other] / (others[LOW] + others[HIGH]).max(f64::MIN_POSITIVE);
        assortativity * f64::from(own == other) + (1.0 - assortativity) * share
    };
    let rate = |his: usize, hers: usize| {
        (men[his] * preference(women, his, hers) * women[hers] * preference(men, hers, his)).sqrt()
    };
    [LOW, HIGH].map(|his| [LOW, HIGH].map(|hers| rate(his, hers)))
}

impl std::ops::Index<u32> for People {
    type Output = Person;

    fn index(&self, id: u32) -> &Person {
        &self.all[id as usize]
    }
}

impl std::ops::IndexMut<u32> for People {
    fn index_mut(&mut self, id: u32) -> &mut Person {
        &mut self.all[id as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draw::assert_mean;

    #[test]
    fn mixing_runs_from_proportionate_to_assortative() {
        assert_eq!(balance([4.0, 12.0], [1.0, 3.0], 0.0), [[0.5, 1.5], [1.5, 4.5]]);
        assert_eq!(balance([4.0, 12.0], [1.0, 3.0], 1.0), [[2.0, 0.0], [0.0, 6.0]]);
        assert_eq!(balance([4.0, 12.0], [0.0, 0.0], 0.5), [[0.0; 2]; 2]);
    }

    #[test]
    fn seekers_are_picked_by_weight() {
        let mut people = People::default();
        let [_, open, closed] =
            [true, true, false].map(|concurrent| people.add(Person::new(MALE, LOW, concurrent, 1.0)));
        people.change_partners(open, 0, 1);
        people.change_partners(closed, 1, 1);
        let behaviour = Behaviour { contact: [1.0; 2], concurrency: [0.25, 1.0] };
        for (id, share) in [(open, 0.2), (closed, 0.0)] {
            assert_mean(share, 20_000, |rng| f64::from(people.pick(MALE, LOW, &behaviour, rng) == Some(id)));
        }
    }
}
