use super::*;
use crate::base::random::{latin_hypercube, stream};
use crate::base::stats::{distance_from_uniform, share};
use nroy_numerics::squared_distance;

/// Six decades, a fixed input, 1 to 4, three levels and a plain range.
fn mixed() -> Space {
    let kinds = vec![Kind::Log, Kind::Linear, Kind::Integer, Kind::Choice, Kind::Linear];
    Space { kinds, ..Space::linear(vec![1e-6, 7.0, 1.0, 1.0, -2.0], vec![1.0, 7.0, 4.0, 3.0, 2.0]) }
}

fn sample() -> Matrix {
    mixed().from_unit(&latin_hypercube(1200, 4, &mut stream(1)))
}

#[test]
fn every_decade_whole_number_and_level_gets_an_equal_share() {
    let points = sample();
    for decade in 1..=6 {
        assert_eq!(share(points.col(0), |k| (-k.log10()).ceil() == f64::from(decade)), 1.0 / 6.0);
    }
    assert!((1..=4).all(|n| share(points.col(2), |&own| own == f64::from(n)) == 0.25));
    assert!((1..=3).all(|level| share(points.col(3), |&own| own == f64::from(level)) == 1.0 / 3.0));
    assert!((0..points.rows()).all(|i| mixed().contains(&points.row(i))));
}

#[test]
fn the_corners_of_the_unit_box_stay_within_the_ranges() {
    let corners = mixed().from_unit(&Matrix::from_fn(2, 4, |i, _| i as f64));
    assert!(mixed().contains(&corners.row(0)) && mixed().contains(&corners.row(1)));
    assert!(!mixed().contains(&[0.1, 7.0, 2.5, 1.0, 0.0]));
}

#[test]
fn points_come_back_from_the_unit_box() {
    let (space, points) = (mixed(), sample());
    let scattered = space.scatter_to_unit(&points, &mut stream(2));
    for back in [space.from_unit(&space.to_unit(&points)), space.from_unit(&scattered)] {
        assert!(back.data().iter().zip(points.data()).all(|(a, b)| (a - b).abs() < 1e-12));
    }
    assert!(scattered.columns().all(|column| distance_from_uniform(column) < 0.04));
}

#[test]
fn features_are_scaled_logs_and_indicators() {
    let scaled = mixed().scale(&Matrix::new(1, 5, vec![1e-3, 7.0, 4.0, 2.0, -1.0])).row(0);
    assert!(squared_distance(&scaled, &[0.0, 0.0, 1.0, -1.0, 1.0, -1.0, -0.5]) < 1e-24);
    assert_eq!([3, 4].map(|input| mixed().feature_of(input)), [None, Some(6)]);
}

#[test]
fn a_shift_moves_a_feature_by_its_step_and_at_its_slope() {
    for (input, value) in [(0, 3e-5), (2, 2.0), (4, 0.3)] {
        let feature = mixed().features()[mixed().feature_of(input).unwrap()];
        let moved = mixed().shifted(input, value, 1e-6);
        assert!((feature.of(moved) - feature.of(value) - 1e-6).abs() < 1e-12);
        assert!((feature.slope(value) * (moved - value) / 1e-6 - 1.0).abs() < 1e-4);
    }
}

#[test]
fn all_levels_are_equally_far_apart() {
    let levels = [0.05, 0.3, 0.5, 0.9];
    let placed = mixed().spacing(&Matrix::from_fn(4, 4, |i, k| if k == 2 { levels[i] } else { 0.4 }));
    let gap = |a: usize, b: usize| squared_distance(&placed.row(a), &placed.row(b));
    assert_eq!(gap(0, 1), 0.0);
    assert!([gap(0, 2), gap(0, 3), gap(2, 3)].iter().all(|gap| (gap - 1.0).abs() < 1e-12));
}

#[test]
fn neighbours_change_one_whole_number_or_level() {
    let near = mixed().neighbours(&[0.1, 7.0, 4.0, 1.0, 0.0]);
    assert_eq!((near.col(2), near.col(3)), (&[3.0, 4.0, 4.0][..], &[1.0, 2.0, 3.0][..]));
    assert_eq!(Space::symmetric(2).neighbours(&[0.0, 0.0]).rows(), 0);
}

#[test]
fn limits_that_do_not_suit_their_kind_are_refused() {
    let one = |kind, lower, upper| Space { kinds: vec![kind], ..Space::linear(vec![lower], vec![upper]) }.validate();
    assert!(mixed().validate().is_ok());
    assert!(one(Kind::Log, 0.0, 1.0).is_err() && one(Kind::Integer, 0.5, 2.0).is_err());
    assert!(one(Kind::Choice, 0.0, 2.0).is_err() && one(Kind::Choice, 1.0, 1e9).is_err());
}
