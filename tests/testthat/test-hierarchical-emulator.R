hierarchical_prior <- function(...) {
  u <- list(sigma = 2, corr = Correlator$new("exp_sq", list(theta = 0.7)))
  HierarchicalEmulator$new(c(function(x) 1), list(mu = 1), u, list(a = c(-1, 1)), out_name = "y", ...)
}

test_that("the update is the Bayes linear one, with s_diag on the diagonal", {
  s_diag <- function(x, n) (2 + x$a) / n
  runs <- data.frame(a = c(-0.5, -0.5, 0.4, 0.4, 0.4, 0.9), y = c(1, 2, 4, 5, 3, 0))
  means <- data.frame(a = c(-0.5, 0.4, 0.9), y = c(1.5, 4, 0))
  x <- data.frame(a = c(0, 0.4))
  kernel <- function(a, b) 4 * exp(-(outer(a, b, "-") / 0.7)^2)
  gain <- kernel(x$a, means$a) %*% solve(kernel(means$a, means$a) + diag(s_diag(means, c(2, 3, 1))))
  mean <- drop(1 + gain %*% (means$y - 1))
  variance <- 4 - rowSums(gain * kernel(x$a, means$a))
  from_means <- hierarchical_prior(s_diag = s_diag, samples = c(2, 3, 1), data = means)
  for (em in list(hierarchical_prior(s_diag = s_diag)$adjust(runs, "y"), from_means)) {
    expect_s3_class(em, "Hierarchical")
    expect_equal(em$samples, c(2, 3, 1))
    expect_equal(em$get_exp(x), mean)
    expect_equal(em$get_cov(x), variance)
    expect_equal(diag(em$get_cov(x, full = TRUE, samps = 4)), variance + s_diag(x, 4))
    expect_equal(em$implausibility(x, list(val = 9, sigma = 1)), (9 - mean) / sqrt(variance + 1 + s_diag(x, 1)))
  }
  expect_error(hierarchical_prior(s_diag = s_diag, samples = 1:2, data = means), "samples", class = "nroy_error_input")
  expect_error(hierarchical_prior(s_diag = function(x, n) -1, data = runs), "s_diag", class = "nroy_error_input")
})

test_that("adjusting a prior by its runs gives the emulator, and further runs sharpen it", {
  set.seed(1)
  runs <- noisy_runs(20, 6)
  x <- random_points(50, unit_ranges(2))
  for (part in c("variance", "expectation")) {
    em <- fit_noisy(runs)[[part]]$y
    again <- fit_noisy(runs, adjusted = FALSE)[[part]]$y$adjust(runs, "y")
    expect_equal(again$get_exp(x), em$get_exp(x), tolerance = 1e-6)
    expect_equal(em$adjust(runs, "y")$get_cov(x), em$get_cov(x), tolerance = 1e-6)
    more <- em$adjust(noisy_runs(20, 50), "y")
    expect_equal(more$samples, rep(c(6, 50), each = 20))
    expect_lt(mean(more$get_cov(x) / more$get_exp(x)^2), mean(em$get_cov(x) / em$get_exp(x)^2))
  }
})

test_that("what is observed can be changed, and copies keep their class", {
  set.seed(2)
  runs <- noisy_runs(20, 6)
  em <- fit_noisy(runs)$expectation$y$clone()
  em$observed <- "mean"
  expected <- fit_noisy(runs, observed = "mean")$expectation$y$implausibility(runs, c(10, 11))
  expect_equal(em$implausibility(runs, c(10, 11)), expected)
  expect_equal(em$mult_sigma(2)$em_type, "mean")
  expect_output(print(em), "120 runs at 20 points")
  expect_error(em$samples <- 3, "o_em", class = "nroy_error_input")
  expect_s3_class(emulator_from_data(SIRSample$training, "nI", sirs_ranges, has.hierarchy = TRUE)$nI, "Hierarchical")
})
