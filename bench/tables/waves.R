# The plain loop: fit to the latest runs, propose from every wave, and simulate. hmer takes many minutes to propose
# one wave of `seirs`, so its emulators are fitted to the runs that nroy proposed.
measure <- source("support/measure.R", new.env())$value
jobs <- source("support/jobs.R", new.env())$value
formulas <- source("problems/formulas.R", new.env())$value

tasks <- c("sirs", "seirs")
seeds <- 1:4
cap <- 180
is_timed <- FALSE
waves <- 1:3

# The first design's runs, and then those that each wave proposed.
runs_by_wave <- function(problem) {
  size <- 10 * length(problem$ranges)
  runs <- list(formulas$first_runs(problem, size))
  ems <- list()
  for (wave in waves) {
    ems <- c(nroy::emulator_from_data(runs[[wave]], names(problem$targets), problem$ranges), ems)
    design <- nroy::generate_new_design(ems, size, problem$targets, nth = 1)
    runs[[wave + 1]] <- formulas$runs_at(problem, design[names(problem$ranges)])
  }
  runs
}

figures <- function(job) {
  problem <- formulas[[job$task]]
  runs <- runs_by_wave(problem)
  keeps <- function(own) {
    ems <- emulator_from_data(own, names(problem$targets), problem$ranges)
    nth_implausible(ems, problem$known, problem$targets, n = 1) <= 3
  }
  kept <- vapply(Reduce(`&`, lapply(runs[waves], keeps), accumulate = TRUE), mean, 0)
  yield <- vapply(runs[-1], function(own) mean(formulas$is_match(own, problem$targets)), 0)
  c(kept = kept, yield = if (job$package == "nroy") yield)
}

describe <- function(figures) {
  by_wave <- function(figure) toString(measure$percent(colMeans(figures[startsWith(names(figures), figure)]), 3))
  c(Kept = by_wave("kept"), Yield = by_wave("yield"))
}

write <- function(plan) {
  measure$markdown(
    jobs$rows(plan, describe, jobs$with_peer),
    "**Three waves** made step by step, with ten runs an input and `nth = 1`. Both packages are fitted to the same",
    "runs, which nroy proposed. Kept is the share of 400 true matches that is not ruled out after each wave. Yield is",
    "the share of each wave's proposals that match when they are simulated. They are means over",
    paste0(jobs$seeds_text(plan), ".")
  )
}

environment()
