//! Matrix products, each on one thread: callers share work out in larger pieces.

use crate::{Matrix, dot, vectorised};
use faer::linalg::matmul::matmul;
use faer::{Accum, MatRef, Par};

fn product(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Matrix {
    let mut result = Matrix::zeros(a.nrows(), b.ncols());
    matmul(result.view_mut(), Accum::Replace, a, b, 1.0, Par::Seq);
    result
}

impl Matrix {
    pub fn times(&self, other: &Matrix) -> Matrix {
        product(self.view(), other.view())
    }

    /// `self' other`.
    pub fn cross(&self, other: &Matrix) -> Matrix {
        product(self.view().transpose(), other.view())
    }

    /// `self other'`.
    pub fn outer(&self, other: &Matrix) -> Matrix {
        product(self.view(), other.view().transpose())
    }

    /// Adds `factor a b'`.
    pub fn add_outer(&mut self, factor: f64, a: &Matrix, b: &Matrix) {
        matmul(self.view_mut(), Accum::Add, a.view(), b.view().transpose(), factor, Par::Seq);
    }

    pub fn times_vector(&self, vector: &[f64]) -> Vec<f64> {
        assert_eq!(self.cols(), vector.len());
        let mut result = vec![0.0; self.rows()];
        vectorised(
            #[inline(always)]
            || {
                for (j, factor) in vector.iter().enumerate() {
                    result.iter_mut().zip(self.col(j)).for_each(|(sum, value)| *sum += factor * value);
                }
            },
        );
        result
    }

    /// `self' vector`.
    pub fn cross_vector(&self, vector: &[f64]) -> Vec<f64> {
        self.columns().map(|column| dot(column, vector)).collect()
    }
}
