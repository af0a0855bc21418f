test_that("the mean and the variance are found, from unequal replicates", {
  set.seed(1)
  ems <- fit_noisy(noisy_runs(60, c(1, 2, 10, 40)))
  x <- random_points(500, unit_ranges(2))
  expect_named(ems, c("variance", "expectation"))
  expect_equal(ems$expectation$y$samples, rep(c(1, 2, 10, 40), 15))
  expect_length(ems$variance$y$out_data, 45)
  expect_lt(sqrt(mean(log(ems$variance$y$get_exp(x) / noisy_variance(x))^2)), 0.3)
  errors <- ems$expectation$y$get_exp(x) - noisy_mean(x)
  expect_lt(sqrt(mean(errors^2)), 0.15)
  expect_lt(mean(errors^2 > 9 * ems$expectation$y$get_cov(x)), 0.02)
  # The mean's uncertainty does not hold the variance of a run.
  expect_lt(median(ems$expectation$y$get_cov(x) / noisy_variance(x)), 0.15)
})

test_that("a variance whose process is chosen on some of many points learns from them all", {
  set.seed(1)
  ems <- fit_noisy(noisy_runs(400, 12))
  x <- random_points(300, unit_ranges(2))
  errors <- ems$variance$y$get_exp(x) - noisy_variance(x)
  expect_length(ems$variance$y$out_data, 400)
  expect_lt(sqrt(mean((errors / noisy_variance(x))^2)), 0.15)
  expect_lt(mean(errors^2 > 9 * ems$variance$y$get_cov(x)), 0.02)
})

test_that("few replicates and heavy tails do not make the variance too small", {
  set.seed(2)
  x <- random_points(300, unit_ranges(2))
  bias <- function(runs) mean(log(fit_noisy(runs)$variance$y$get_exp(x) / noisy_variance(x)))
  # Uncorrected, these would be -1.27 and about -0.35.
  expect_lt(abs(bias(noisy_runs(250, 2))), 0.4)
  expect_lt(abs(bias(noisy_runs(150, 10, function(n) rexp(n) - 1))), 0.2)
})

test_that("the implausibility adds the variance that was asked for, and no discrepancy", {
  set.seed(3)
  runs <- noisy_runs()
  x <- random_points(300, unit_ranges(2))
  targets <- list(y = list(val = 11, sigma = 0.2))
  check <- function(added, ...) {
    ems <- fit_noisy(runs, ...)
    em <- ems$expectation$y
    expected <- abs(em$get_exp(x) - 11) / sqrt(em$get_cov(x) + 0.04 + added(ems))
    expect_equal(nth_implausible(ems, x, targets), expected)
    expect_equal(nth_implausible(ems, x, targets, cutoff = 3), expected <= 3)
  }
  by_point <- function(f) tapply(runs$y, runs$x1, f)
  check(function(ems) ems$variance$y$get_exp(x))
  check(function(ems) 0, observed = "mean")
  check(function(ems) quantile(by_point(var), 0.9, names = FALSE), run_variance = "fixed")
  check(function(ems) 1 + 0.1 * var(by_point(mean)), observed = "mean", discrepancy_share = 0.1, discrepancies = 1)
})

test_that("a transform leaves the variance in the output's own units", {
  set.seed(4)
  ems <- fit_noisy(noisy_runs(50, 40), transform = "log")
  x <- random_points(2000, unit_ranges(2))
  expect_equal(ems$expectation$y$transform, "log")
  expect_equal(ems$variance$y$get_exp(x), noisy_variance(x), tolerance = 0.2)
  perfect <- abs(noisy_mean(x) - 11) <= 3 * sqrt(0.04 + noisy_variance(x))
  target <- list(val = 11, sigma = 0.2)
  kept <- nth_implausible(ems, x, list(y = target), cutoff = 3)
  expect_gt(mean(kept == perfect), 0.95)
  expect_identical(kept, ems$expectation$y$implausibility(x, target) <= 3)
})

test_that("the input that made an observation survives as often as with perfect emulators", {
  set.seed(5)
  em <- fit_noisy(noisy_runs(30, 8))$expectation$y
  x <- random_points(200, unit_ranges(2))
  observed <- noisy_mean(x) + rnorm(200, sd = sqrt(noisy_variance(x) + 0.01))
  survives <- vapply(1:200, function(i) em$implausibility(x[i, ], list(val = observed[i], sigma = 0.1), 3), TRUE)
  expect_gte(mean(survives), 0.98)
})

test_that("outputs with no noise, failed runs and one replicated point are all emulated", {
  set.seed(6)
  runs <- noisy_runs(20, 5)
  runs$exact <- runs$x1 + runs$x2
  runs$`a {b}` <- replace(pmax(runs$y - 10, 0), 1:7, NA)
  ems <- fit_noisy(runs, outputs = c("exact", "a {b}"), na.rm = TRUE)
  x <- data.frame(x1 = 0.2, x2 = 0.3)
  expect_equal(ems$expectation$exact$get_exp(x), 0.5, tolerance = 1e-3)
  expect_lt(ems$variance$exact$get_exp(x), 1e-10)
  expect_equal(ems$expectation$`a {b}`$samples, c(3, rep(5, 18)))
  one <- noisy_runs(20, c(200, rep(1, 19)))
  expect_equal(fit_noisy(one)$variance$y$get_exp(x), var(one$y[1:200]), tolerance = 0.05)
})

test_that("the fit does not depend on the units or on the order of the runs", {
  set.seed(7)
  runs <- noisy_runs(25, 6)
  other <- transform(runs, y = 1e6 * y + 5)[sample(nrow(runs)), ]
  x <- random_points(20, unit_ranges(2))
  first <- fit_noisy(runs)
  second <- fit_noisy(other)
  expect_equal(second$variance$y$get_exp(x), 1e12 * first$variance$y$get_exp(x), tolerance = 1e-3)
  expect_equal(second$expectation$y$get_cov(x), 1e12 * first$expectation$y$get_cov(x), tolerance = 1e-2)
})

test_that("options may differ between the variance and the expectation", {
  set.seed(8)
  runs <- noisy_runs(20, 5)
  ems <- fit_noisy(runs, corr_name = list(variance = "matern", expectation = "exp_sq"), discrepancies = list(y = 2))
  expect_equal(c(ems$variance$y$corr$corr_name, ems$expectation$y$corr$corr_name), c("matern", "exp_sq"))
  expect_equal(c(ems$variance$y$disc$internal, ems$expectation$y$disc$internal), c(0, 2))
  expect_equal(fit_noisy(runs, fit = "classic")$expectation$y$get_exp(runs), noisy_mean(runs), tolerance = 0.05)
  older <- variance_emulator_from_data(runs, "y", unit_ranges(2), check.ranges = FALSE)
  expect_equal(older$variance$y$get_exp(runs), fit_noisy(runs)$variance$y$get_exp(runs))
})

test_that("bad input is named", {
  set.seed(9)
  runs <- noisy_runs(10, 3)
  expect_error(fit_noisy(noisy_runs(10, 1)), "two runs of \"y\"", class = "nroy_error_input")
  expect_error(fit_noisy(runs, observed = "runs"), "observed", class = "nroy_error_input")
  expect_error(fit_noisy(runs, observed = "mean", run_variance = "fixed"), class = "nroy_error_input")
  expect_error(fit_noisy(runs, discrepancy_share = -1), "discrepancy_share", class = "nroy_error_input")
  expect_error(fit_noisy(runs, transform = "logit"), "logit", class = "nroy_error_input")
  expect_warning(fit_noisy(runs, "default", observed = "mean"), "observed", class = "nroy_warning_unused_argument")
  expect_warning(fit_noisy(runs, covariance_opts = list()), "covariance_opts", class = "nroy_warning_unused_argument")
})
