//! Tuberculosis in Viet Nam, after the model of Alvaro Schwalb (aschwalbc/ACF-VN at 3287d75, CC BY 4.0).

/// Births replace deaths, so the population stays at this size, and every output is a rate for so many people.
const POPULATION: f64 = 1e5;
const LIFE_YEARS: f64 = 70.0;
const TREATMENT_YEARS: f64 = 0.5;
/// The epidemic has five centuries to settle. Then three rates move in a line to their final values.
const START: f64 = 1500.0;
const CHANGE: [f64; 2] = [1999.0, 2020.0];
/// The longest step of the integrator, over the fastest rate.
const STEP: f64 = 0.5;

#[derive(Clone, Copy)]
enum Stage {
    Susceptible,
    Infected,
    Cleared,
    Recovered,
    Minimal,
    Subclinical,
    Clinical,
    OnTreatment,
    Treated,
}
use Stage::*;

/// The people in each stage.
type State = [f64; 9];

/// In the order of the help page. Rates are for a year.
pub struct Tuberculosis {
    transmission: f64,
    /// Relative to clinical disease, and to people who have never been ill.
    subclinical_infectiousness: f64,
    recovered_risk: f64,
    treated_risk: f64,
    /// The rates between stages that are the same in every year.
    steady: [(Stage, Stage, f64); 9],
    /// Each at the start and at the end of the change.
    mortality: [f64; 2],
    diagnosis: [f64; 2],
    treatment_failure: [f64; 2],
}

fn in_year([first, last]: [f64; 2], year: f64) -> f64 {
    first + (last - first) * (year - CHANGE[0]).max(0.0) / (CHANGE[1] - CHANGE[0])
}

impl Tuberculosis {
    pub fn new(inputs: [f64; 18]) -> Self {
        let [beta, kappa, infcle, infmin, minrec, pi, minsub, infsub, submin, subcln, clnsub, changing @ .., rho] =
            inputs;
        Self {
            transmission: beta,
            subclinical_infectiousness: kappa,
            recovered_risk: pi,
            treated_risk: rho,
            steady: [
                (Infected, Cleared, infcle),
                (Infected, Minimal, infmin),
                (Infected, Subclinical, infsub),
                (Minimal, Recovered, minrec),
                (Minimal, Subclinical, minsub),
                (Subclinical, Minimal, submin),
                (Subclinical, Clinical, subcln),
                (Clinical, Subclinical, clnsub),
                (OnTreatment, Treated, TREATMENT_YEARS.recip()),
            ],
            mortality: [changing[0], changing[1]],
            diagnosis: [changing[2], changing[3]],
            treatment_failure: [changing[4], changing[5]],
        }
    }

    /// Every move between stages, with its rate. Whoever dies of the disease is replaced by a susceptible birth.
    fn moves(&self, state: &State, year: f64) -> impl Iterator<Item = (Stage, Stage, f64)> {
        let infectious = self.subclinical_infectiousness * state[Subclinical as usize] + state[Clinical as usize];
        let force = self.transmission * infectious / POPULATION;
        self.steady.into_iter().chain([
            (Susceptible, Infected, force),
            (Cleared, Infected, force),
            (Recovered, Infected, force * self.recovered_risk),
            (Treated, Infected, force * self.treated_risk),
            (Clinical, Susceptible, in_year(self.mortality, year)),
            (Clinical, OnTreatment, in_year(self.diagnosis, year)),
            (OnTreatment, Clinical, in_year(self.treatment_failure, year)),
        ])
    }

    fn slope(&self, state: &State, year: f64) -> State {
        let mut slope = state.map(|people| -people / LIFE_YEARS);
        slope[Susceptible as usize] += POPULATION / LIFE_YEARS;
        for (from, to, rate) in self.moves(state, year) {
            slope[from as usize] -= rate * state[from as usize];
            slope[to as usize] += rate * state[from as usize];
        }
        slope
    }

    /// By the classical Runge-Kutta method.
    fn advance(&self, mut state: State, mut year: f64, end: f64) -> State {
        while year < end {
            let fastest = self.moves(&state, year).fold(self.transmission.sqrt(), |most, (.., rate)| most.max(rate));
            let step = (STEP / fastest).min(end - year);
            let moved = |slope: State, by: f64| -> State { std::array::from_fn(|k| state[k] + by * slope[k]) };
            let a = self.slope(&state, year);
            let b = self.slope(&moved(a, step / 2.0), year + step / 2.0);
            let c = self.slope(&moved(b, step / 2.0), year + step / 2.0);
            let d = self.slope(&moved(c, step), year + step);
            state = moved(std::array::from_fn(|k| a[k] + 2.0 * (b[k] + c[k]) + d[k]), step / 6.0);
            year = if step < end - year { year + step } else { end };
        }
        state
    }

    /// Prevalence in 2007 and 2018, deaths in 2000 and 2010, diagnoses in 2010 and 2020, and the subclinical share of
    /// the prevalence in 2007 and 2018.
    pub fn run(&self) -> Vec<f64> {
        let (mut state, mut year) = ([0.0; 9], START);
        (state[Susceptible as usize], state[Clinical as usize]) = (0.99 * POPULATION, 0.01 * POPULATION);
        let [_, in_2000, in_2007, in_2010, in_2018, in_2020] =
            [CHANGE[0], 2000.0, 2007.0, 2010.0, 2018.0, 2020.0].map(|end| {
                (state, year) = (self.advance(state, year, end), end);
                (state, year)
            });
        let prevalence = |(state, _): (State, f64)| state[Subclinical as usize] + state[Clinical as usize];
        let flow = |rate: [f64; 2], (state, year): (State, f64)| in_year(rate, year) * state[Clinical as usize];
        let subclinical = |then: (State, f64)| then.0[Subclinical as usize] / prevalence(then);
        let surveys = [in_2007, in_2018];
        let deaths = [in_2000, in_2010].map(|then| flow(self.mortality, then));
        let diagnoses = [in_2010, in_2020].map(|then| flow(self.diagnosis, then));
        [surveys.map(prevalence), deaths, diagnoses, surveys.map(subclinical)].concat()
    }
}
