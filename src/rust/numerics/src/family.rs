//! Correlation families, as functions of the squared distance in units of the length scale.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Family {
    ExpSq,
    /// The smoothness, which is half an odd number.
    Matern(f64),
    OrnUhl,
    RatQuad(f64),
    GammaExp(f64),
}

/// A function of squared distance, in a form that the vector kernels can evaluate.
#[derive(Clone, Debug)]
pub enum Profile {
    /// The squared distance itself.
    Distance,
    /// `exp(-r^2)`, or minus that.
    Gaussian { negated: bool },
    /// `polynomial(s) exp(-s)`, where `s = rate r`.
    Damped { rate: f64, coefficients: Vec<f64> },
    /// One lane at a time.
    Scalar { family: Family, order: usize },
}

impl Family {
    /// The correlation (order 0), or its first or second derivative in the squared distance.
    pub fn profile(self, order: usize) -> Profile {
        match self {
            Self::ExpSq => Profile::Gaussian { negated: order == 1 },
            Self::OrnUhl => Self::Matern(0.5).profile(order),
            Self::Matern(nu) if nu > order as f64 => {
                let factor: f64 = (1..=order).map(|k| -nu / (2.0 * (nu - k as f64))).product();
                let coefficients = matern_polynomial(nu as usize - order).iter().map(|c| c * factor).collect();
                Profile::Damped { rate: (2.0 * nu).sqrt(), coefficients }
            }
            family => Profile::Scalar { family, order },
        }
    }

    /// Whether a process of this family has a derivative.
    pub fn is_differentiable(self) -> bool {
        match self {
            Self::ExpSq | Self::RatQuad(_) => true,
            Self::Matern(nu) => nu > 1.0,
            Self::OrnUhl => false,
            Self::GammaExp(gamma) => gamma == 2.0,
        }
    }

    /// A derivative that is infinite at zero distance is given as zero: it is only ever used
    /// multiplied by a difference of points.
    fn scalar(self, order: usize, squared: f64) -> f64 {
        let value = match self {
            Self::RatQuad(alpha) => {
                let factor: f64 = (0..order).map(|k| -(alpha + k as f64) / (2.0 * alpha)).product();
                factor * (1.0 + squared / (2.0 * alpha)).powf(-alpha - order as f64)
            }
            Self::GammaExp(gamma) => stretched_exponential(gamma / 2.0, order, squared),
            Self::Matern(nu) if nu > 1.0 => -1.5 * 3.0 * stretched_exponential(0.5, 1, 3.0 * squared),
            _ => stretched_exponential(0.5, order, squared),
        };
        if value.is_finite() { value } else { 0.0 }
    }
}

/// Derivatives of `exp(-t^power)`.
fn stretched_exponential(power: f64, order: usize, t: f64) -> f64 {
    let (value, slope) = ((-t.powf(power)).exp(), power * t.powf(power - 1.0));
    match order {
        0 => value,
        1 => -slope * value,
        _ if power == 1.0 => value,
        _ => slope * (slope - (power - 1.0) / t) * value,
    }
}

/// For smoothness `degree + 1/2`, from the constant term up.
fn matern_polynomial(degree: usize) -> Vec<f64> {
    let mut coefficients = vec![1.0];
    for k in 0..degree {
        coefficients.push(coefficients[k] * (2 * (degree - k)) as f64 / ((2 * degree - k) * (k + 1)) as f64);
    }
    coefficients
}

impl Profile {
    pub fn at(&self, squared: f64) -> f64 {
        match self {
            Self::Distance => squared,
            Self::Gaussian { negated } => (-squared).exp() * if *negated { -1.0 } else { 1.0 },
            Self::Damped { rate, coefficients } => {
                let s = rate * squared.sqrt();
                coefficients.iter().rev().fold(0.0, |sum, c| sum * s + c) * (-s).exp()
            }
            Self::Scalar { family, order } => family.scalar(*order, squared),
        }
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::Family::{self, *};

    pub const FAMILIES: [Family; 8] =
        [ExpSq, OrnUhl, Matern(1.5), Matern(2.5), Matern(4.5), RatQuad(1.7), GammaExp(1.3), GammaExp(2.0)];

    #[test]
    fn matern_has_its_textbook_form() {
        let s = 5f64.sqrt() * 0.7;
        assert!((Matern(2.5).profile(0).at(0.49) - (1.0 + s + s * s / 3.0) * (-s).exp()).abs() < 1e-15);
    }

    #[test]
    fn derivatives_match_differences() {
        for family in FAMILIES {
            for order in [1, 2] {
                let below = family.profile(order - 1);
                let expected = (below.at(0.6 + 1e-6) - below.at(0.6 - 1e-6)) / 2e-6;
                assert!((family.profile(order).at(0.6) - expected).abs() < 1e-8, "{family:?} {order}");
            }
        }
    }
}
