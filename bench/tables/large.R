# Large jobs that no peer finishes in reasonable time. Each task gives its `seconds`, and perhaps a figure of merit.
measure <- source("support/measure.R", new.env())$value
jobs <- source("support/jobs.R", new.env())$value
formulas <- source("problems/formulas.R", new.env())$value
ensembles <- source("problems/ensembles.R", new.env())$value
new_problem <- source("problems/nonlinear.R")$value

labels <- c(
  propose_96 = "Propose 1,000 points from two waves of 50 regression emulators of 96 inputs",
  space_removed = "Draw `space_removed()` for 24 inputs and 48 outputs, with 240 runs",
  `rat-heart-16` = "`calibrate()` 16 inputs to 14 outputs, with 400 runs of `rat-heart-16`",
  fit_1000 = "Fit one output of 22 inputs to 1,000 runs",
  fit_10000 = "Fit one output of 22 inputs to 10,000 runs",
  series = "Fit a series of 10,000 outputs to 100 runs"
)
tasks <- names(labels)
seeds <- 1
cap <- 300
is_timed <- TRUE

# The problem is the same for every seed.
seeded_problem <- function(seed, ...) {
  on.exit(set.seed(seed))
  new_problem(...)
}

propose_96 <- function(seed) {
  problem <- seeded_problem(seed, 96, 50)
  design <- problem$hypercube(1000)
  ems <- list()
  for (wave in 1:2) {
    runs <- problem$simulate(design)
    ems <- c(emulator_from_data(runs, problem$outputs, problem$ranges, emulator_type = "regression"), ems)
    seconds <- measure$seconds_of(design <- generate_new_design(ems, 1000, problem$targets, nth = 1))
  }
  c(seconds = seconds, effective = attr(design, "diagnostics")$effective_size)
}

draw_space_removed <- function(seed) {
  problem <- seeded_problem(seed, 24, 48, 0.15)
  ems <- emulator_from_data(problem$simulate(problem$hypercube(240)), problem$outputs, problem$ranges)
  grDevices::pdf(NULL)
  c(seconds = measure$seconds_of(print(space_removed(ems, problem$targets))))
}

# A held-out run is the truth, with a sigma of 5% of each output's sd.
calibrate_heart <- function() {
  read <- function(file) read.csv(ensembles$path("rat-heart-16", file))
  split <- ensembles$read_split("rat-heart-16", 400, setdiff(names(read("runs.csv")), read("ranges.csv")$name))
  ems <- emulator_from_data(split$training, split$outputs, split$ranges)
  target <- function(val, values) list(val = val, sigma = 0.05 * sd(values))
  targets <- Map(target, split$held_out[1, split$outputs], split$training[split$outputs])
  seconds <- measure$seconds_of(calibration <- calibrate(ems, targets))
  c(seconds = seconds, effective = min(summary(calibration)$ess_bulk))
}

fit_many <- function(seed, count) {
  problem <- seeded_problem(seed, 22, 1)
  runs <- problem$simulate(problem$hypercube(count))
  # The factorisation waits for the first prediction.
  c(seconds = measure$seconds_of(emulator_from_data(runs, "y01", problem$ranges)$y01$get_cov(problem$truth)))
}

fit_series <- function() {
  problem <- formulas$logistic(seq(1, 20, length.out = 10000))
  runs <- formulas$first_runs(problem, 100)
  outputs <- setdiff(names(runs), names(problem$ranges))
  c(seconds = measure$seconds_of(emulator_from_data(runs, outputs, problem$ranges, emulator_type = "functional")))
}

figures <- function(job) {
  own <- switch(job$task,
    propose_96 = propose_96(job$seed), space_removed = draw_space_removed(job$seed), `rat-heart-16` = calibrate_heart(),
    fit_1000 = fit_many(job$seed, 1000), fit_10000 = fit_many(job$seed, 10000), series = fit_series()
  )
  c(own, peak_mb = measure$peak_mb())
}

describe <- function(figures) {
  middle <- lapply(figures, median)
  c(
    Seconds = measure$number(middle$seconds), `Peak MB` = measure$number(middle$peak_mb),
    `Effective size` = if (!is.null(middle$effective)) measure$number(middle$effective)
  )
}

write <- function(plan) {
  plan$tasks <- ensembles$at_hand(plan$tasks)
  measure$markdown(
    jobs$rows(plan, describe, opening = function(task) c(Job = labels[[task]])),
    "**Large jobs,** from", paste0(jobs$seeds_text(plan), "."), "The memory is that of the whole process, with any",
    "fit that came first. The effective size is the number of independent points that the sample is worth, for the",
    "input that mixed worst."
  )
}

environment()
