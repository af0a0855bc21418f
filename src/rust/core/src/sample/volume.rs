//! The volume of a region, as a share of its box.

use super::ladder::{Descent, Ladder};
use super::moves::Repertoire;
use crate::Result;
use crate::base::host::Host;
use crate::base::random::{Stream, Streams};
use crate::base::stats::{maximum, mean, variance};
use crate::region::Region;
use serde::Serialize;
use std::f64::consts::LN_10;

/// Independent ladders, whose spread shows the error that poor mixing adds.
const LADDERS: usize = 8;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Volume {
    pub log10_volume: f64,
    pub se: f64,
    pub evaluations: f64,
}

/// `effort` multiplies the number of points.
pub fn volume(region: &Region, cutoff: f64, effort: f64, rng: &mut Stream, host: &dyn Host) -> Result<Volume> {
    let size = (effort * Descent::default().size_for(region) as f64) as usize;
    let descent = Descent {
        size: size.max(32),
        survival: 0.5,
        independence: 0.4,
        least_rounds: 2,
        most_rounds: 12,
        ..Descent::default()
    };
    let (streams, repertoire) = (Streams::from(rng), Repertoire::default());
    let ladders = host.map(LADDERS, |index| {
        let rng = &mut streams.nth(index);
        let mut ladder = Ladder::start(region, 8 * descent.size, cutoff, &repertoire, rng, host)?;
        ladder.descend(cutoff, descent, rng, |_| {})?;
        let share = ladder.share_within(cutoff);
        let last = (1.0 - share) / (share * ladder.scores.len() as f64);
        Ok([ladder.log_volume + share.ln(), ladder.variance + last, ladder.population.tally.evaluations])
    })?;
    let column = |k: usize| ladders.iter().map(|ladder| ladder[k]).collect::<Vec<f64>>();
    let (log_volume, se) = pool(&column(0), &column(1));
    Ok(Volume { log10_volume: log_volume / LN_10, se: se / LN_10, evaluations: column(2).iter().sum() })
}

/// Each ladder is unbiased for the volume itself, so they are averaged on that scale.
fn pool(logs: &[f64], least_variances: &[f64]) -> (f64, f64) {
    let top = maximum(logs);
    if top == f64::NEG_INFINITY {
        return (top, f64::NAN);
    }
    let relative: Vec<f64> = logs.iter().map(|log| (log - top).exp()).collect();
    let finite = |values: &[f64]| values.iter().copied().filter(|value| value.is_finite()).collect::<Vec<_>>();
    let spread = variance(&finite(logs)).max(variance(&relative) / mean(&relative).powi(2));
    (top + mean(&relative).ln(), (spread.max(mean(&finite(least_variances))) / logs.len() as f64).sqrt())
}
