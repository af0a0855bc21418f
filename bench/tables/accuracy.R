# Each package's default fit, on runs that it has not seen.
measure <- source("support/measure.R", new.env())$value
jobs <- source("support/jobs.R", new.env())$value
formulas <- source("problems/formulas.R", new.env())$value
ensembles <- source("problems/ensembles.R", new.env())$value

sizes <- c(borehole = 80, piston = 70, sirs = 30, seirs = 90)
tasks <- c(names(sizes), names(ensembles$uses))
seeds <- 1:2
cap <- 300
is_timed <- FALSE

simulated_split <- function(problem, count) {
  training <- formulas$first_runs(problem, count)
  outputs <- setdiff(names(training), names(problem$ranges))
  list(ranges = problem$ranges, outputs = outputs, training = training, held_out = formulas$first_runs(problem, 1000))
}

scores <- function(em, split) {
  points <- split$held_out[names(split$ranges)]
  truth <- split$held_out[[em$output_name]]
  expected <- as.numeric(em$get_exp(points))
  variance <- as.numeric(em$get_cov(points))
  log_score <- mean(dnorm(truth, expected, sqrt(variance), log = TRUE)) + log(sd(truth))
  c(measure$accuracy(truth, expected, variance), log_score = log_score)
}

figures <- function(job) {
  task <- job$task
  split <- if (task %in% names(sizes)) simulated_split(formulas[[task]], sizes[[task]]) else ensembles$read_split(task)
  ems <- emulator_from_data(split$training, split$outputs, split$ranges)
  rowMeans(vapply(ems, scores, numeric(3), split))
}

describe <- function(figures) {
  means <- lapply(figures, mean)
  c(
    Error = measure$number(means$error), `Beyond 3 sd` = measure$percent(means$beyond),
    `Log score` = sprintf("%.2f", means$log_score)
  )
}

write <- function(plan) {
  plan$tasks <- ensembles$at_hand(plan$tasks)
  measure$markdown(
    jobs$rows(plan, describe, jobs$with_peer),
    "**Accuracy** of the default fit on held-out runs, as a mean over the outputs and",
    paste0(jobs$seeds_text(plan), "."), "Error is the root mean square over the output's sd. An honest normal is",
    "beyond 3 sd 0.3% of the time. The log score is the mean log density, with outputs scaled to sd 1."
  )
}

environment()
