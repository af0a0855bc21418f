//! Every constant of the method. A match stores its policy, so that it resumes as it began.

use super::noise::NoisePolicy;
use crate::Result;
use crate::base::error::require;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
pub struct Policy {
    /// Points an input in the first wave: enough for a linear fit, and a hint of curvature.
    pub first_wave: f64,
    /// Points an input in a later wave. Small waves find a match in few runs, since each learns from the last.
    pub later_wave: f64,
    /// A wave is at least this share of the points so far, so that the waves stay few however large the budget.
    pub growth: f64,
    /// The same until there is a match. It is less, since a descent takes only one step in a wave.
    pub early_growth: f64,
    /// A smaller wave than `growth` gives gets less work in proportion, down to this share.
    pub least_effort: f64,
    /// Points an input where waves are dear: with replicates, or when the user allows no more than `few_waves`.
    pub large_wave: f64,
    pub few_waves: f64,
    /// Fewer points than these are not worth a fit, in the first wave and in a later one.
    pub least_first_wave: usize,
    pub least_wave: usize,
    /// The user's own runs replace the first wave if they span this share of every range.
    pub covered_span: f64,

    /// Until there is a match, descents take up to this share of a wave, and a wave is large enough for one.
    pub descents: f64,
    /// A descent's first trust radius in the unit box, and the steps without gain after which it is over.
    pub first_radius: f64,
    pub descent_patience: usize,
    /// A descent is given up when its misses are within the share `same_pit` of a dead end's, and a new one starts
    /// where they differ from every dead end's by `fresh_start`.
    pub same_pit: f64,
    pub fresh_start: f64,

    /// A run that misses by more sd than this is only "far", unless most runs are.
    pub far: f64,
    /// The local emulators learn from every run within this many sd of all targets, which shows them the edge.
    pub near: f64,
    /// Until there are enough of those, they learn from this share of the best runs, up to so many an input.
    pub best_share: f64,
    pub best_an_input: f64,
    /// The most runs behind the local and the global emulators. A prediction costs the square of these.
    pub local_runs: usize,
    pub global_runs: usize,
    /// The runs that give the search its variances, which need only be rough.
    pub guide_runs: usize,
    /// No more runs are taken once errors are this small, in the target's sd, since they would only cost time.
    pub enough_accuracy: f64,
    /// The most runs that choose a process's hyperparameters. Each step of that costs their cube.
    pub searched_runs: usize,
    /// The steps of that search from a first guess, and from the last wave's process.
    pub cold_steps: usize,
    pub warm_steps: usize,
    /// The smoothness of the Matern correlation.
    pub smoothness: f64,
    /// A process has a direction for every so many runs an input, up to `most_directions`.
    pub runs_a_direction: f64,
    pub most_directions: usize,
    /// Outputs get a process of their own if that cuts their error to this share, up to `most_groups` processes.
    pub split_gain: f64,
    pub most_groups: usize,

    /// A point is ruled out only where it misses a target by this many of the emulator's sd, at least.
    pub least_margin: f64,
    /// The margin covers this share of the runs near the targets, and every match, with `slack` to spare.
    pub covered_share: f64,
    pub slack: f64,
    /// With no match in hand, the margin of an emulator that explains nothing is wider by this many times itself, and
    /// that of a good one by less. Half of that is gone at `doubt_fades` matches an input.
    pub doubt: f64,
    pub doubt_fades: f64,
    /// The most by which a wave's errors may scale the sd that cross-validation gives.
    pub most_optimism: f64,

    /// Trimming is tested once there are so many matches an input, less than `scout_yield` of the scouts match, and
    /// the local emulators' usual error is below `trim_error` of the target's sd.
    pub pioneers_after: f64,
    pub scout_yield: f64,
    pub trim_error: f64,
    /// Pioneers then take this share of the explorers' runs, with this daring and at least this strangeness.
    pub pioneers: f64,
    pub pioneer_daring: f64,
    pub strangeness: f64,
    /// The region is trimmed while this share of them miss by less than `trim_error` or than its limit on the margin,
    /// once there have been `trim_wait` times the runs that the first match took.
    pub pioneer_yield: f64,
    pub trim_wait: f64,
    /// That share is of this many latest pioneers, and the scouts' is of half as many.
    pub trim_tests: usize,
    /// A trimmed margin may always grow to this many of the target's sd.
    pub least_allowance: f64,

    /// The search trusts the emulators' sd to this share, since a wrong guess costs only one run.
    pub boldness: f64,
    /// Runs are drawn in proportion to this power of their chance of matching.
    pub greed: f64,
    /// Where no point is likely, the density is flattened until its best log is this many nats an input.
    pub depth: f64,
    /// Once there is a match, runs are sought where the log chance is within about so much of the best. That grows
    /// while more than `seek_yield` of them match, and shrinks while fewer do.
    pub first_daring: f64,
    pub most_daring: f64,
    pub seek_yield: f64,
    /// This share of a wave is so many times more daring.
    pub explorers: f64,
    pub exploring_daring: f64,
    /// This share of the explorers look for other pieces of the region instead.
    pub restarts: f64,
    /// The chains that draw the runs, and the steps an input that they take.
    pub chains: usize,
    pub steps_an_input: f64,
    /// A wave is the best spread of this many times as many draws.
    pub choice: f64,
    /// The shares of a wave that are spread over the box, spread over the region, and stepped from known matches.
    pub probes: f64,
    pub scouts: f64,
    pub audits: f64,
    /// Audits take a larger share until this many have matched, which is enough for a bound of over 90%.
    pub early_audits: f64,
    pub enough_tests: usize,
    /// The step of an audit is tuned so that this share of them match.
    pub audit_yield: f64,

    /// The points that survey the region, the share that survives each rung, and the steps an input on a rung.
    pub survey_size: usize,
    pub survival: f64,
    pub survey_steps: f64,

    /// Emulators can be sharp and wrong, so a match is not left as sharp until this many of its tests have matched.
    pub least_tests: usize,
    /// So many waves with less than this relative gain are no progress.
    pub patience: usize,
    pub least_gain: f64,
    /// The points an input, and in all, before the region may be called empty.
    pub empty_after: f64,
    pub least_before_empty: usize,
    /// The descents that must have gone as far as they will, too.
    pub least_descents: usize,
    /// So many points failing in a row look like an outage, and not like bad inputs.
    pub streak: usize,
    /// A result stands for a point of the design if it is within this share of every range.
    pub rounding: f64,

    pub noise: NoisePolicy,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            first_wave: 4.0,
            later_wave: 1.5,
            growth: 0.125,
            early_growth: 0.08,
            least_effort: 0.2,
            large_wave: 10.0,
            few_waves: 10.0,
            least_first_wave: 20,
            least_wave: 10,
            covered_span: 0.8,
            descents: 0.8,
            first_radius: 0.6,
            descent_patience: 3,
            same_pit: 0.2,
            fresh_start: 1.0,
            far: 40.0,
            near: 10.0,
            best_share: 0.67,
            best_an_input: 20.0,
            local_runs: 1000,
            global_runs: 300,
            guide_runs: 256,
            enough_accuracy: 0.1,
            searched_runs: 500,
            cold_steps: 40,
            warm_steps: 15,
            smoothness: 2.5,
            runs_a_direction: 4.0,
            most_directions: 8,
            split_gain: 0.6,
            most_groups: 20,
            least_margin: 3.0,
            covered_share: 0.99,
            slack: 1.5,
            doubt: 4.0,
            doubt_fades: 15.0,
            most_optimism: 4.0,
            pioneers_after: 15.0,
            scout_yield: 0.25,
            trim_error: 0.6,
            pioneers: 0.6,
            pioneer_daring: 0.5,
            strangeness: 0.7,
            pioneer_yield: 0.75,
            trim_wait: 3.0,
            trim_tests: 20,
            least_allowance: 0.3,
            boldness: 0.7,
            greed: 2.0,
            depth: 1.0,
            first_daring: 0.7,
            most_daring: 3.0,
            seek_yield: 0.7,
            explorers: 0.1,
            exploring_daring: 5.0,
            restarts: 0.5,
            chains: 64,
            steps_an_input: 12.0,
            choice: 1.5,
            probes: 0.03,
            scouts: 0.03,
            audits: 0.08,
            early_audits: 0.2,
            enough_tests: 40,
            audit_yield: 0.5,
            survey_size: 128,
            survival: 0.25,
            survey_steps: 0.5,
            least_tests: 10,
            patience: 4,
            least_gain: 0.05,
            empty_after: 20.0,
            least_before_empty: 100,
            least_descents: 2,
            streak: 20,
            rounding: 0.01,
            noise: NoisePolicy::default(),
        }
    }
}

impl Policy {
    /// A stored policy may have been damaged. These bounds keep every step finite.
    pub fn validate(&self) -> Result<()> {
        require(self.noise.is_sound(), "A match's policy is damaged.")?;
        let waves = [
            self.least_effort,
            self.growth,
            self.early_growth,
            self.probes,
            self.scouts,
            self.audits,
            self.early_audits,
        ];
        let shares = [
            &waves[..],
            &[self.covered_span, self.descents, self.best_share, self.split_gain, self.covered_share],
            &[self.survival, self.least_gain, self.rounding, self.enough_accuracy, self.explorers, self.pioneers],
            &[self.audit_yield, self.seek_yield, self.same_pit, self.restarts, self.scout_yield, self.pioneer_yield],
        ];
        let sizes = [
            &[self.first_wave, self.later_wave, self.large_wave, self.few_waves, self.best_an_input, self.far][..],
            &[self.first_radius, self.boldness, self.greed, self.depth, self.steps_an_input, self.choice],
            &[self.near, self.least_margin, self.slack, self.doubt, self.doubt_fades, self.most_optimism],
            &[self.smoothness, self.runs_a_direction, self.survey_steps, self.empty_after],
            &[self.first_daring, self.most_daring, self.exploring_daring, self.pioneer_daring, self.fresh_start],
            &[self.pioneers_after, self.trim_error, self.strangeness, self.trim_wait, self.least_allowance],
        ];
        let counts = [
            &[self.least_first_wave, self.least_wave, self.local_runs, self.global_runs, self.searched_runs][..],
            &[self.cold_steps, self.warm_steps, self.chains, self.survey_size, self.streak, self.most_groups],
            &[self.guide_runs, self.trim_tests],
        ];
        let are_shares = shares.concat().iter().all(|share| (0.0..1.0).contains(share));
        let are_sizes = sizes.concat().iter().all(|size| (0.01..=1e3).contains(size));
        let are_counts = counts.concat().iter().all(|count| (4..=10_000).contains(count));
        require(
            are_shares && are_sizes && are_counts && self.most_optimism >= 1.0 && self.least_effort >= 0.01,
            "A match's policy is damaged.",
        )
    }
}
