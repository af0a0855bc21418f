//! The random draws that the simulators share.

use rand::RngExt;

pub type Stream = rand_pcg::Pcg64Mcg;

#[inline]
pub fn uniform(rng: &mut Stream) -> f64 {
    rng.random()
}

#[inline]
pub fn chance(probability: f64, rng: &mut Stream) -> bool {
    uniform(rng) < probability
}

#[inline]
pub fn below(count: u32, rng: &mut Stream) -> u32 {
    ((u128::from(rng.random::<u64>()) * u128::from(count)) >> 64) as u32
}

/// With mean one.
#[inline]
pub fn exponential(rng: &mut Stream) -> f64 {
    -(1.0 - uniform(rng)).ln()
}

/// By multiplying uniforms, whose cost is small beside that of the events counted.
pub fn poisson(mean: f64, rng: &mut Stream) -> usize {
    // Beyond about 700 the product underflows.
    if mean > 500.0 {
        return poisson(mean / 2.0, rng) + poisson(mean / 2.0, rng);
    }
    let (limit, mut product, mut count) = ((-mean).exp(), uniform(rng), 0);
    while product > limit {
        product *= uniform(rng);
        count += 1;
    }
    count
}

/// Checks that seeded draws have this mean, to within four standard errors.
#[cfg(test)]
pub fn assert_mean(expected: f64, count: usize, mut draw: impl FnMut(&mut Stream) -> f64) {
    let mut rng = <Stream as rand::SeedableRng>::seed_from_u64(1);
    let values: Vec<f64> = (0..count).map(|_| draw(&mut rng)).collect();
    let mean = values.iter().sum::<f64>() / count as f64;
    let error = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt() / count as f64;
    assert!((mean - expected).abs() <= 4.0 * error, "{mean} ± {error} is not {expected}");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn poisson_counts_have_their_mean_as_variance() {
        for mean in [0.0, 0.3, 12.0, 1500.0] {
            assert_mean(mean, 4000, |rng| poisson(mean, rng) as f64);
            assert_mean(mean, 4000, |rng| (poisson(mean, rng) as f64 - mean).powi(2));
        }
    }
}
