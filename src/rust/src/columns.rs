//! Answers for many points, poured into R's vectors a slice at a time, so that nothing else grows with the points.

use extendr_api::AsTypedSlice;
use extendr_api::prelude::{Doubles, List, Logicals, Rbool, Robj};
use nroy_core::{Result, memory};
use std::ops::Range;

/// Enough that threads seldom wait for each other, and a whole number of the core's blocks.
const SLICE: usize = 1 << 17;

/// A value for each point of a slice, or several runs of them, one after another.
pub enum Column {
    Numbers(Vec<f64>),
    Flags(Vec<bool>),
}

/// A list of vectors, from the columns that `answer` gives for each slice of the rows.
pub fn by_slices(rows: usize, mut answer: impl FnMut(Range<usize>) -> Result<Vec<Column>>) -> Result<Robj> {
    let mut vectors: Vec<Robj> = Vec::new();
    for start in (0..rows.max(1)).step_by(SLICE) {
        let slice = start..rows.min(start + SLICE);
        let columns = answer(slice.clone())?;
        if start == 0 {
            let length = |column: &Column| column.len() / slice.len().max(1) * rows;
            // If R could not allocate, it would jump over Rust's frames.
            memory::claim(columns.iter().map(length).sum());
            vectors = columns.iter().map(|column| column.vector(length(column))).collect();
        }
        for (column, vector) in columns.iter().zip(&mut vectors).filter(|_| rows > 0) {
            match column {
                Column::Numbers(own) => pour(own, vector.as_typed_slice_mut(), &slice, rows, |number| number),
                Column::Flags(own) => pour(own, vector.as_typed_slice_mut(), &slice, rows, Rbool::from),
            }
        }
    }
    Ok(List::from_values(vectors).into())
}

fn pour<A: Copy, B>(from: &[A], to: Option<&mut [B]>, slice: &Range<usize>, rows: usize, convert: impl Fn(A) -> B) {
    for (own, whole) in from.chunks(slice.len()).zip(to.unwrap_or_default().chunks_mut(rows)) {
        whole[slice.clone()].iter_mut().zip(own).for_each(|(slot, &value)| *slot = convert(value));
    }
}

impl Column {
    fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Flags(flags) => flags.len(),
        }
    }

    fn vector(&self, length: usize) -> Robj {
        match self {
            Self::Numbers(_) => Doubles::new(length).into(),
            Self::Flags(_) => Logicals::new(length).into(),
        }
    }
}
