//! Codes such as -999 or 1e30, which a simulator writes in place of a value that it could not compute.
//!
//! A code is spelt as people and file formats spell one, and also stands apart from the real values. A floor, a
//! ceiling or a blow-up fails the second test, since the other runs lead up to it.

use crate::base::stats::{maximum, minimum, quantile};

/// The limits of whole-number types, the fill value of netCDF, and the largest numbers of floating types.
const FILL_VALUES: [f64; 9] =
    [32767.0, 32768.0, 65535.0, 2147483647.0, 2147483648.0, 4294967295.0, 9.96921e36, f32::MAX as f64, f64::MAX];
/// A round number below this may well be a population or a capacity.
const LEAST_HUGE: f64 = 1e10;
/// A code lies further from the real values than this many times their range.
const LEAST_GAP: f64 = 3.0;
/// The same for a huge code, since a quantity of that size may well grow by decades.
const LEAST_HUGE_GAP: f64 = 300.0;

/// The codes among one output's values, from the least up. NaN is a failed run.
pub fn find(values: &[f64]) -> Vec<f64> {
    let finite: Vec<f64> = values.iter().copied().filter(|value| value.is_finite()).collect();
    let mut codes: Vec<f64> = finite.iter().copied().filter(|&value| is_spelt_as_code(value)).collect();
    codes.sort_by(f64::total_cmp);
    codes.dedup();
    // A candidate that proves real joins the real values, and may then lead up to another.
    while !codes.is_empty() {
        let real: Vec<f64> = finite.iter().copied().filter(|value| !codes.contains(value)).collect();
        let repeats = |code: f64| finite.iter().filter(|&&value| value == code).count();
        let before = codes.len();
        codes.retain(|&code| stands_apart(code, repeats(code), &real));
        if codes.len() == before {
            break;
        }
    }
    codes
}

fn is_spelt_as_code(value: f64) -> bool {
    let size = value.abs();
    // A code may have passed through single precision, or been printed to six digits.
    let is_near = |code: f64, tolerance: f64| (size / code - 1.0).abs() < tolerance;
    if size < 98.0 {
        return false;
    }
    if FILL_VALUES.iter().any(|&fill| is_near(fill, if fill > LEAST_HUGE { 2e-6 } else { 1e-15 })) {
        return true;
    }
    let power = 10f64.powf(size.log10().round());
    let is_nines = |digits: i32| is_near(power * (1.0 - 10f64.powi(-digits)), if digits < 7 { 1e-7 } else { 1e-15 });
    if size >= 0.9 * LEAST_HUGE {
        return is_near(power, 1e-7) || (2..7).any(is_nines);
    }
    let whole_digits = power.log10().round() as i32;
    let is_repeated_digit = [7.0, 8.0].iter().any(|digit| -value == (power - 1.0) / 9.0 * digit);
    is_repeated_digit || (whole_digits..=whole_digits + 3).any(is_nines)
}

fn stands_apart(code: f64, repeats: usize, real: &[f64]) -> bool {
    let (low, high) = (minimum(real), maximum(real));
    if code < 0.0 && low >= 0.0 {
        return true;
    }
    if low >= high {
        // One other value gives no spread to judge by, and the output may simply have two levels.
        return code.abs() >= 1e20;
    }
    let are_counts = real.iter().all(|value| value.fract() == 0.0);
    if (low..=high).contains(&code) {
        return repeats > 2 && !are_counts;
    }
    // All but one of a population of a hundred or a thousand is a natural count.
    if are_counts && (0.0..1000.0).contains(&code) {
        return false;
    }
    let gap = (low - code).max(code - high);
    let least_gap = if code.abs() < LEAST_HUGE { LEAST_GAP } else { LEAST_HUGE_GAP };
    gap > least_gap * (high - low) && !is_within_reach_of_tail(code, real)
}

/// Whether the values already span so many decades that a blow-up could have reached the code.
fn is_within_reach_of_tail(code: f64, real: &[f64]) -> bool {
    let sizes: Vec<f64> = real.iter().map(|value| value * code.signum()).filter(|&size| size > 0.0).collect();
    if sizes.is_empty() || code.abs() < maximum(&sizes) {
        return false;
    }
    let largest = maximum(&sizes);
    code.abs() / largest < largest / quantile(&sizes, 0.5).max(1e-12 * largest)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::{normal, stream};

    fn sample(seed: u64, count: usize, shape: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut rng = stream(seed);
        (0..count).map(|_| shape(normal(&mut rng))).collect()
    }

    #[test]
    fn the_usual_codes_are_found_once_or_often() {
        let codes = [-99.0, -999.0, 9999.0, -9999.0, -999.9, -888.0, 99999999.0, -32768.0, 1e20, -1e30, 9.99e33];
        for code in codes.into_iter().chain([f64::from(1e30f32), f64::from(-999.9f32), 9.969209968386869e36]) {
            for (seed, repeats) in [1, 4, 60].into_iter().enumerate() {
                let values = [sample(seed as u64, 36, |z| 1.0 + z), vec![code; repeats], vec![f64::NAN]].concat();
                assert_eq!(find(&values), [code]);
            }
        }
    }

    #[test]
    fn a_code_is_found_among_large_values_and_beside_another() {
        let with = |values: Vec<f64>, codes: &[f64]| find(&[&values[..], codes].concat());
        assert_eq!(with(sample(1, 40, |z| (8.0 + z).exp()), &[-999.0]), [-999.0]);
        assert_eq!(with(sample(2, 40, |z| 3000.0 * z), &[-999.0; 3]), [-999.0]);
        assert_eq!(with(sample(3, 40, |z| (5.0 * z).exp()), &[1e30]), [1e30]);
        assert_eq!(with(sample(4, 40, |z| z), &[9999.0, -999.0, 9999.0]), [-999.0, 9999.0]);
    }

    #[test]
    fn floors_ceilings_jumps_and_blow_ups_are_real() {
        let shapes: [fn(f64) -> f64; 10] = [
            |z| z.max(0.0),
            |z| (600.0 * z).max(-999.0),
            |z| (9000.0 + 2000.0 * z).min(9999.0),
            |z| (15.0 * z + 55.0).exp().min(1e30),
            |z| (20.0 * z).exp(),
            |z| if z > 0.5 { 1e6 } else { z },
            |z| if z > 0.5 { 999.0 } else { (20.0 + 3.0 * z).round() },
            |z| (99.0 + 2.0 * z).round(),
            |z| 10f64.powf((8.0 + 2.0 * z).round().min(11.0)),
            |z| 999.0 * f64::from(z > 0.0),
        ];
        for (k, shape) in shapes.into_iter().enumerate() {
            for seed in 0..50 {
                assert_eq!(find(&sample(seed, 60, shape)), [0.0; 0], "shape {k}, seed {seed}");
            }
        }
        assert!(find(&[]).is_empty() && find(&[f64::NAN, f64::INFINITY]).is_empty());
    }
}
