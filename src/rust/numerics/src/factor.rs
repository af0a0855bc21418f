//! Factorisations of square matrices.

use crate::{Matrix, Panels};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::solvers::DenseSolveCore;
use faer::linalg::{triangular_inverse, triangular_solve};
use faer::{Accum, Par, Side};

/// `A = L L'`. Only the lower triangle of the stored matrix is read.
#[derive(Clone, Debug)]
pub struct Cholesky(Matrix);

impl Cholesky {
    /// `None` unless the matrix is positive definite in floating point.
    pub fn new(mut matrix: Matrix) -> Option<Self> {
        let needs = cholesky_in_place_scratch::<f64>(matrix.rows(), Par::Seq, Default::default());
        let mut buffer = MemBuffer::new(needs);
        let stack = MemStack::new(&mut buffer);
        cholesky_in_place(matrix.view_mut(), Default::default(), Par::Seq, stack, Default::default()).ok()?;
        matrix.diagonal().iter().all(|pivot| pivot.is_finite()).then_some(Self(matrix))
    }

    /// Raises the diagonal by the least power of ten, as a share of itself, that lets the matrix factor.
    pub fn with_jitter(matrix: &Matrix) -> Option<Self> {
        [0.0, 1e-14, 1e-13, 1e-12, 1e-11, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6].into_iter().find_map(|share| {
            let mut raised = matrix.clone();
            (0..raised.rows()).for_each(|i| raised[(i, i)] *= 1.0 + share);
            Self::new(raised)
        })
    }

    pub fn size(&self) -> usize {
        self.0.rows()
    }

    pub fn lower(&self) -> Matrix {
        Matrix::from_fn(self.size(), self.size(), |i, j| if i >= j { self.0[(i, j)] } else { 0.0 })
    }

    pub fn log_determinant(&self) -> f64 {
        2.0 * self.0.diagonal().iter().map(|pivot| pivot.ln()).sum::<f64>()
    }

    /// `L^-1 b`.
    pub fn forward(&self, mut b: Matrix) -> Matrix {
        triangular_solve::solve_lower_triangular_in_place(self.0.view(), b.view_mut(), Par::Seq);
        b
    }

    /// `L'^-1 b`.
    pub fn backward(&self, mut b: Matrix) -> Matrix {
        triangular_solve::solve_upper_triangular_in_place(self.0.view().transpose(), b.view_mut(), Par::Seq);
        b
    }

    pub fn solve(&self, b: Matrix) -> Matrix {
        self.backward(self.forward(b))
    }

    pub fn solve_vector(&self, b: &[f64]) -> Vec<f64> {
        self.solve(Matrix::from_column(b.to_vec())).into_data()
    }

    /// `L^-1`.
    pub fn inverse_factor(&self) -> Matrix {
        let mut inverse = Matrix::zeros(self.size(), self.size());
        triangular_inverse::invert_lower_triangular(inverse.view_mut(), self.0.view(), Par::Seq);
        inverse
    }

    /// `L'^-1`. The squares of a row `k'` times it sum to `k' A^-1 k`.
    pub fn whitener(&self) -> Panels {
        let inverse = self.inverse_factor();
        crate::memory::claim(inverse.data().len() / 2);
        Panels::from_fn(self.size(), |j| j + 1, |i, j| inverse[(j, i)])
    }

    /// `A^-1`.
    pub fn inverse(&self) -> Matrix {
        use BlockStructure::{TriangularLower as Lower, TriangularUpper as Upper};
        let (size, root) = (self.size(), self.inverse_factor());
        let mut inverse = Matrix::zeros(size, size);
        let (left, right) = (root.view().transpose(), root.view());
        matmul(inverse.view_mut(), Lower, Accum::Replace, left, Upper, right, Lower, 1.0, Par::Seq);
        inverse.mirrored()
    }
}

/// Eigenvalues from largest to smallest, and their vectors as columns.
pub fn symmetric_eigen(matrix: &Matrix) -> Option<(Vec<f64>, Matrix)> {
    let size = matrix.rows();
    crate::memory::claim(4 * size * size);
    let eigen = matrix.view().self_adjoint_eigen(Side::Lower).ok()?;
    let values = (0..size).rev().map(|i| eigen.S()[i]).collect();
    Some((values, Matrix::from_fn(size, size, |i, j| eigen.U()[(i, size - 1 - j)])))
}

/// The inverse of any square matrix that has one.
pub fn inverse(matrix: &Matrix) -> Option<Matrix> {
    crate::memory::claim(4 * matrix.data().len());
    let inverse = matrix.view().partial_piv_lu().inverse();
    let inverse = Matrix::from_fn(matrix.rows(), matrix.rows(), |i, j| inverse[(i, j)]);
    inverse.data().iter().all(|value| value.is_finite()).then_some(inverse)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{dot, random_matrix, squared_distance};

    fn positive_definite(size: usize) -> Matrix {
        let root = random_matrix(2 * size, size, size as u64);
        root.cross(&root)
    }

    #[test]
    fn inverses_undo_their_matrix() {
        for size in [1, 5, 70] {
            let matrix = positive_definite(size);
            for inverse in [Cholesky::new(matrix.clone()).unwrap().inverse(), inverse(&matrix).unwrap()] {
                assert!(squared_distance(matrix.times(&inverse).data(), Matrix::identity(size).data()) < 1e-20);
            }
        }
    }

    #[test]
    fn panels_give_the_quadratic_form() {
        for size in [1, 24, 25, 410] {
            let factor = Cholesky::new(positive_definite(size)).unwrap();
            let (whitener, rows) = (factor.whitener(), random_matrix(7, size, 1));
            let whole = whitener.after(&rows).row_squares();
            for (i, form) in whitener.squares(&rows).into_iter().enumerate() {
                let expected = dot(&rows.row(i), &factor.solve_vector(&rows.row(i)));
                assert!((form / expected - 1.0).abs() < 1e-10 && (whole[i] / expected - 1.0).abs() < 1e-10);
            }
        }
    }

    #[test]
    fn a_singular_matrix_factors_only_with_jitter() {
        let ones = Matrix::from_fn(3, 3, |_, _| 1.0);
        assert!(Cholesky::new(ones.clone()).is_none());
        assert!(Cholesky::with_jitter(&ones).is_some());
    }

    #[test]
    fn eigenvalues_come_largest_first() {
        let (values, vectors) = symmetric_eigen(&Matrix::new(2, 2, vec![2.0, 1.0, 1.0, 2.0])).unwrap();
        assert!(squared_distance(&values, &[3.0, 1.0]) < 1e-24);
        assert!((vectors[(0, 0)] - vectors[(1, 0)]).abs() < 1e-12);
    }
}
