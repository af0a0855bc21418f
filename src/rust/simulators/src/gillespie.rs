//! Markov jump processes, simulated exactly by Gillespie's direct method.

use crate::Sirs;
use crate::draw::{Stream, exponential, uniform};

/// The number of events between two chances to stop.
const BATCH: u64 = 1 << 16;

/// A process with `COUNTS` numbers as its state, and `EVENTS` kinds of event.
pub trait Process<const COUNTS: usize, const EVENTS: usize> {
    /// What each kind of event adds to the state.
    const CHANGES: [[f64; COUNTS]; EVENTS];

    fn rates(&self, state: [f64; COUNTS]) -> [f64; EVENTS];

    /// The state at each of the increasing `times`, end to end. An error from `check` ends a long run.
    fn observe<E>(
        &self,
        mut state: [f64; COUNTS],
        times: &[f64],
        rng: &mut Stream,
        check: impl Fn() -> Result<(), E>,
    ) -> Result<Vec<f64>, E> {
        let (mut seen, mut now, mut pending) = (Vec::with_capacity(COUNTS * times.len()), 0.0, times);
        for events in 0u64.. {
            if events % BATCH == 0 {
                check()?;
            }
            let mut total = 0.0;
            let bounds = self.rates(state).map(|rate| {
                total += rate;
                total
            });
            now = if total > 0.0 { now + exponential(rng) / total } else { f64::INFINITY };
            while pending.first().is_some_and(|&time| time <= now) {
                seen.extend(state);
                pending = &pending[1..];
            }
            if pending.is_empty() {
                break;
            }
            let spot = total * uniform(rng);
            let change = Self::CHANGES[bounds[..EVENTS - 1].iter().filter(|&&bound| bound <= spot).count()];
            state = std::array::from_fn(|k| state[k] + change[k]);
        }
        Ok(seen)
    }
}

/// Rates for each person.
pub struct BirthDeath {
    pub birth: f64,
    pub death: f64,
}

impl Process<1, 2> for BirthDeath {
    const CHANGES: [[f64; 1]; 2] = [[1.0], [-1.0]];

    fn rates(&self, [people]: [f64; 1]) -> [f64; 2] {
        [self.birth * people, self.death * people]
    }
}

/// The state is the numbers susceptible, infected and recovered, and the infections so far.
impl Process<4, 3> for Sirs {
    const CHANGES: [[f64; 4]; 3] = [[-1.0, 1.0, 0.0, 1.0], [0.0, -1.0, 1.0, 0.0], [1.0, 0.0, -1.0, 0.0]];

    fn rates(&self, [s, i, r, _]: [f64; 4]) -> [f64; 3] {
        self.flows([s, i, r])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draw::assert_mean;
    use std::cell::Cell;

    #[test]
    fn a_critical_line_dies_out_as_theory_says() {
        let model = BirthDeath { birth: 0.5, death: 0.5 };
        assert_mean(0.75, 20_000, |rng| {
            f64::from(model.observe([1.0], &[6.0], rng, || Ok::<_, ()>(())) == Ok(vec![0.0]))
        });
    }

    #[test]
    fn an_endless_run_can_be_stopped() {
        let checks = Cell::new(0);
        let check = || if checks.replace(checks.get() + 1) < 3 { Ok(()) } else { Err("stopped") };
        let outcome = BirthDeath { birth: 1.0, death: 0.0 }.observe([1.0], &[1e3], &mut Stream::new(1), check);
        assert_eq!(outcome, Err("stopped"));
    }
}
