# A simulator whose mean and variance are known.
noisy_mean <- function(x) 10 + 3 * x$x1 + x$x2^2
noisy_variance <- function(x) 0.25 * exp(2 * x$x1)

repeated <- function(points, counts) points[rep(seq_len(nrow(points)), rep_len(counts, nrow(points))), , drop = FALSE]

noisy_runs <- function(points = 40, counts = 20, draw = rnorm) {
  runs <- repeated(random_points(points, unit_ranges(2)), counts) # nolint: object_usage_linter.
  runs$y <- noisy_mean(runs) + sqrt(noisy_variance(runs)) * draw(nrow(runs))
  runs
}

fit_noisy <- function(runs = noisy_runs(), type = "variance", outputs = "y", ...) {
  ranges <- unit_ranges(2) # nolint: object_usage_linter.
  emulator_from_data(runs, outputs, ranges, emulator_type = type, check.ranges = FALSE, ...)
}

# `y` takes off, or is exactly zero. `w` follows it loosely, and `plain` ignores it.
outbreak_share <- function(x) 0.7 + 0.15 * x$x2
outbreak_size <- function(x) 100 + 30 * x$x1

outbreak_runs <- function(points = 30, counts = 40) {
  runs <- repeated(random_points(points, unit_ranges(2)), counts) # nolint: object_usage_linter.
  takes_off <- runif(nrow(runs)) < outbreak_share(runs)
  noise <- function(sd) rnorm(nrow(runs), sd = sd)
  y <- takes_off * (outbreak_size(runs) + noise(4))
  cbind(runs, y = y, w = 2 * takes_off + noise(1), plain = runs$x2 + noise(1))
}

# An object with the fields of one of hmer's.
object <- function(class, ...) structure(list2env(list(...), parent = emptyenv()), class = c(class, "R6"))
