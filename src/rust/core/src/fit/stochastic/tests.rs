use super::*;
use crate::base::host::Plain;
use crate::base::points::as_block;
use crate::base::random::{normal, stream};
use crate::emulator::{Emulator, Moments};
use rand::RngExt;

const POINTS: usize = 24;
const REPLICATES: usize = 40;

fn true_mean(x: f64) -> f64 {
    10.0 + 3.0 * x
}

fn true_variance(x: f64) -> f64 {
    0.25 * (2.0 * x).exp()
}

/// The first output has one mode. The second is zero in three runs of ten, and otherwise as the first, plus 100.
fn fit_known(two_modes: bool) -> StochasticFit {
    let mut random = stream(1);
    let place = |run: usize| 2.0 * (run % POINTS) as f64 / (POINTS - 1) as f64 - 1.0;
    let design = Matrix::from_fn(POINTS * REPLICATES, 1, |run, _| place(run));
    let mut draw = |&x: &f64| true_mean(x) + true_variance(x).sqrt() * normal(&mut random);
    let mut plain: Vec<f64> = design.col(0).iter().map(&mut draw).collect();
    let outbreak: Vec<f64> = design.col(0).iter().map(&mut draw).collect();
    let outbreak: Vec<f64> = outbreak.iter().map(|y| (y + 100.0) * f64::from(random.random_bool(0.7))).collect();
    plain[0] = f64::NAN;
    fit(&Request::new(design, Space::symmetric(1), two_modes), &[&plain, &outbreak], &Plain).unwrap()
}

fn at(emulator: &dyn Emulator, x: f64) -> Moments {
    emulator.restore(as_block(&Matrix::from_column(vec![x]), |block| emulator.predict(block, &Plain)).unwrap())
}

#[test]
fn it_finds_a_known_mean_and_variance() {
    let fitted = fit_known(false);
    assert_eq!(fitted.points.rows(), POINTS);
    assert_eq!(fitted.outputs[0].modes[0].mean.samples[..2], [39.0, 40.0]);
    let emulators = fitted.emulators(&Plain).unwrap();
    assert!(emulators.iter().all(|emulator| emulator.modes().is_empty()));
    for x in [-0.7, 0.0, 0.7] {
        assert!((at(emulators[0].as_ref(), x).mean[0] - true_mean(x)).abs() < 0.15);
        let scatter = as_block(&Matrix::from_column(vec![x]), |block| emulators[0].scatter(block, &Plain)).unwrap();
        assert!((scatter[0] / true_variance(x)).ln().abs() < 0.25);
    }
}

#[test]
fn only_an_output_with_two_modes_gets_two() {
    let fitted = fit_known(true);
    let emulators = fitted.emulators(&Plain).unwrap();
    assert!(emulators[0].modes().is_empty());
    let means: Vec<f64> = emulators[1].modes().iter().map(|mode| at(mode.as_ref(), 0.0).mean[0]).collect();
    assert!((means[0] - 110.0).abs() < 0.2 && means[1].abs() < 1e-3, "{means:?}");
    let shares = fitted.share.unwrap().fitted.model.runs.unwrap().values;
    assert!((crate::base::stats::mean(&shares) - 0.7).abs() < 0.05);
}

#[test]
fn widening_scales_the_sd_and_keeps_the_expectation() {
    let mut fitted = fit_known(false);
    let own_scale = |fitted: &StochasticFit| {
        let emulator = fitted.emulator(0, &Plain).unwrap();
        as_block(&Matrix::from_column(vec![0.3]), |block| emulator.predict(block, &Plain)).unwrap()
    };
    let before = own_scale(&fitted);
    fitted.widen(0, 3.0);
    let after = own_scale(&fitted);
    assert!((after.mean[0] / before.mean[0] - 1.0).abs() < 1e-8);
    assert!((after.variance[0] / before.variance[0] - 9.0).abs() < 1e-4);
}

#[test]
fn an_output_with_no_replicates_is_named() {
    let request = Request::new(Matrix::from_column(vec![0.0, 0.0, 0.5, 1.0]), Space::symmetric(1), false);
    let error = fit(&request, &[&[1.0, 2.0, 3.0, 4.0], &[1.0, f64::NAN, 3.0, 4.0]], &Plain).unwrap_err();
    assert!(error.to_string().contains("two runs of output 2,"));
}
