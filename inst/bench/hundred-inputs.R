# A whole match at the size of Andrianakis et al. (2017), and that paper's two comparisons.
#   Rscript inst/bench/hundred-inputs.R FOLDER [waves] [fits] [samplers] [memory]
# `waves` comes first: it saves the match in FOLDER, and the other parts read it.
library(nroy)
options(nroy.threads = 1, width = 150)
source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "hundred-inputs-problem.R"))
problem <- hundred_inputs
arguments <- commandArgs(trailingOnly = TRUE)
stored <- file.path(arguments[1], "hundred-inputs.rds")

timed <- function(code) {
  start <- sum(proc.time()[1:2])
  list(value = code, seconds = sum(proc.time()[1:2]) - start)
}

# The most that the process has held, on Linux.
peak_mb <- function() as.numeric(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1024

emulate <- function(runs, outputs = problem$outputs, ...) emulator_from_data(runs, outputs, problem$ranges, ...)

waves <- function(count = 8, size = 1000) {
  runs <- list(problem$simulate(problem$hypercube(size)))
  ems <- list()
  for (wave in seq_len(count)) {
    fit <- timed(emulate(runs[[wave]], emulator_type = "regression"))
    ems <- c(fit$value, ems)
    design <- timed(generate_new_design(ems, size, problem$targets, nth = 1))
    facts <- attr(design$value, "diagnostics")
    runs[[wave + 1]] <- problem$simulate(design$value)
    saveRDS(list(runs = runs, ems = ems), stored)
    print(row.names = FALSE, digits = 3, data.frame(
      wave, log10_volume = facts$log10_volume, yield = mean(run_implausibility(runs[[wave + 1]], problem$targets) <= 3),
      truth = nth_implausible(ems, problem$truth, problem$targets, n = 1), effective = facts$effective_size,
      fit_s = fit$seconds, propose_s = design$seconds, peak_mb = peak_mb()
    ))
  }
}

# Both kinds of emulator on the same runs, tested on the next wave's.
fits <- function(outputs = problem$outputs[1:5]) {
  runs <- readRDS(stored)$runs
  for (wave in c(1, 3)) for (type in c("regression", "default")) {
    fit <- timed(emulate(runs[[wave]], outputs, emulator_type = type))
    test <- runs[[wave + 1]]
    misses <- vapply(fit$value, function(em) em$get_exp(test) - test[[em$output_name]], numeric(nrow(test)))
    sds <- vapply(fit$value, function(em) sqrt(em$get_cov(test)), numeric(nrow(test)))
    print(row.names = FALSE, digits = 3, data.frame(
      wave, type, error = mean(sqrt(colMeans(misses^2)) / vapply(problem$targets[outputs], `[[`, 0, "sigma")),
      beyond_3sd = mean(abs(misses) > 3 * sds), kept = mean(nth_implausible(fit$value, runs[[wave]] |> jitter_inputs(), problem$targets) <= 3),
      fit_s = fit$seconds, predict_us = 1e6 * timed(nth_implausible(fit$value, test, problem$targets))$seconds / length(misses)
    ))
  }
}

# An emulator reproduces its own runs, so these are moved a little off them.
jitter_inputs <- function(runs) runs[names(problem$ranges)] + 1e-2 * (problem$hypercube(nrow(runs)) - 0.5)

parts <- list(waves = waves, fits = fits)
for (part in arguments[-1]) {
  set.seed(1)
  parts[[part]]()
}
