//! Verbs about a whole match. A study is put together from R's records for each call, so R holds only plain data.

use super::Inputs;
use nroy_core::base::stats::pick;
use nroy_core::study::{Ledger, Plan, Policy, Problem, Receipt, Records, Report, Results, Review, Step, Study, Wave};
use nroy_core::{Error, Result};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

#[derive(Deserialize)]
pub struct Stored {
    problem: Problem,
    plan: Plan,
    policy: Policy,
    records: Records,
    waves: usize,
    review: Option<Review>,
    /// Only for the verbs that need them.
    results: Option<Results>,
    #[serde(default)]
    with_emulators: bool,
}

impl Stored {
    fn open(self) -> Result<Study> {
        let ledger = Ledger::from_records(&self.records)?;
        Study::resume(self.problem, self.plan, self.policy, ledger, self.waves, self.review)
    }
}

/// The rows of R's records for some places in the ledger.
fn sources(study: &Study, places: &[usize]) -> Vec<usize> {
    pick(&study.ledger.entries().iter().map(|entry| entry.source).collect::<Vec<_>>(), places)
}

pub fn policy(_: IgnoredAny, _: &Inputs<'_>) -> Result<Policy> {
    Ok(Policy::default())
}

#[derive(Serialize)]
pub struct Next {
    step: Step,
    /// Rows of the records: the runs to make, and those of a streak of failures.
    pending: Vec<usize>,
    streak: Vec<usize>,
    witness: Option<usize>,
}

pub fn step(stored: Stored, inputs: &Inputs<'_>) -> Result<Next> {
    let study = stored.open()?;
    let streak = study.streak(inputs.host);
    Ok(Next {
        step: study.step(inputs.host),
        pending: sources(&study, &study.pending()),
        witness: streak.as_ref().and_then(|own| own.witness).map(|place| study.ledger.entries()[place].source),
        streak: streak.map_or(Vec::new(), |own| sources(&study, &own.failures)),
    })
}

pub fn ask(stored: Stored, inputs: &Inputs<'_>) -> Result<Wave> {
    stored.open()?.ask(inputs.host)
}

pub fn review(stored: Stored, inputs: &Inputs<'_>) -> Result<Review> {
    stored.open()?.review(inputs.host).cloned()
}

pub fn take(mut stored: Stored, _: &Inputs<'_>) -> Result<Receipt> {
    let results = stored.results.take().ok_or_else(|| Error::Input("There are no results to take.".into()))?;
    stored.open()?.take(&results)
}

pub fn report(stored: Stored, inputs: &Inputs<'_>) -> Result<Report> {
    let with_emulators = stored.with_emulators;
    stored.open()?.report(with_emulators, inputs.host)
}
