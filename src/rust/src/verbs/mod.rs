//! What R can ask for. A verb reads its request, calls the core, and returns the answer.

mod calibrate;
mod diagnose;
mod emulator;
pub mod pointwise;
mod project;
mod region;
mod replicates;
mod select;
mod series;
mod simulate;
mod study;
mod system;

use crate::cache::Built;
use crate::value::Value;
use nroy_core::base::host::Host;
use nroy_core::{Error, Result};
use serde::{Serialize, de::DeserializeOwned};

pub struct Inputs<'a> {
    pub emulators: &'a [Built],
    /// Columns of points, borrowed from R.
    pub table: &'a [&'a [f64]],
    pub host: &'a dyn Host,
}

pub fn run(verb: &str, request: Value, inputs: &Inputs<'_>) -> Result<Value> {
    let call = Call { request, inputs };
    match verb {
        "fit" => call.to(emulator::fit),
        "suggest_transforms" => call.to(emulator::suggest_transforms),
        "least_squares" => call.to(emulator::least_squares),
        "covariance" => call.to(emulator::covariance),
        "coefficients" => call.to(emulator::coefficients),
        "overlap" => call.to(emulator::overlap),
        "correlate" => call.to(emulator::correlate),

        "compare" => call.to(diagnose::compare),
        "uncorrelated_errors" => call.to(diagnose::uncorrelated_errors),
        "trend_residuals" => call.to(diagnose::trend_residuals),
        "speakers" => call.to(diagnose::speakers),
        "find_codes" => call.to(diagnose::find_codes),
        "share_beyond_runs" => call.to(diagnose::share_beyond_runs),
        "interval_sd" => call.to(diagnose::interval_sd),
        "run_implausibility" => call.to(diagnose::run_implausibility),

        "propose" => call.to(region::propose),
        "volume" => call.to(region::volume),
        "volume_curves" => call.to(project::volume_curves),
        "effects" => call.to(project::effects),
        "lattice" => call.to(region::lattice),
        "burn_in" => call.to(region::burn_in),
        "evolve" => call.to(region::evolve),
        "mix" => call.to(region::mix),
        "improve" => call.to(region::improve),

        "fit_stochastic" => call.to(replicates::fit),
        "summarise_replicates" => call.to(replicates::summarise),
        "mean_estimates" => call.to(replicates::mean_estimates),
        "carry_variances" => call.to(replicates::carry_variances),
        "covariance_matrices" => call.to(replicates::covariance_matrices),
        "inverse_diagonal" => call.to(replicates::inverse_diagonal),
        "assign_modes" => call.to(replicates::assign_modes),

        "study_policy" => call.to(study::policy),
        "study_step" => call.to(study::step),
        "study_ask" => call.to(study::ask),
        "study_review" => call.to(study::review),
        "study_take" => call.to(study::take),
        "study_report" => call.to(study::report),

        "first_design" => call.to(select::first_design),
        "spread_rows" => call.to(select::spread_rows),
        "principal_columns" => call.to(select::principal_columns),

        "flush_file" => call.to(system::flush),
        "claim_memory" => call.to(system::claim),

        "fit_series" => call.to(series::fit),
        "quantiles" => call.to(series::quantiles),
        "spreads" => call.to(series::spreads),
        "sensitivity" => call.to(series::sensitivity),
        "calibrate" => call.to(calibrate::calibrate),
        "calibrate_runs" => call.to(calibrate::calibrate_runs),
        "reweigh" => call.to(calibrate::reweigh),
        "density" => call.to(calibrate::density),
        "forecast" => call.to(calibrate::forecast),

        "sirs" => call.to(simulate::sirs),
        "sir" => call.to(simulate::sir),
        "birth_death" => call.to(simulate::birth_death),
        "tuberculosis" => call.to(simulate::tuberculosis),
        "mukwano" => call.to(simulate::mukwano),
        _ => Err(Error::Input(format!("There is no verb `{verb}`."))),
    }
}

struct Call<'a> {
    request: Value,
    inputs: &'a Inputs<'a>,
}

impl Call<'_> {
    fn to<R: DeserializeOwned, A: Serialize>(self, verb: fn(R, &Inputs<'_>) -> Result<A>) -> Result<Value> {
        Value::of(&verb(self.request.read()?, self.inputs)?)
    }
}

impl Inputs<'_> {
    fn emulator(&self, index: usize) -> Result<&Built> {
        self.emulators.get(index).ok_or_else(|| Error::Input("An emulator is missing.".into()))
    }

    fn rows(&self) -> usize {
        self.table.first().map_or(0, |column| column.len())
    }

    fn points(&self) -> nroy_core::Matrix {
        nroy_core::Matrix::from_columns(self.rows(), self.table)
    }
}
