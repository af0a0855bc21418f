//! The Bayes linear update, in units where the residual process has variance one at every run.

use crate::base::error::singular;
use crate::{Matrix, Result};
use nroy_numerics::{Cholesky, add_scaled, dot};

/// With correlation matrix `C`, basis `H` and residuals `r` from the prior mean.
pub struct Update {
    root: Root,
    /// What the runs add to the coefficients.
    pub shift: Vec<f64>,
    /// `T`, where `T T'` is the coefficients' adjusted covariance.
    pub spread: Matrix,
    /// `L^-1 H T`, whose columns are orthonormal under a vague prior.
    white_basis: Matrix,
    white_residuals: Vec<f64>,
    is_vague: bool,
    /// `log |C| + log |H' C^-1 H|`.
    pub log_determinant: f64,
}

/// `L`, where `C = L L'`.
enum Root {
    Dense(Cholesky),
    /// The reciprocal sd of each independent run.
    Diagonal(Vec<f64>),
}

impl Root {
    fn solve(&self, mut matrix: Matrix, dense: fn(&Cholesky, Matrix) -> Matrix) -> Matrix {
        match self {
            Self::Dense(factor) => dense(factor, matrix),
            Self::Diagonal(scales) => {
                matrix.scale_rows(scales);
                matrix
            }
        }
    }
}

impl Update {
    /// `prior` is a root of the coefficients' prior covariance, or `None` if they are vague.
    pub fn correlated(factor: Cholesky, basis: &Matrix, residuals: &[f64], prior: Option<&Matrix>) -> Result<Self> {
        let log_determinant = factor.log_determinant();
        Self::new(Root::Dense(factor), log_determinant, basis, residuals, prior)
    }

    pub fn independent(variances: &[f64], basis: &Matrix, residuals: &[f64], prior: Option<&Matrix>) -> Result<Self> {
        let root = Root::Diagonal(variances.iter().map(|variance| variance.sqrt().recip()).collect());
        Self::new(root, variances.iter().map(|variance| variance.ln()).sum(), basis, residuals, prior)
    }

    pub fn least_squares(basis: &Matrix, values: &[f64]) -> Result<Self> {
        Self::independent(&vec![1.0; values.len()], basis, values, None)
    }

    fn new(
        root: Root,
        log_determinant: f64,
        basis: &Matrix,
        residuals: &[f64],
        prior: Option<&Matrix>,
    ) -> Result<Self> {
        let loadings = prior.cloned().unwrap_or_else(|| Matrix::identity(basis.cols()));
        let white = root.solve(prior.map_or_else(|| basis.clone(), |root| basis.times(root)), Cholesky::forward);
        let mut information = white.cross(&white);
        if prior.is_some() {
            information.add(1.0, &Matrix::identity(loadings.cols()));
        }
        let factor = Cholesky::with_jitter(&information).ok_or_else(|| singular("The regression surface"))?;
        let turn = factor.inverse_factor();
        let (spread, white_basis) = (loadings.outer(&turn), white.outer(&turn));
        let log_determinant = log_determinant + factor.log_determinant();
        let (shift, white_residuals, is_vague) = (Vec::new(), Vec::new(), prior.is_none());
        let mut update = Self { root, shift, spread, white_basis, white_residuals, is_vague, log_determinant };
        update.observe(residuals);
        Ok(update)
    }

    /// Replaces the residuals by those of another output at the same runs, with no new factorisation.
    pub fn observe(&mut self, residuals: &[f64]) {
        let mut white = self.root.solve(Matrix::from_column(residuals.to_vec()), Cholesky::forward).into_data();
        let mut amounts = vec![0.0; self.white_basis.cols()];
        // A second pass removes what rounding left of the basis, which matters for an exact fit.
        for _ in 0..if self.is_vague { 2 } else { 1 } {
            let step = self.white_basis.cross_vector(&white);
            add_scaled(&mut white, -1.0, &self.white_basis.times_vector(&step));
            add_scaled(&mut amounts, 1.0, &step);
        }
        self.shift = self.spread.times_vector(&amounts);
        self.white_residuals = white;
    }

    pub fn factor(&self) -> Option<&Cholesky> {
        match &self.root {
            Root::Dense(factor) => Some(factor),
            Root::Diagonal(_) => None,
        }
    }

    /// `r' C^-1 r`, for the residuals from the adjusted coefficients.
    pub fn sum_of_squares(&self) -> f64 {
        dot(&self.white_residuals, &self.white_residuals)
    }

    /// `C^-1 r`: the weight of each run's correlation in the expectation.
    pub fn weights(&self) -> Vec<f64> {
        self.root.solve(Matrix::from_column(self.white_residuals.clone()), Cholesky::backward).into_data()
    }

    /// `G = C^-1 H T`.
    pub fn gains(&self) -> Matrix {
        self.root.solve(self.white_basis.clone(), Cholesky::backward)
    }

    /// `P = C^-1 - G G'`, the precision of the runs with the coefficients integrated out.
    pub fn precision(&self) -> Matrix {
        let mut precision = match &self.root {
            Root::Dense(factor) => factor.inverse(),
            Root::Diagonal(s) => Matrix::from_fn(s.len(), s.len(), |i, j| if i == j { s[i] * s[i] } else { 0.0 }),
        };
        let gains = self.gains();
        precision.add_outer(-1.0, &gains, &gains);
        precision
    }

    /// Each run's error and variance when it is predicted from all the others.
    pub fn leave_one_out(&self) -> (Vec<f64>, Vec<f64>) {
        let own: Vec<f64> = match &self.root {
            Root::Dense(factor) => factor.inverse_factor().columns().map(|column| dot(column, column)).collect(),
            Root::Diagonal(scales) => scales.iter().map(|scale| scale * scale).collect(),
        };
        let gains = self.gains().row_squares();
        let variances = crate::base::stats::pairwise(&own, &gains, |own, gain| 1.0 / (own - gain).max(1e-12 * own));
        (crate::base::stats::pairwise(&self.weights(), &variances, |weight, variance| weight * variance), variances)
    }
}
