//! The chance that a run would match, by the emulator that speaks for each output.

use super::Region;
use crate::Result;
use crate::base::host::Host;
use crate::base::points::Table;
use crate::emulator::Speakers;

impl Region {
    /// For each output, the term that speaks at each of the `rows`, by its place among the terms, and what it says.
    pub fn speakers(&self, table: Table<'_>, rows: &[usize], host: &dyn Host) -> Result<Vec<Speakers>> {
        let mut speakers = vec![Speakers::new(rows.len()); self.outputs];
        for (place, term) in self.terms.iter().enumerate() {
            let chances = term.emulator.chances(term.block(table, rows), &term.target, host)?;
            speakers[term.output].offer(place, &chances);
        }
        Ok(speakers)
    }

    /// The log probability that a run would meet every target, with the outputs' errors taken as independent.
    pub fn log_match_probability(&self, table: Table<'_>, host: &dyn Host) -> Result<Vec<f64>> {
        let blocks = self.by_blocks(table, host, |rows| {
            let speakers = self.speakers(table, rows, host)?;
            let sum = |i: usize| speakers.iter().map(|own| own.chances.logs[i]).sum();
            Ok((0..rows.len()).map(sum).collect::<Vec<f64>>())
        })?;
        Ok(blocks.concat())
    }
}
