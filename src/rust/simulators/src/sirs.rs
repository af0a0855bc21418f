//! The deterministic SIRS epidemic of Iskauskas et al. (2024).

/// The longest step of the integrator, over the fastest rate.
const STEP: f64 = 0.02;

#[derive(Clone, Copy, Debug)]
pub struct Sirs {
    pub infection: f64,
    pub recovery: f64,
    pub waning: f64,
}

/// The numbers susceptible, infected and recovered.
pub type State = [f64; 3];

impl Sirs {
    /// The rates of infection, recovery and loss of immunity.
    #[inline]
    pub(crate) fn flows(&self, [s, i, r]: State) -> [f64; 3] {
        [self.infection * s * i / (s + i + r), self.recovery * i, self.waning * r]
    }

    fn slope(&self, state: State) -> State {
        let [infections, recoveries, losses] = self.flows(state);
        [losses - infections, infections - recoveries, recoveries - losses]
    }

    /// By the classical Runge-Kutta method.
    pub fn run(&self, mut state: State, time: f64) -> State {
        let steps = (time * self.infection.max(self.recovery).max(self.waning) / STEP).ceil().clamp(1.0, 1e6);
        let step = time / steps;
        let moved = |from: State, slope: State, by: f64| [0, 1, 2].map(|k| from[k] + by * slope[k]);
        for _ in 0..steps as usize {
            let a = self.slope(state);
            let b = self.slope(moved(state, a, step / 2.0));
            let c = self.slope(moved(state, b, step / 2.0));
            let d = self.slope(moved(state, c, step));
            state = moved(state, [0, 1, 2].map(|k| a[k] + 2.0 * (b[k] + c[k]) + d[k]), step / 6.0);
        }
        state
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_no_recovery_growth_is_logistic() {
        let [_, infected, _] = Sirs { infection: 0.5, recovery: 0.0, waning: 0.0 }.run([950.0, 50.0, 0.0], 10.0);
        assert!((infected - 1000.0 / (1.0 + 19.0 * (-5.0f64).exp())).abs() < 1e-5);
    }
}
