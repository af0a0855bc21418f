sirs_ranges <- list(aSI = c(0.1, 0.8), aIR = c(0, 0.5), aSR = c(0, 0.05))
sirs_targets <- list(nS = c(580, 651), nI = list(val = 169, sigma = 8.45), nR = c(199, 221))

# Inputs x1, x2, ... over [-1, 1].
unit_ranges <- function(inputs) setNames(rep(list(c(-1, 1)), inputs), paste0("x", seq_len(inputs)))

random_points <- function(count, ranges) {
  data.frame(lapply(ranges, function(range) runif(count, range[1], range[2])), check.names = FALSE)
}

# An emulator with no uncertainty, so that an interval target gives a region whose shape is known.
exact_emulator <- function(f, ranges, name = "y", variance = 0) {
  Proto_emulator$new(ranges, name, f, function(x) rep(variance, nrow(x)))
}

# A file among the public ensembles, which are not part of the package.
ensemble_path <- function(...) {
  folder <- Sys.getenv("NROY_ENSEMBLES")
  testthat::skip_if(folder == "", "NROY_ENSEMBLES is not set")
  file.path(folder, ...)
}
