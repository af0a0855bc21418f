//! Whole matches, against regions that are known exactly.

use super::*;
use crate::base::host::Plain;
use crate::base::random::{latin_hypercube, normal};
use crate::base::stats::{distance_from_uniform, share, which};
use crate::emulator::target::Observation;
use crate::space::Space;

type Simulator<'a> = &'a dyn Fn(&[f64]) -> Vec<f64>;

fn between(lower: f64, upper: f64) -> Observation {
    Observation { lower, upper, sd: 0.0 }
}

/// On the unit box.
fn study(inputs: usize, targets: &[Observation], max_runs: f64, seed: u32) -> Study {
    let space = Space::linear(vec![0.0; inputs], vec![1.0; inputs]);
    let problem = Problem { space, targets: targets.to_vec(), constraint: None, prior: None, seed: seed.into() };
    Study::new(problem, Plan { max_runs, ..Plan::default() }, Policy::default()).unwrap()
}

fn take_step(study: &mut Study, simulator: Simulator<'_>) -> Option<Reason> {
    match study.step(&Plain) {
        Step::Ask => drop(study.ask(&Plain).unwrap()),
        Step::Review => drop(study.review(&Plain).unwrap()),
        Step::Stop(reason) => return Some(reason),
        Step::Run => {
            for entry in pick(study.ledger.entries(), &study.pending()) {
                study.tell(entry.id, simulator(&entry.point)).unwrap();
            }
        }
    }
    None
}

fn finish(study: &mut Study, simulator: Simulator<'_>) -> Reason {
    std::iter::repeat_with(|| take_step(study, simulator)).flatten().next().unwrap()
}

fn matches(study: &Study) -> Matrix {
    study.with_context(&Plain, |context| context.evidence.points.select_rows(&context.evidence.matches()))
}

/// The share of the true matches that is kept, and the share of what is kept that truly matches.
fn kept_and_purity(study: &Study, simulator: Simulator<'_>) -> (f64, f64) {
    let points = latin_hypercube(20_000, study.problem.space.inputs(), &mut stream(0));
    let meets_all = |i: usize| {
        study.problem.targets.iter().zip(simulator(&points.row(i))).all(|(&own, value)| evidence::meets(own, value))
    };
    let is_true: Vec<bool> = (0..points.rows()).map(meets_all).collect();
    let is_kept = study.keeps(&points, &Plain).unwrap();
    let among = |rows: &[bool], holds: &[bool]| share(&which(rows, |&own| own), |&i| holds[i]);
    (among(&is_true, &is_kept), among(&is_kept, &is_true))
}

fn ring(point: &[f64]) -> Vec<f64> {
    vec![(point[0] - 0.5).hypot(point[1] - 0.5).powi(2)]
}

#[test]
fn matches_are_a_fair_sample_of_a_ring_that_is_kept_whole() {
    for seed in 1..=3 {
        let mut study = study(3, &[between(0.09, 0.12)], 200.0, seed);
        assert_eq!(finish(&mut study, &ring), Reason::Budget);
        let found = matches(&study);
        let turns: Vec<f64> = (0..found.rows())
            .map(|i| (found[(i, 0)] - 0.5).atan2(found[(i, 1)] - 0.5) / std::f64::consts::TAU + 0.5)
            .collect();
        assert!(
            found.rows() > 110 && distance_from_uniform(&turns) < 0.12 && distance_from_uniform(found.col(2)) < 0.12
        );
        let (kept, purity) = kept_and_purity(&study, &ring);
        assert!(kept > 0.99 && purity > 0.7, "{kept} {purity}");
        let report = study.report(false, &Plain).unwrap();
        assert!((0.6..=kept).contains(&report.coverage.lower), "{}", report.coverage.lower);
        let volume = report.progress.last().unwrap().volume / (0.03 * std::f64::consts::PI);
        assert!((0.7..1.6).contains(&volume), "{volume}");
    }
}

#[test]
fn a_descent_finds_a_needle_among_failures() {
    // The matches are about 1e-13 of the box, and a third of it cannot be run.
    let needle = |point: &[f64]| {
        let output = |k: usize| (8.0 * (point[k] - 0.6) + 3.0 * (point[(k + 1) % 6] - 0.6).powi(2)).exp();
        (0..6).map(|k| if point[0] + point[1] < 0.8 { f64::NAN } else { output(k) }).collect()
    };
    for seed in 1..=3 {
        let mut study = study(6, &[between(0.97, 1.03); 6], 150.0, seed);
        study.plan.n_matches = 20.0;
        assert_eq!(finish(&mut study, &needle), Reason::Matches);
    }
}

#[test]
fn empty_is_said_only_of_a_true_conflict() {
    let opposed = |point: &[f64]| vec![point[0] + point[1], point[0] + point[1], point[1]];
    let targets = |gap: f64| [between(0.8, 1.0), between(1.0 + gap, 1.2), between(0.2, 0.8)];
    let mut apart = study(2, &targets(0.06), 400.0, 1);
    assert_eq!(finish(&mut apart, &opposed), Reason::Empty);
    assert!((100..200).contains(&apart.ledger.spent()));
    let conflict = apart.report(false, &Plain).unwrap().conflict.unwrap();
    assert!(conflict.outputs.len() == 2 && !conflict.outputs.contains(&2));
    assert!((conflict.discrepancies.iter().sum::<f64>() - 0.02).abs() < 1e-9);
    let mut touching = study(2, &targets(-0.001), 120.0, 1);
    assert_eq!(finish(&mut touching, &opposed), Reason::Budget);
    assert!(matches(&touching).rows() > 30);
}

#[test]
fn a_study_put_together_again_takes_the_same_steps() {
    let [mut whole, mut resumed] = [(); 2].map(|()| study(2, &[between(0.09, 0.12)], 60.0, 1));
    finish(&mut whole, &ring);
    while take_step(&mut resumed, &ring).is_none() {
        let Study { problem, plan, policy, ledger, waves, review } = resumed;
        resumed = Study::resume(problem, plan, policy, ledger, waves, review).unwrap();
    }
    assert_eq!(matches(&whole).data(), matches(&resumed).data());
}

#[test]
fn a_random_simulator_keeps_the_inputs_whose_runs_could_match() {
    let rng = std::cell::RefCell::new(stream(1));
    let noisy = |point: &[f64]| vec![point[0] + 0.05 * normal(&mut rng.borrow_mut())];
    let mut study = study(2, &[between(0.49, 0.51)], 450.0, 1);
    study.plan.replicates = 5;
    finish(&mut study, &noisy);
    let points = Matrix::new(4, 2, vec![0.2, 0.4, 0.6, 0.8, 0.5, 0.5, 0.5, 0.5]);
    assert_eq!(study.keeps(&points, &Plain).unwrap(), [false, true, true, false]);
}

#[test]
fn a_streak_is_of_the_latest_failures_and_names_a_run_that_worked() {
    let mut study = study(2, &[between(0.0, 1.0)], 300.0, 1);
    study.plan.runs_per_wave = Some(50);
    study.ask(&Plain).unwrap();
    for run in 1..=25 {
        assert_eq!(study.streak(&Plain), None);
        study.tell(RunId { wave: 1, run }, vec![if run == 5 { 0.5 } else { f64::NAN }]).unwrap();
    }
    assert_eq!(study.streak(&Plain), Some(Streak { failures: (5..25).collect(), witness: Some(4) }));
}

/// Random lots of counts with no ids, each sent twice, must leave exactly the results that were made.
#[test]
fn no_result_is_lost_or_counted_twice() {
    for seed in 0..50 {
        let (mut study, rng) = (study(1, &[between(0.0, 1.0)], 600.0, 1), &mut stream(seed));
        (study.plan.replicates, study.plan.runs_per_wave) = (6, Some(10));
        let points = study.ask(&Plain).unwrap().points;
        let values = Matrix::from_fn(60, 1, |_, _| normal(rng).round());
        for lot in
            crate::base::random::permutation(60, rng).chunks(12 + seed as usize % 9 * 3).filter(|lot| lot.len() >= 12)
        {
            let none = vec![0; lot.len()];
            let results = Results {
                wave: none.clone(),
                run: none,
                points: points.select_rows(lot),
                values: values.select_rows(lot),
            };
            assert_eq!(study.take(&results).unwrap().fate, vec![Fate::Awaited; lot.len()]);
            assert_eq!(study.take(&results).unwrap().fate, vec![Fate::Skipped; lot.len()]);
        }
        assert_eq!(study.ledger.entries().len(), 60);
    }
}

#[test]
fn restarts_find_the_four_pieces_of_a_region() {
    let wells = |point: &[f64]| point.iter().map(|at| (at - 0.5).powi(2)).collect();
    for seed in 1..=3 {
        let mut study = study(2, &[between(0.085, 0.095); 2], 160.0, seed);
        finish(&mut study, &wells);
        let found = matches(&study);
        let piece = |i: usize| usize::from(found[(i, 0)] > 0.5) + 2 * usize::from(found[(i, 1)] > 0.5);
        let shares = [0, 1, 2, 3].map(|own| share(&(0..found.rows()).collect::<Vec<_>>(), |&i| piece(i) == own));
        assert!(shares.iter().all(|share| (0.1..0.45).contains(share)), "{shares:?}");
    }
}

#[test]
fn the_guide_has_the_emulators_expectations_and_about_their_sds() {
    let mut study = study(3, &[between(0.09, 0.12)], 120.0, 1);
    study.policy.guide_runs = 50;
    let wavy = |point: &[f64]| vec![ring(point)[0] + 0.02 * (9.0 * point[2] + 5.0 * point[0]).sin()];
    finish(&mut study, &wavy);
    let (points, knowledge) = (latin_hypercube(200, 3, &mut stream(0)), &study.review.as_ref().unwrap().knowledge);
    let Some(knowledge::Fit::Shared(tier)) = &knowledge.local else { panic!("There are no local emulators.") };
    study.with_context(&Plain, |context| {
        let exact = margin::predict(context, &knowledge.build(context).unwrap().local, &points).unwrap();
        let guess =
            guide::Guide::new(context, tier).unwrap().guess(&context.problem.space.scale(&points), &Plain).unwrap();
        let mut ratios = Vec::new();
        for i in 0..points.rows() {
            let (mean, sd) = tier.scales[0].of_moments(&exact[0], i);
            assert!((guess.means[(i, 0)] - mean).abs() < 0.01 * sd + 1e-4);
            ratios.push(guess.sds[(i, 0)] / sd);
        }
        let usual = crate::base::stats::quantile(&ratios, 0.5);
        assert!((0.4..2.5).contains(&usual), "{usual}");
    });
}

#[test]
fn a_region_is_trimmed_only_on_its_pioneers_word_and_keeps_its_matches() {
    let trimmed = |pioneer_yield: f64| {
        let mut study = study(3, &[between(0.09, 0.12)], 150.0, 1);
        // The test is made early, and whatever the scouts find.
        study.policy =
            Policy { pioneers_after: 4.0, trim_tests: 4, scouts: 0.2, scout_yield: 1.1, ..Policy::default() };
        (study.policy.explorers, study.policy.pioneer_yield) = (0.3, pioneer_yield);
        finish(&mut study, &ring);
        (study.report(false, &Plain).unwrap().untrimmed_volume.is_finite(), kept_and_purity(&study, &ring).0)
    };
    let (is_trimmed, kept) = trimmed(0.0);
    assert!(is_trimmed && kept > 0.99, "{kept}");
    assert!(!trimmed(1.1).0);
}

#[test]
fn outputs_share_one_process_again_once_the_runs_have_closed_in() {
    // Each output swings in an input of its own, so no one process suits them all over the whole box.
    let swings = |point: &[f64]| (0..4).map(|k| (5.0 * point[k]).exp() + (9.0 * point[k]).sin()).collect::<Vec<_>>();
    let targets = swings(&[0.6; 4]).into_iter().map(|value| between(value - 0.2, value + 0.2)).collect::<Vec<_>>();
    let (mut study, mut counts) = (study(4, &targets, 250.0, 1), Vec::new());
    while take_step(&mut study, &swings).is_none() {
        if let Some(knowledge::Fit::Shared(tier)) = study.review.as_ref().and_then(|own| own.knowledge.local.as_ref()) {
            counts.push(tier.groups.len());
        }
    }
    assert!(counts.iter().any(|&count| count > 1) && counts.last() == Some(&1), "{counts:?}");
    assert!(matches(&study).rows() > 120);
}
