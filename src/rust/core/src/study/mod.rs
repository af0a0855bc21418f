//! A whole history match. A study is asked for points and told their results, and makes every decision between.
//!
//! Each step depends only on the ledger, the last review and a random stream of its own. So a study that is put
//! together again from its files, after any interruption, takes the same steps.

mod conflict;
mod coverage;
mod descent;
mod design;
mod effort;
mod event;
mod evidence;
mod guide;
mod hazard;
mod intake;
mod knowledge;
mod least_misfit;
mod ledger;
mod margin;
mod noise;
mod outage;
mod policy;
mod problem;
mod replicated;
mod report;
mod review;
mod scale;
mod search;
mod sharpness;
mod steering;
mod stopping;
mod survey;
#[cfg(test)]
mod tests;
mod tier;
mod training;
mod trimming;

pub use event::{Event, Happening};
pub use intake::{Fate, Receipt, Results};
pub use ledger::{Entry, Ledger, Records, Role, RunId, Status};
pub use noise::{NoisyDraws, calibrate};
pub use outage::Streak;
pub use policy::Policy;
pub use problem::{Plan, Problem};
pub use report::Report;
pub use review::Review;
pub use stopping::Reason;

use crate::base::error::require;
use crate::base::host::Host;
use crate::base::random::{Stream, stream};
use crate::base::stats::pick;
use crate::{Matrix, Result};
use evidence::Evidence;
use serde::Serialize;

pub struct Study {
    pub problem: Problem,
    pub plan: Plan,
    pub policy: Policy,
    pub ledger: Ledger,
    /// The waves that have been asked for. One may have no runs.
    pub waves: usize,
    pub review: Option<Review>,
}

/// What every step reads.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    problem: &'a Problem,
    plan: &'a Plan,
    policy: &'a Policy,
    ledger: &'a Ledger,
    evidence: &'a Evidence,
    host: &'a dyn Host,
}

/// A wave's runs, replicates included, in the order of their numbers.
#[derive(Debug, Serialize)]
pub struct Wave {
    pub points: Matrix,
    pub roles: Vec<Role>,
    pub events: Vec<Event>,
}

/// What a study needs next.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Step {
    Ask,
    Run,
    Review,
    Stop(Reason),
}

impl Study {
    pub fn new(problem: Problem, plan: Plan, policy: Policy) -> Result<Self> {
        Self::resume(problem, plan, policy, Ledger::default(), 0, None)
    }

    /// The parts may have come from files, so they are checked against each other.
    pub fn resume(
        problem: Problem,
        plan: Plan,
        policy: Policy,
        ledger: Ledger,
        waves: usize,
        review: Option<Review>,
    ) -> Result<Self> {
        problem.validate()?;
        policy.validate()?;
        require(plan.replicates > 0, "A point needs at least one run.")?;
        let has_outputs = |entry: &Entry| entry.values.as_ref().is_none_or(|own| own.len() == problem.targets.len());
        let is_ours = |entry: &Entry| entry.point.len() == problem.space.inputs() && has_outputs(entry);
        require(ledger.entries().iter().all(is_ours), "A match's runs do not suit its ranges and targets.")?;
        review.iter().try_for_each(|review| review.validate(&problem, waves))?;
        Ok(Self { problem, plan, policy, ledger, waves, review })
    }

    fn with_context<T>(&self, host: &dyn Host, work: impl FnOnce(&Context<'_>) -> T) -> T {
        let Self { problem, plan, policy, ledger, .. } = self;
        work(&Context { problem, plan, policy, ledger, evidence: &Evidence::new(problem, plan, ledger), host })
    }

    fn stream(&self, wave: usize, step: Step) -> Stream {
        let place = 2 * wave as u64 + u64::from(step == Step::Review);
        stream((self.problem.seed as i64 as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(place))
    }

    /// The places in the ledger of the runs that are still to be made, as far as the budget allows.
    pub fn pending(&self) -> Vec<usize> {
        let mut pending = self.ledger.places(&[Status::Pending]);
        pending.truncate((self.plan.max_runs - self.ledger.spent() as f64) as usize);
        pending
    }

    pub fn step(&self, host: &dyn Host) -> Step {
        self.with_context(host, |context| self.step_in(context))
    }

    fn step_in(&self, context: &Context<'_>) -> Step {
        if !self.ledger.places(&[Status::Pending]).is_empty() {
            return if self.pending().is_empty() { Step::Stop(Reason::Budget) } else { Step::Run };
        }
        let is_current = |review: &Review| review.wave == self.waves && review.results == self.ledger.results();
        if self.waves > 0 && !self.review.as_ref().is_some_and(is_current) {
            return Step::Review;
        }
        stopping::reason(context, self.waves, self.review.as_ref()).map_or(Step::Ask, Step::Stop)
    }

    /// The failures that the runs end in, if they are so many that they look like an outage.
    pub fn streak(&self, host: &dyn Host) -> Option<Streak> {
        self.with_context(host, |context| outage::streak(context, self.pending().is_empty()))
    }

    /// Chooses the next wave's runs, and enters them in the ledger as pending.
    pub fn ask(&mut self, host: &dyn Host) -> Result<Wave> {
        let (rng, mut events) = (&mut self.stream(self.waves + 1, Step::Ask), Vec::new());
        let design = self.with_context(host, |context| {
            let count = design::wave_size(context, self.waves);
            match &self.review {
                None => design::first_wave(context, count, rng),
                Some(review) => design::later_wave(context, review, count, &mut events, rng),
            }
        })?;
        let rows: Vec<usize> = (0..design.roles.len()).flat_map(|row| vec![row; self.plan.replicates]).collect();
        self.waves += 1;
        for (place, &row) in rows.iter().enumerate() {
            let id = RunId { wave: self.waves, run: place + 1 };
            self.ledger.record(Entry::pending(id, design.roles[row], design.points.row(row)));
        }
        events.iter_mut().for_each(|event: &mut Event| event.wave = self.waves);
        Ok(Wave { points: design.points.select_rows(&rows), roles: pick(&design.roles, &rows), events })
    }

    /// Records a run's value for each target, with NaN for a failure. A run that has a result gets a further attempt.
    pub fn tell(&mut self, id: RunId, values: Vec<f64>) -> Result<()> {
        require(values.len() == self.problem.targets.len(), "A run needs a value for each target.")?;
        let place = self.ledger.latest(id).ok_or_else(|| crate::Error::Input("No run has that id.".into()))?;
        let entry = match self.ledger.status(place) {
            Status::Pending => self.ledger.entries()[place].clone(),
            _ => self.ledger.reopened(place),
        };
        self.ledger.record(Entry { values: Some(values), ..entry });
        Ok(())
    }

    /// Learns from every run so far.
    pub fn review(&mut self, host: &dyn Host) -> Result<&Review> {
        let rng = &mut self.stream(self.waves, Step::Review);
        let before = self.review.clone().unwrap_or_default();
        let review = self.with_context(host, |context| before.next(context, self.waves, rng))?;
        Ok(self.review.insert(review))
    }

    /// Whether each point, in the user's units, is not ruled out.
    pub fn keeps(&self, points: &Matrix, host: &dyn Host) -> Result<Vec<bool>> {
        let knowledge = self.review.as_ref().map(|review| review.knowledge.clone()).unwrap_or_default();
        self.with_context(host, |context| knowledge.build(context)?.keeps(context, points))
    }
}
