//! Verbs that run the example simulators.

use super::Inputs;
use nroy_core::emulator::BLOCK;
use nroy_core::{Matrix, Result};
use nroy_simulators::Sirs;
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Course {
    start: [f64; 3],
    time: f64,
}

pub fn sirs(course: Course, inputs: &Inputs<'_>) -> Result<Matrix> {
    let points = inputs.points();
    let run = |i: usize| {
        let model = Sirs { infection: points[(i, 0)], recovery: points[(i, 1)], waning: points[(i, 2)] };
        model.run(course.start, course.time)
    };
    let ends = inputs.host.map_blocks(points.rows(), BLOCK, |rows| Ok(rows.map(run).collect::<Vec<_>>()))?;
    Ok(Matrix::from_columns(3, ends.concat()).transposed())
}
