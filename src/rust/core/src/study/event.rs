//! What a study has to report. Nothing that goes wrong is muffled: it comes back as one of these.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Happening {
    /// No emulator could be fitted, for the reason in `detail`.
    FitFailed,
    /// An emulator could not be made safe, so it rules nothing out.
    Dropped,
    /// The emulators' sd was multiplied by `size`, since new runs showed it to be too small.
    Widened,
    /// `size` runs matched in ground that had been ruled out, which is ruled out no longer.
    CutUndone,
    /// The chains that chose the runs travelled only the share `size` of the way across their spread.
    PoorMixing,
    /// The search from the whole box did not reach the region, so its volume is not known.
    RegionMissed,
    /// An output is `size` in every run, which misses its target.
    ConstantMiss,
    /// An output's value `size` is taken to be a code for failure.
    FailureCode,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Event {
    pub wave: usize,
    pub kind: Happening,
    pub output: Option<usize>,
    pub size: f64,
    pub detail: Option<String>,
}

impl Event {
    pub fn new(kind: Happening, size: f64) -> Self {
        Self { wave: 0, kind, output: None, size, detail: None }
    }

    pub fn about(self, output: usize) -> Self {
        Self { output: Some(output), ..self }
    }

    pub fn because(self, detail: String) -> Self {
        Self { detail: Some(detail), ..self }
    }
}
