test_that("the covariance is that of summed independent counts, and of their logs", {
  counts <- c(a = 5, b = 0, c = 40, d = 100)
  sums <- 1 * lower.tri(diag(4), diag = TRUE)
  expected <- sums %*% diag(c(5, 5, 8, 20)^2) %*% t(sums)
  expect_equal(cumulative_covariance(counts), structure(expected, dimnames = list(names(counts), names(counts))))
  expect_equal(cumulative_covariance(unname(counts), log = TRUE), expected / tcrossprod(cumsum(unname(counts))))
  expect_refused(cumulative_covariance(c(0, 1), log = TRUE), "no log")
  expect_refused(cumulative_covariance(c(1, -1)), "at least 0")
})

test_that("a log transform carries it to the matrix for logs taken by hand", {
  set.seed(1)
  runs <- curve_runs(random_points(20, curve_ranges))
  outputs <- curve_outputs[1:3]
  fit <- function(runs, ...) emulator_from_data(runs, outputs, curve_ranges, emulator_type = "functional", ...)
  counts <- setNames(c(1.3, 0.05, 0.05), outputs)
  score <- function(ems, observed, log) {
    nth_implausible(ems, runs, observed, covariance = cumulative_covariance(counts, least = 0.1, log = log))
  }
  by_hand <- score(fit(replace(runs, outputs, log(runs[outputs]))), log(cumsum(counts)), TRUE)
  expect_equal(score(fit(runs, transform = "log"), cumsum(counts), FALSE), by_hand, tolerance = 1e-4)
})
