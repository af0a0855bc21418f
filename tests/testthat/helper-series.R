# A smooth series of two inputs, with a closed form.
curve_ranges <- list(a = c(1, 2), b = c(0.5, 1.5))
curve_times <- seq(0.25, 3, by = 0.25)
curve_outputs <- paste0("y", seq_along(curve_times))

curve_runs <- function(points, times = curve_times) {
  values <- points$a * exp(outer(-points$b, times)) + outer(points$b, times)
  cbind(points, setNames(data.frame(values), paste0("y", seq_along(times))))
}

curve_fit <- function(count = 30, ...) {
  set.seed(1)
  runs <- curve_runs(random_points(count, curve_ranges)) # nolint: object_usage_linter.
  emulator_from_data(runs, curve_outputs, curve_ranges, emulator_type = "functional", check.ranges = FALSE, ...)
}

# Each replicate is the curve times a lognormal factor, so its quantiles are known.
noisy_curve_runs <- function(count, replicates) {
  runs <- curve_runs(random_points(count, curve_ranges)) # nolint: object_usage_linter.
  runs <- runs[rep(seq_len(count), each = replicates), ]
  runs[curve_outputs] <- runs[curve_outputs] * exp(0.2 * rnorm(nrow(runs)))
  runs
}

quantile_fit <- function(count = 30, replicates = 100) {
  set.seed(2)
  runs <- noisy_curve_runs(count, replicates)
  emulator_from_data(runs, curve_outputs, curve_ranges, emulator_type = "quantile", transform = "log")
}

curve_targets <- function(outputs, point = data.frame(a = 1.4, b = 0.9), sigma = 0.02) {
  lapply(curve_runs(point)[outputs], function(val) list(val = val, sigma = sigma))
}

# Outputs `weights %*% x`, each known to within `sd`.
linear_outputs <- function(weights, sd = 1e-10) {
  basis <- power_basis(ncol(weights), 1) # nolint: object_usage_linter.
  ranges <- unit_ranges(ncol(weights)) # nolint: object_usage_linter.
  own <- function(k) Emulator$new(basis, list(mu = weights[k, ]), list(sigma = sd), ranges, out_name = paste0("y", k))
  setNames(lapply(seq_len(nrow(weights)), own), paste0("y", seq_len(nrow(weights))))
}

# Draws have a normal's mean and covariance, to within their Monte Carlo error.
expect_moments <- function(draws, mean, covariance) {
  white <- t(solve(t(chol(covariance)), t(as.matrix(draws)) - as.vector(mean)))
  testthat::expect_lt(max(abs(colMeans(white))), 0.1)
  testthat::expect_lt(max(abs(cov(white) - diag(ncol(white)))), 0.13)
}
