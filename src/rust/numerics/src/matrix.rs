//! An owned matrix, stored by column as R stores it.

use crate::memory;
use faer::{MatMut, MatRef};
use serde::{Deserialize, Serialize};
use std::ops::{Index, IndexMut};

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Matrix {
    rows: usize,
    cols: usize,
    data: Vec<f64>,
}

impl Matrix {
    pub fn new(rows: usize, cols: usize, data: Vec<f64>) -> Self {
        assert_eq!(rows * cols, data.len(), "a matrix's size must match its data");
        Self { rows, cols, data }
    }

    pub fn zeros(rows: usize, cols: usize) -> Self {
        Self::new(rows, cols, memory::zeros(rows.saturating_mul(cols)))
    }

    /// No columns yet, and room to push `cols` of them.
    pub fn with_room(rows: usize, cols: usize) -> Self {
        Self { rows, cols: 0, data: memory::with_capacity(rows.saturating_mul(cols)) }
    }

    pub fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |i, j| f64::from(i == j))
    }

    pub fn from_fn(rows: usize, cols: usize, mut value: impl FnMut(usize, usize) -> f64) -> Self {
        let mut data = memory::with_capacity(rows.saturating_mul(cols));
        for j in 0..cols {
            data.extend((0..rows).map(|i| value(i, j)));
        }
        Self::new(rows, cols, data)
    }

    pub fn from_columns<C: AsRef<[f64]>>(rows: usize, columns: impl IntoIterator<Item = C>) -> Self {
        let columns = columns.into_iter();
        let mut matrix = Self::with_room(rows, columns.size_hint().0);
        columns.for_each(|column| matrix.push_column(column.as_ref().iter().copied()));
        matrix
    }

    pub fn from_column(values: Vec<f64>) -> Self {
        Self::new(values.len(), 1, values)
    }

    /// The rows of all `parts`, one part under another.
    pub fn stack<'a>(cols: usize, parts: impl IntoIterator<Item = &'a Matrix> + Clone) -> Self {
        let mut whole = Self::zeros(parts.clone().into_iter().map(Matrix::rows).sum(), 0);
        for j in 0..cols {
            whole.push_column(parts.clone().into_iter().flat_map(|part| part.col(j).iter().copied()));
        }
        whole
    }

    pub fn push_column(&mut self, values: impl IntoIterator<Item = f64>) {
        memory::reserve(&mut self.data, self.rows);
        self.data.extend(values);
        self.cols += 1;
        assert_eq!(self.rows * self.cols, self.data.len(), "a new column must have a value a row");
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    #[inline]
    pub fn cols(&self) -> usize {
        self.cols
    }

    #[inline]
    pub fn data(&self) -> &[f64] {
        &self.data
    }

    #[inline]
    pub fn data_mut(&mut self) -> &mut [f64] {
        &mut self.data
    }

    pub fn into_data(self) -> Vec<f64> {
        self.data
    }

    #[inline]
    pub fn col(&self, j: usize) -> &[f64] {
        &self.data[j * self.rows..(j + 1) * self.rows]
    }

    #[inline]
    pub fn col_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.data[j * self.rows..(j + 1) * self.rows]
    }

    pub fn columns(&self) -> impl Iterator<Item = &[f64]> + Clone {
        (0..self.cols).map(|j| self.col(j))
    }

    pub fn row(&self, i: usize) -> Vec<f64> {
        (0..self.cols).map(|j| self[(i, j)]).collect()
    }

    pub fn set_row(&mut self, i: usize, values: &[f64]) {
        values.iter().enumerate().for_each(|(j, &value)| self[(i, j)] = value);
    }

    pub fn diagonal(&self) -> Vec<f64> {
        (0..self.rows.min(self.cols)).map(|i| self[(i, i)]).collect()
    }

    pub fn select_rows(&self, rows: &[usize]) -> Self {
        let mut data = memory::with_capacity(rows.len() * self.cols);
        self.columns().for_each(|column| data.extend(rows.iter().map(|&i| column[i])));
        Self::new(rows.len(), self.cols, data)
    }

    pub fn row_range(&self, rows: std::ops::Range<usize>) -> Self {
        Self::from_columns(rows.len(), self.columns().map(|column| &column[rows.clone()]))
    }

    pub fn select_columns(&self, columns: &[usize]) -> Self {
        Self::from_columns(self.rows, columns.iter().map(|&j| self.col(j)))
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.cols, self.rows, |i, j| self[(j, i)])
    }

    /// The symmetric matrix that has this one's lower triangle.
    pub fn mirrored(mut self) -> Self {
        // Eight columns at a time, so that each line of the cache is written once.
        for start in (0..self.cols).step_by(8) {
            let (sources, targets) = self.data.split_at_mut(self.rows * self.cols.min(start + 8));
            let end = sources.len() / self.rows;
            for j in start..end {
                (start..j).for_each(|i| sources[i + j * self.rows] = sources[j + i * self.rows]);
            }
            for (j, column) in (end..).zip(targets.chunks_exact_mut(self.rows)) {
                (start..end).for_each(|i| column[i] = sources[j + i * self.rows]);
            }
        }
        self
    }

    pub fn scale(&mut self, factor: f64) {
        crate::vectorised(|| self.data.iter_mut().for_each(|value| *value *= factor));
    }

    pub fn scale_rows(&mut self, factors: &[f64]) {
        for j in 0..self.cols {
            self.col_mut(j).iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
        }
    }

    pub fn scale_columns(&mut self, factors: &[f64]) {
        for (j, factor) in factors.iter().enumerate() {
            self.col_mut(j).iter_mut().for_each(|value| *value *= factor);
        }
    }

    /// Adds `factor * other`.
    pub fn add(&mut self, factor: f64, other: &Matrix) {
        assert_eq!((self.rows, self.cols), (other.rows, other.cols));
        crate::add_scaled(&mut self.data, factor, &other.data);
    }

    /// Each row's sum of squares.
    pub fn row_squares(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.rows];
        self.columns().for_each(|column| crate::vector::add_squares(&mut sums, column));
        sums
    }

    pub(crate) fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.data, self.rows, self.cols)
    }

    pub(crate) fn view_mut(&mut self) -> MatMut<'_, f64> {
        MatMut::from_column_major_slice_mut(&mut self.data, self.rows, self.cols)
    }
}

impl Clone for Matrix {
    fn clone(&self) -> Self {
        Self { data: memory::copy(&self.data), ..*self }
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        debug_assert!(i < self.rows);
        &self.data[i + j * self.rows]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        debug_assert!(i < self.rows);
        &mut self.data[i + j * self.rows]
    }
}
