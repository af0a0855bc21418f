//! The model's clock, and its queue of events. Times are in weeks from the start.

const FIRST_YEAR: f64 = 1975.0;
pub const YEAR: f64 = 52.0;
/// The length of a run.
pub const WEEKS: usize = week_of(2009.0);
pub const NONE: u32 = u32::MAX;

pub const fn week_of(year: f64) -> usize {
    ((year - FIRST_YEAR) * YEAR + 0.5) as usize
}

pub fn year_of(time: f64) -> f64 {
    FIRST_YEAR + time / YEAR
}

/// Events of one kind, filed under the nearest week, so that adding or taking one costs constant time.
pub struct Calendar {
    latest: Vec<u32>,
    /// Whom or what an event befalls, and the entry filed before it in the same week.
    entries: Vec<(u32, u32)>,
    /// The head of a chain of entries that have been taken, to use again.
    free: u32,
}

impl Calendar {
    pub fn new() -> Self {
        Self { latest: vec![NONE; WEEKS], entries: Vec::new(), free: NONE }
    }

    /// An event after the end of the run is dropped.
    #[inline]
    pub fn add(&mut self, time: f64, subject: u32) {
        let Some(latest) = self.latest.get_mut((time + 0.5) as u32 as usize) else { return };
        let entry = (subject, *latest);
        if let Some(slot) = self.entries.get_mut(self.free as usize) {
            *latest = self.free;
            self.free = std::mem::replace(slot, entry).1;
        } else {
            *latest = self.entries.len() as u32;
            self.entries.push(entry);
        }
    }

    #[inline]
    pub fn take(&mut self, week: usize) -> Option<u32> {
        let place = self.latest[week];
        let (subject, earlier) = self.entries.get_mut(place as usize)?;
        self.latest[week] = std::mem::replace(earlier, self.free);
        self.free = place;
        Some(*subject)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_event_comes_once_in_its_nearest_week() {
        let mut calendar = Calendar::new();
        for (subject, time) in [2.6, 0.2, 3.4, 1e12].into_iter().enumerate() {
            calendar.add(time, subject as u32);
        }
        let mut taken = Vec::new();
        for week in 0..WEEKS {
            taken.extend(std::iter::from_fn(|| calendar.take(week)).map(|subject| (week, subject)));
        }
        assert_eq!(taken, [(0, 1), (3, 2), (3, 0)]);
    }
}
