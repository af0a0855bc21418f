//! What a study makes of a finished wave: it tests what it knew, learns again from every run, and sees what is left.

use super::Context;
use super::coverage::Audit;
use super::descent::Descents;
use super::design::descent_count;
use super::event::{Event, Happening};
use super::evidence::meets;
use super::knowledge::{Knowledge, Surrogate};
use super::ledger::{Entry, Role};
use super::noise::{self, Candidates, Lesson};
use super::problem::Problem;
use super::search::next_daring;
use super::stopping::{Progress, is_pushed_to_the_end};
use super::survey::{Survey, survey};
use crate::Result;
use crate::base::error::require;
use crate::base::random::{Stream, Streams};
use crate::base::stats::{maximum, minimum, pick, which};
use serde::{Deserialize, Serialize};

/// The latest one holds all that a study needs of the earlier ones.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Review {
    pub wave: usize,
    /// The ledger's count of results, and its latest lot, when it was made.
    pub results: usize,
    lot: usize,
    pub knowledge: Knowledge,
    pub survey: Survey,
    /// Of the region before it was trimmed, if it was.
    pub untrimmed: Option<Survey>,
    pub audit: Audit,
    pub descents: Descents,
    /// See `next_daring`.
    pub daring: Option<f64>,
    /// Present for a random simulator whose replicates the study chooses.
    pub candidates: Option<Candidates>,
    /// One for each wave so far.
    pub progress: Vec<Progress>,
    pub is_empty: bool,
    pub verdict: Option<Verdict>,
    /// Those of every review so far.
    pub events: Vec<Event>,
}

/// When the region was last called empty. A user who then gives another budget gets a search twice as long.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Verdict {
    wave: usize,
    points: usize,
    pub max_runs: f64,
}

impl Review {
    /// The points that there must be before the region is called empty again.
    pub fn next_verdict(&self) -> f64 {
        self.verdict.filter(|own| own.wave < self.wave).map_or(0.0, |own| 2.0 * own.points as f64)
    }

    pub fn validate(&self, problem: &Problem, waves: usize) -> Result<()> {
        self.candidates.iter().try_for_each(|candidates| candidates.validate(problem))?;
        let dimensions = problem.dimensions();
        let has_sample = self.untrimmed.iter().chain([&self.survey]).all(|survey| survey.suits(dimensions));
        let has_waves = self.wave <= waves && self.progress.len() == self.wave;
        let is_known = |event: &Event| event.output.is_none_or(|output| output < problem.targets.len());
        let is_ours = has_sample && has_waves && self.descents.suits(dimensions) && self.events.iter().all(is_known);
        require(is_ours, "A match's review does not suit its ranges, targets and waves.")
    }

    /// The review of `wave`. That may be this one's own wave, if a result has since been corrected.
    pub fn next(&self, context: &Context<'_>, wave: usize, rng: &mut Stream) -> Result<Self> {
        let Context { evidence, ledger, .. } = *context;
        let (surrogate, mut events) = (self.knowledge.build(context)?, Vec::new());
        let is_unseen =
            |entry: &Entry| entry.id.wave > self.wave || (entry.role == Role::Given && entry.lot > self.lot);
        let fresh = which(&evidence.places, |&place| surrogate.region.is_some() && is_unseen(&ledger.entries()[place]));
        let learn = if noise::is_noisy(context) { Self::learn_with_noise } else { Self::learn };
        let mut next = Self {
            wave,
            results: ledger.results(),
            lot: ledger.latest_lot(),
            progress: self.progress.clone(),
            verdict: self.verdict,
            events: self.events.clone(),
            ..learn(self, context, wave, &surrogate, &fresh, &mut events, rng)?
        };
        next.note_progress(context);
        if is_pushed_to_the_end(context, &next) {
            next.judge_emptiness(context, &mut events, rng)?;
        }
        next.note_events(context, events);
        Ok(next)
    }

    /// The parts of the next review that come from the runs. `fresh` are those that the emulators `before` had not seen.
    fn learn(
        &self,
        context: &Context<'_>,
        wave: usize,
        before: &Surrogate,
        fresh: &[usize],
        events: &mut Vec<Event>,
        rng: &mut Stream,
    ) -> Result<Self> {
        let audit = self.tested(context, before, fresh, events)?;
        let mut knowledge = self.knowledge.revised(context, before, fresh, events, rng)?;
        // The first wave's best runs are too scattered to draw an edge.
        knowledge.is_local_in_force &= wave > 1;
        let (survey, untrimmed) = self.next_surveys(context, wave, before, &knowledge, events, rng)?;
        Ok(Self {
            survey,
            untrimmed,
            descents: self.descents.advanced(context, descent_count(context, wave)),
            daring: next_daring(context, self.daring, fresh),
            knowledge,
            audit,
            ..Self::default()
        })
    }

    /// A run of a random simulator may never meet every target, so one that comes as near as noise allows stands in for
    /// a match, and twin tests stand in for audits.
    fn learn_with_noise(
        &self,
        context: &Context<'_>,
        wave: usize,
        before: &Surrogate,
        fresh: &[usize],
        events: &mut Vec<Event>,
        rng: &mut Stream,
    ) -> Result<Self> {
        let audit = match &self.candidates {
            Some(_) => self.audit.clone().with_tests(&noise::twin_tests(context, before, fresh)?),
            None => Audit::default(),
        };
        let Lesson { global, local, candidates, sharpness } =
            noise::learn(context, self.knowledge.noisy_tiers(), events, rng)?;
        let knowledge = Knowledge::of_noise([global, local], candidates.is_reached && wave > 1);
        let mut survey = self.survey.next(context, wave, [before, &knowledge.build(context)?], events, rng)?;
        if survey.volume == 0.0 && candidates.is_reached {
            events.push(Event::new(Happening::RegionMissed, f64::NAN));
            survey.volume = f64::NAN;
        }
        Ok(Self {
            knowledge,
            survey: Survey { sharpness, ..survey },
            audit,
            candidates: Some(candidates),
            ..Self::default()
        })
    }

    /// Whether a run has matched or, for a random simulator, has come as near as noise allows.
    pub fn has_reached(&self, context: &Context<'_>) -> bool {
        !context.evidence.matches().is_empty()
            || self.candidates.as_ref().is_some_and(|candidates| candidates.is_reached)
    }

    /// Where the scouts go: the region before any trimming.
    pub fn scouted(&self) -> &Survey {
        self.untrimmed.as_ref().unwrap_or(&self.survey)
    }

    fn next_surveys(
        &self,
        context: &Context<'_>,
        wave: usize,
        old: &Surrogate,
        knowledge: &Knowledge,
        events: &mut Vec<Event>,
        rng: &mut Stream,
    ) -> Result<(Survey, Option<Survey>)> {
        let new = knowledge.build(context)?;
        let pair = [&old.untrimmed(context)?, &new.untrimmed(context)?];
        if !knowledge.is_trimmed {
            return Ok((self.scouted().next(context, wave, [pair[0], &new], events, rng)?, None));
        }
        let streams = Streams::from(rng);
        let next = |before: &Survey, pair: [&Surrogate; 2], place: usize| {
            let mut events = Vec::new();
            before.next(context, wave, pair, &mut events, &mut streams.nth(place)).map(|survey| (survey, events))
        };
        let (trimmed, untrimmed) =
            context.host.join(|| next(&self.survey, [old, &new], 0), || next(self.scouted(), pair, 1));
        let (trimmed, untrimmed) = (trimmed?, untrimmed?);
        events.extend([untrimmed.1, trimmed.1].concat());
        Ok((trimmed.0, Some(untrimmed.0)))
    }

    fn tested(
        &self,
        context: &Context<'_>,
        before: &Surrogate,
        fresh: &[usize],
        events: &mut Vec<Event>,
    ) -> Result<Audit> {
        let is_kept = before.keeps(context, &context.evidence.points.select_rows(fresh))?;
        let refuted =
            (0..fresh.len()).filter(|&place| context.evidence.is_match(fresh[place]) && !is_kept[place]).count();
        events.extend((refuted > 0).then(|| Event::new(Happening::CutUndone, refuted as f64)));
        Ok(self.audit.clone().after(context, fresh, &is_kept))
    }

    fn note_progress(&mut self, context: &Context<'_>) {
        let evidence = context.evidence;
        let misfit = minimum(&pick(&evidence.misfit, &which(&evidence.is_inside, |&is_inside| is_inside)));
        let Survey { volume, emulated, .. } = self.survey;
        self.progress.resize(self.wave.saturating_sub(1), Progress::default());
        self.progress.push(Progress { volume, sharpness: maximum(&self.survey.sharpness), misfit, emulated, nth: 1 });
    }

    /// Once the best runs will go no further, the local emulators get their say. The region is empty only if they
    /// and the global ones leave nothing, or if an output never moves.
    fn judge_emptiness(&mut self, context: &Context<'_>, events: &mut Vec<Event>, rng: &mut Stream) -> Result<()> {
        let mut all = self.knowledge.clone();
        all.is_local_in_force = true;
        let last = survey(context, &all.build(context)?, events, rng)?;
        self.is_empty = last.volume == 0.0 || !constant_misses(context).is_empty();
        if self.is_empty {
            let points = context.evidence.worked_inside().len() / context.plan.replicates;
            self.verdict = Some(Verdict { wave: self.wave, points, max_runs: context.plan.max_runs });
            (self.knowledge, self.survey) = (all, Survey { volume: 0.0, ..last });
            self.note_progress(context);
        }
        Ok(())
    }

    /// What still holds from an earlier wave is not said again.
    fn note_events(&mut self, context: &Context<'_>, mut events: Vec<Event>) {
        let codes =
            context.evidence.codes.iter().map(|&(output, code)| Event::new(Happening::FailureCode, code).about(output));
        let is_known = |event: &Event| self.events.iter().any(|old| Event { wave: 0, ..old.clone() } == *event);
        events.extend(codes.chain(constant_misses(context)).filter(|event| !is_known(event)));
        self.events.extend(events.into_iter().map(|event| Event { wave: self.wave, ..event }));
    }
}

pub fn constant_misses(context: &Context<'_>) -> Vec<Event> {
    let miss = |(output, &target)| {
        let value = context.evidence.constant(output).filter(|&value| !meets(target, value))?;
        Some(Event::new(Happening::ConstantMiss, value).about(output))
    };
    context.problem.targets.iter().enumerate().filter_map(miss).collect()
}
