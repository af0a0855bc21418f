//! Ranges of inputs, and blocks of points as an emulator sees them.

use crate::error::require;
use crate::{Matrix, Result};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ranges {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Ranges {
    pub fn symmetric(inputs: usize) -> Self {
        Self { lower: vec![-1.0; inputs], upper: vec![1.0; inputs] }
    }

    pub fn inputs(&self) -> usize {
        self.lower.len()
    }

    pub fn validate(&self) -> Result<()> {
        let sound = |k| self.width(k).is_finite() && self.width(k) >= 0.0;
        let paired = self.lower.len() == self.upper.len();
        require(paired && (0..self.inputs()).all(sound), "Each range must be a finite lower and upper limit.")
    }

    pub fn width(&self, input: usize) -> f64 {
        self.upper[input] - self.lower[input]
    }

    /// The inputs that are not fixed at one value.
    pub fn free(&self) -> Vec<usize> {
        (0..self.inputs()).filter(|&k| self.width(k) > 0.0).collect()
    }

    /// The map of one input onto [-1, 1]. A fixed input goes to zero.
    pub fn scaler(&self, input: usize) -> impl Fn(f64) -> f64 + use<> {
        let (centre, factor) = (self.lower[input] + self.width(input) / 2.0, self.slope(input));
        move |value| (value - centre) * factor
    }

    pub fn slope(&self, input: usize) -> f64 {
        if self.width(input) > 0.0 { 2.0 / self.width(input) } else { 0.0 }
    }

    pub fn scale(&self, points: &Matrix) -> Matrix {
        let mut scaled = Matrix::zeros(points.rows(), 0);
        (0..self.inputs()).for_each(|k| scaled.push_column(points.col(k).iter().copied().map(self.scaler(k))));
        scaled
    }

    /// The map from [0, 1] onto one input.
    pub fn stretcher(&self, input: usize) -> impl Fn(f64) -> f64 + use<> {
        let (lower, upper) = (self.lower[input], self.upper[input]);
        move |unit| upper.min(lower + unit * (upper - lower))
    }

    /// From the unit box of the free inputs to all inputs in their own units.
    pub fn from_unit(&self, unit: &Matrix) -> Matrix {
        let (mut points, mut free) = (Matrix::zeros(unit.rows(), 0), unit.columns());
        for input in 0..self.inputs() {
            match if self.width(input) > 0.0 { free.next() } else { None } {
                Some(column) => points.push_column(column.iter().copied().map(self.stretcher(input))),
                None => points.push_column(std::iter::repeat_n(self.lower[input], unit.rows())),
            }
        }
        points
    }

    pub fn to_unit(&self, points: &Matrix) -> Matrix {
        let free = self.free();
        let unit = |i, k: usize| (points[(i, free[k])] - self.lower[free[k]]) / self.width(free[k]);
        Matrix::from_fn(points.rows(), free.len(), unit)
    }
}

/// Some rows of a table of points, with the columns in an emulator's own order. Nothing is copied
/// until the emulator asks for an input that it uses.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub table: &'a [&'a [f64]],
    pub columns: &'a [usize],
    pub rows: &'a [usize],
}

impl<'a> Block<'a> {
    pub fn count(&self) -> usize {
        self.rows.len()
    }

    pub fn input(&self, input: usize) -> impl Iterator<Item = f64> + use<'a> {
        let column = self.table[self.columns[input]];
        self.rows.iter().map(move |&row| column[row])
    }

    pub fn to_matrix(&self) -> Matrix {
        let mut points = Matrix::zeros(self.count(), 0);
        (0..self.columns.len()).for_each(|input| points.push_column(self.input(input)));
        points
    }
}

/// Runs `work` on all of a matrix, as one block.
pub fn as_block<T>(points: &Matrix, work: impl FnOnce(Block<'_>) -> T) -> T {
    let table: Vec<&[f64]> = points.columns().collect();
    let (columns, rows): (Vec<usize>, Vec<usize>) = ((0..points.cols()).collect(), (0..points.rows()).collect());
    work(Block { table: &table, columns: &columns, rows: &rows })
}
