# Twin experiments: the observation is simulated at true inputs that are drawn from the prior.
measure <- source("support/measure.R", new.env())$value
jobs <- source("support/jobs.R", new.env())$value
formulas <- source("problems/formulas.R", new.env())$value

labels <- c(
  epidemic = "A random epidemic that may die out: `history_match()` with 300 runs, and `calibrate()`",
  logistic = "A logistic curve: a series from 60 runs, calibrated to 12 of its 20 times",
  variance = "The random epidemic, in three waves made step by step with `\"variance\"` emulators",
  multistate = "The same with `\"multistate\"` emulators"
)
tasks <- names(labels)
seeds <- 1:4
cap <- 240
is_timed <- FALSE
twins <- 25

sigmas <- c(I10 = 5, I25 = 5, R25 = 10, R50 = 10)

uniform_point <- function(ranges) formulas$latin_hypercube(1, ranges)

observe <- function(run, sigmas) {
  Map(function(value, sigma) list(val = value + rnorm(1, sd = sigma), sigma = sigma), run[names(sigmas)], sigmas)
}

# The share of the true values that lie within their central 90% intervals.
share_covered <- function(draws, truth) {
  mean(abs(mapply(function(values, true) mean(values < true), draws[names(truth)], truth) - 0.5) <= 0.45)
}

# The observation is one run with no error, and nroy is not told that the simulator is random.
epidemic_twin <- function() {
  ranges <- list(aSI = c(0.2, 0.8), aIR = c(0.05, 0.3), aSR = c(0, 0.05))
  limits <- plnorm(ranges$aIR, log(0.15), 0.3)
  truth <- replace(uniform_point(ranges), "aIR", qlnorm(runif(1, limits[1], limits[2]), log(0.15), 0.3))
  match <- history_match(
    simulate_sir, ranges, observe(simulate_sir(truth), 0 * sigmas), max_runs = 300, runs_per_wave = 100,
    priors = list(aIR = function(rate) dlnorm(rate, log(0.15), 0.3)), batch_size = 100, seed = sample.int(1e6, 1)
  )
  draws <- as.data.frame(calibrate(match, chains = 2, draws = 500))
  c(kept = !predict(match, truth)$ruled_out, covered = share_covered(draws, truth))
}

# The forecast of the last time counts beside the three inputs.
logistic_twin <- function() {
  problem <- formulas$logistic(1:20)
  outputs <- paste0("y", 1:20)
  ems <- emulator_from_data(
    formulas$first_runs(problem, 60), outputs, problem$ranges, emulator_type = "functional", check.ranges = FALSE
  )
  truth <- formulas$runs_at(problem, uniform_point(problem$ranges))
  calibration <- calibrate(ems, observe(truth, setNames(rep(15, 12), outputs[1:12])), chains = 2, draws = 300)
  draws <- cbind(as.data.frame(calibration), predict(calibration, outputs = "y20"))
  c(covered = share_covered(draws, truth[c(names(problem$ranges), "y20")]))
}

# Each wave has 30 points of ten runs. A perfect emulator knows the mean and the variance at the true inputs.
stepwise_twin <- function(type) {
  ranges <- list(aSI = c(0.1, 0.8), aIR = c(0, 0.5), aSR = c(0, 0.05))
  truth <- uniform_point(ranges)
  targets <- observe(simulate_sir(truth), sigmas)
  perfect <- run_implausibility(simulate_sir(truth, 500), targets, names(truth), observed = "run") <= 3
  ems <- list()
  for (wave in 1:3) {
    design <- if (wave == 1) formulas$latin_hypercube(30, ranges) else generate_new_design(ems, 30, targets, nth = 1)
    if (nrow(design) < 5) break
    runs <- simulate_sir(design, 10)
    outputs <- Filter(function(name) var(runs[[name]]) > 0, names(targets))
    new <- emulator_from_data(runs, outputs, ranges, emulator_type = type, check.ranges = wave > 1)
    ems[[wave]] <- diagnostic_pass(new, targets, verbose = FALSE)
  }
  c(kept = unname(nth_implausible(ems, truth, targets, n = 1, cutoff = 3)), perfect = unname(perfect))
}

figures <- function(job) {
  twin <- switch(job$task, epidemic = epidemic_twin, logistic = logistic_twin, function() stepwise_twin(job$task))
  colMeans(do.call(rbind, replicate(twins, twin(), simplify = FALSE)))
}

describe <- function(figures) {
  share <- function(figure) measure$percent(colMeans(figures)[figure])
  c(
    Twins = twins * nrow(figures), `Truth kept` = share("kept"), `With perfect emulators` = share("perfect"),
    `In the 90% intervals` = share("covered")
  )
}

write <- function(plan) {
  measure$markdown(
    jobs$rows(plan, describe, opening = function(task) c(Experiment = labels[[task]])),
    "**Coverage.** Each twin draws true inputs from the prior, simulates an observation there, and has runs and",
    "emulators of its own. The columns give the share of the truths that is not ruled out, the share that would not be",
    "if the simulator's mean and variance were known, and the share of the true values that lie in their posterior's",
    "central 90% intervals."
  )
}

environment()
