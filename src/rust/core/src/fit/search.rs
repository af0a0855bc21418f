//! The default fit: a search from a plain process to a richer one, kept only as far as the runs support.

use super::calibrate::{by_folds, calibrate, log_score};
use super::likelihood::{Evaluation, Problem};
use super::optimise::{Effort, Optimum, objective, optimise};
use super::parameters::{Kind, Parameter};
use super::regression::{self, LEAST_SIGMA};
use super::stepwise::{inputs_of, powers};
use super::{Estimate, Given, Request, Training, knob};
use crate::emulator::{Basis, Coefficients, Correlation, Process, Term, Update, monomials};
use crate::error::singular;
use crate::host::Host;
use crate::stats::{mean, mean_square, pick, variance, which};
use crate::{Family, Matrix, Result};
use nroy_numerics::{Cholesky, symmetric_eigen};

struct Search<'a> {
    training: &'a Training,
    given: &'a Given,
    problem: Problem,
    host: &'a dyn Host,
}

fn effort(steps: usize) -> Effort {
    Effort { steps, tolerance: knob("TOL", 0.1) }
}

pub fn quick_errors(training: &Training, host: &dyn Host) -> Result<(Vec<f64>, Vec<f64>)> {
    let given = Given::default();
    let problem = Problem { u: training.u.clone(), y: training.y.clone(), basis: monomials(&[vec![]], &training.u) };
    let search = Search { training, given: &given, problem, host };
    Ok(search.plain(&training.varying(), Family::Matern(2.5))?.at.leave_one_out())
}

pub fn fit(training: &Training, given: &Given, request: &Request, host: &dyn Host) -> Result<Estimate> {
    let terms = regression::choose_terms(&training.u, &training.y, &training.varying(), request.order, host)?;
    let ols = Update::least_squares(&monomials(&terms, &training.u), &training.y)?;
    if ols.sum_of_squares() < 1e-16 && given.basis.is_none() {
        return regression::fit(training, given, request, host);
    }
    let trend: Vec<Term> = match knob("TREND", 0.0) as usize {
        0 => vec![vec![]],
        1 => terms.iter().filter(|t| t.len() < 2).cloned().collect(),
        2 => terms.clone(),
        _ => [vec![vec![]], powers(&training.varying(), 1)].concat(),
    };
    let basis = given.basis.clone().unwrap_or(Basis::Terms(trend));
    let values = training.basis(&basis, host)?;
    let problem = Problem { u: training.u.clone(), y: training.response(given, &values)?, basis: values };
    let search = Search { training, given, problem, host };
    let first = if knob("FIRST", 0.0) == 0.0 { Family::Matern(2.5) } else { Family::ExpSq };
    let mut best = search.plain(&inputs_of(&terms), first)?;
    best = search.prune(best)?;
    best = search.choose_family(best)?;
    if knob("WARP", 1.0) > 0.0 {
        best = search.enrich(best, |p| {
            Some(Process {
                warp: vec![0.0; p.process.active.len()],
                tilt: if knob("TILT", 1.0) > 0.0 { vec![0.0; p.process.active.len()] } else { vec![] },
                ..p.process.clone()
            })
        })?;
    }
    if knob("DIR", 1.0) > 0.0 {
        best = search.enrich(best, with_directions)?;
    }
    best = search.choose_family(best)?;
    let (errors, variances) = search.cross_validate(&best)?;
    if knob("REG", 1.0) > 0.0 && given.basis.is_none() {
        let (e, v) = ols.leave_one_out();
        if log_score(&e, &v) > log_score(&errors, &variances) {
            let (e, v) = regression::cross_validate(training, request.order, host)?;
            if log_score(&e, &v) > log_score(&errors, &variances) - 0.02 {
                return regression::fit(training, given, request, host);
            }
        }
    }
    let (scale, validation) = calibrate(&errors, &variances, LEAST_SIGMA);
    let sigma = scale * best.at.variance.sqrt();
    let beta =
        Coefficients { mean: best.at.update.shift.clone(), covariance: None, vague: request.uncertain != Some(false) };
    let mut process = best.at.process;
    process.noisy = training.replicated || sigma * process.nugget.sqrt() > 0.01;
    Ok(Estimate { basis, beta, sigma, process, validation: Some(validation) })
}

fn with_directions(at: &Evaluation) -> Option<Process> {
    let gradients = at.gradients();
    let rank = (knob("RANK", 3.0) as usize).min(gradients.cols().saturating_sub(1));
    if rank == 0 {
        return None;
    }
    let (values, vectors) = symmetric_eigen(&gradients.cross(&gradients))?;
    let size: f64 = at.process.theta.iter().map(|theta| theta.powi(-2)).sum();
    let total: f64 = values.iter().sum();
    let mut directions = vectors.select_columns(&(0..rank).collect::<Vec<_>>());
    directions
        .scale_columns(&values[..rank].iter().map(|v| (0.75 * size * v.max(0.0) / total).sqrt()).collect::<Vec<_>>());
    Some(Process {
        directions: Some(directions),
        theta: at.process.theta.iter().map(|t| t * 2.0).collect(),
        ..at.process.clone()
    })
}

impl Search<'_> {
    fn parameters(&self, process: &Process) -> Vec<Parameter> {
        let spread = |k: usize| self.training.spread[process.active[k]];
        let rate = |k: usize| {
            let (shortest, longest) = self.given.theta_range.unwrap_or((0.02 * spread(k), 1e4 * spread(k)));
            Parameter {
                kind: Kind::Rate(k),
                scale: knob("RS", 1.0) / spread(k),
                lower: -longest.ln(),
                upper: -shortest.ln(),
            }
        };
        let mut parameters: Vec<Parameter> = process.axes().into_iter().map(rate).collect();
        parameters.extend((0..process.warp.len()).map(|k| Parameter::symmetric(Kind::Warp(k), knob("WS", 0.25), 1.5)));
        parameters.extend((0..process.tilt.len()).map(|k| Parameter::symmetric(Kind::Tilt(k), knob("TS", 0.3), 3.0)));
        if let Some(directions) = &process.directions {
            let size =
                |k: usize| (directions.row(k).iter().map(|w| w * w).sum::<f64>() + process.theta[k].powi(-2)).sqrt();
            for direction in 0..directions.cols() {
                parameters.extend(
                    (0..directions.rows())
                        .map(|k| Parameter::symmetric(Kind::Weight(k, direction), knob("DS", 0.7) * size(k), 50.0)),
                );
            }
        }
        if self.given.nugget.is_none() {
            let lower = (knob("FLOOR", 1e-14) * self.training.count() as f64).ln();
            parameters.push(Parameter { kind: Kind::Nugget, scale: knob("NS", 20.0), lower, upper: 5.0 });
        }
        parameters
    }

    fn improve(&self, process: Process, parameters: Vec<Parameter>, steps: usize) -> Result<Option<Optimum>> {
        let Some(start) = self.problem.evaluate(process) else { return Ok(None) };
        optimise(&self.problem, start, parameters, effort(steps), self.host).map(Some)
    }

    fn plain(&self, likely: &[usize], family: Family) -> Result<Optimum> {
        let active = self.training.varying();
        let base = (likely.len().max(1) as f64).sqrt() * knob("T0", 1.0);
        let theta = active
            .iter()
            .map(|k| self.training.spread[*k] * base * if likely.contains(k) { 1.0 } else { knob("T1", 3.0) })
            .collect();
        let process = Process::plain(family, active, theta, self.given.nugget.unwrap_or(knob("N0", 1e-3)));
        let parameters = self.parameters(&process);
        self.improve(process, parameters, knob("S1", 15.0) as usize)?
            .ok_or_else(|| singular("The runs' correlation matrix"))
    }

    fn prune(&self, best: Optimum) -> Result<Optimum> {
        let (gradients, (errors, _)) = (best.at.gradients(), best.at.leave_one_out());
        let process = &best.at.process;
        let effect = |k: usize| mean_square(gradients.col(k)) * variance(self.training.u.col(process.active[k]));
        let effects: Vec<f64> = (0..gradients.cols()).map(effect).collect();
        let mut threshold = knob("PRUNE", 4.0) * mean_square(&errors) / errors.len() as f64;
        for _ in 0..2 {
            let kept = which(&effects, |&effect| effect > threshold);
            threshold /= 10.0;
            if kept.len() == effects.len() || kept.is_empty() {
                break;
            }
            let smaller =
                Process { active: pick(&process.active, &kept), theta: pick(&process.theta, &kept), ..process.clone() };
            let parameters = self.parameters(&smaller);
            if let Some(pruned) = self.improve(smaller, parameters, 5)? {
                if pruned.objective() < best.objective() + knob("PG", 1.0) * (effects.len() - kept.len()) as f64 {
                    return Ok(pruned);
                }
            }
        }
        Ok(best)
    }

    fn choose_family(&self, mut best: Optimum) -> Result<Optimum> {
        let usual: Vec<Family> = match knob("FAM", 0.0) as usize {
            0 => vec![Family::ExpSq, Family::Matern(2.5), Family::Matern(1.5)],
            1 => vec![Family::ExpSq, Family::Matern(4.5), Family::Matern(2.5), Family::Matern(1.5)],
            2 => vec![Family::Matern(4.5), Family::Matern(2.5), Family::Matern(1.5)],
            3 => vec![Family::Matern(3.5), Family::Matern(1.5)],
            _ => vec![],
        };
        let from = best.at.process.clone();
        let Correlation::Family(old) = from.correlation else { return Ok(best) };
        let stretch = |family: Family| match family {
            Family::ExpSq => 1.0,
            Family::Matern(nu) => 0.7 * (knob("ST", 2.5) / nu).exp(),
            _ => 1.0,
        };
        let parameters = best.parameters.clone();
        for family in usual {
            if family == old {
                continue;
            }
            let factor = stretch(family) / stretch(old);
            let mut process = Process { correlation: Correlation::Family(family), ..from.clone() };
            process.theta.iter_mut().for_each(|t| *t *= factor);
            process.directions.iter_mut().for_each(|d| d.scale(1.0 / factor));
            let mut parameters = parameters.clone();
            parameters.iter_mut().for_each(|p| {
                if let Kind::Weight(..) = p.kind {
                    p.scale /= factor
                }
            });
            if let Some(other) = self.improve(process, parameters, knob("S2", 6.0) as usize)? {
                if other.objective() < best.objective() {
                    best = other;
                }
            }
        }
        Ok(best)
    }

    fn enrich(&self, best: Optimum, richer: impl Fn(&Evaluation) -> Option<Process>) -> Result<Optimum> {
        let Some(process) = richer(&best.at) else { return Ok(best) };
        let parameters = self.parameters(&process);
        let Some(other) = self.improve(process, parameters, knob("S3", 15.0) as usize)? else { return Ok(best) };
        Ok(if doubt(&other) < doubt(&best) + knob("EG", 0.0) { other } else { best })
    }

    fn cross_validate(&self, best: &Optimum) -> Result<(Vec<f64>, Vec<f64>)> {
        by_folds(self.training.count(), |kept| {
            let part = self.problem.select(kept);
            let refitted = match part.evaluate(best.at.process.clone()) {
                Some(start) => self.problem.evaluate(
                    optimise(&part, start, best.parameters.clone(), effort(knob("S4", 4.0) as usize), self.host)?
                        .at
                        .process,
                ),
                None => None,
            };
            let at = refitted.as_ref().unwrap_or(&best.at);
            let (errors, variances) = at.leave_one_out();
            Ok((errors, variances.iter().map(|variance| variance * at.variance).collect()))
        })
    }
}

/// Minus the log evidence, by Laplace's approximation.
fn doubt(best: &Optimum) -> f64 {
    let width = |p: &Parameter| match p.kind {
        Kind::Rate(_) => 1.5,
        Kind::Nugget => 3.0,
        _ => p.scale,
    };
    let widths: Vec<f64> = best.parameters.iter().map(width).collect();
    let mut curvature = best.curvature.clone();
    curvature.scale_rows(&widths);
    curvature.scale_columns(&widths);
    for (j, p) in best.parameters.iter().enumerate() {
        if matches!(p.kind, Kind::Rate(_) | Kind::Nugget) {
            curvature[(j, j)] += 1.0;
        }
    }
    let _ = (mean(&[1.0]), Matrix::zeros(0, 0), objective);
    best.objective()
        + Cholesky::with_jitter(&curvature)
            .map_or(f64::INFINITY, |factor| factor.log_determinant() / 2.0 * knob("LAP", 1.0))
}
