//! Current partnerships, each in a doubly linked list for either partner. Pairs are indexed by sex.
//! Slots are used again, so that a run stays within the processor's cache.

use super::parameters::{FEMALE, MALE};
use super::people::People;
use std::hint::select_unpredictable;

/// A spare slot that ends every list, so that linking needs no branch.
pub const NO_PARTNERSHIP: u32 = 0;

#[derive(Clone, Copy, Default)]
pub struct Partnership {
    /// When it ends, unless a partner leaves first.
    pub end: f32,
    pub couple: [u32; 2],
    pub earlier: [u32; 2],
    later: [u32; 2],
    /// The activity group that decided its length: low for long, and high for short.
    pub kind: u8,
    pub is_over: bool,
}

pub struct Partnerships {
    pub slots: Vec<Partnership>,
    pub formed: usize,
    free: Vec<u32>,
}

impl Partnerships {
    pub fn new() -> Self {
        Self { slots: vec![Partnership { is_over: true, ..Partnership::default() }], formed: 0, free: Vec::new() }
    }

    #[inline]
    pub fn begin(&mut self, couple: [u32; 2], kind: usize, end: f32, people: &mut People) -> u32 {
        let id = self.free.pop().unwrap_or(self.slots.len() as u32);
        let mut earlier = [NO_PARTNERSHIP; 2];
        for sex in [MALE, FEMALE] {
            people.change_partners(couple[sex], kind, 1);
            earlier[sex] = std::mem::replace(&mut people[couple[sex]].latest_partnership, id);
            self.slots[earlier[sex] as usize].later[sex] = id;
        }
        let partnership =
            Partnership { end, couple, earlier, later: [NO_PARTNERSHIP; 2], kind: kind as u8, is_over: false };
        match self.slots.get_mut(id as usize) {
            Some(slot) => *slot = partnership,
            None => self.slots.push(partnership),
        }
        self.formed += 1;
        id
    }

    /// Ends a partnership at its appointed time, after which nothing refers to its slot.
    #[inline]
    pub fn expire(&mut self, id: u32, people: &mut People) {
        if !self.slots[id as usize].is_over {
            self.part(id, people);
        }
        self.free.push(id);
    }

    pub fn end_all_of(&mut self, person: u32, people: &mut People) {
        while people[person].latest_partnership != NO_PARTNERSHIP {
            self.part(people[person].latest_partnership, people);
        }
    }

    #[inline]
    fn part(&mut self, id: u32, people: &mut People) {
        let Partnership { couple, earlier, later, kind, .. } = self.slots[id as usize];
        self.slots[id as usize].is_over = true;
        for sex in [MALE, FEMALE] {
            people.change_partners(couple[sex], kind.into(), -1);
            self.slots[earlier[sex] as usize].later[sex] = later[sex];
            self.slots[later[sex] as usize].earlier[sex] = earlier[sex];
            let latest = &mut people[couple[sex]].latest_partnership;
            *latest = select_unpredictable(*latest == id, earlier[sex], *latest);
        }
    }
}
