set.seed(1)
runs <- noisy_runs()
x <- random_points(50, unit_ranges(2))
targets <- list(y = list(val = 11, sigma = 0.3))

test_that("a point gets the runs that bring its noise within the share", {
  ems <- fit_noisy(runs, observed = "mean")
  variance <- ems$variance$y$get_exp(x)
  expect_equal(suggest_replicates(ems, x, targets, least = 1), ceiling(variance / 0.009))
  expect_equal(suggest_replicates(ems, x, list(y = c(10, 13)), share = 0.5), pmax(ceiling(variance / 0.125), 3))
  expect_equal(suggest_replicates(fit_noisy(runs), x, targets, least = 1), ceiling(10 * variance / (variance + 0.09)))
  expect_warning(capped <- suggest_replicates(ems, x, targets, most = 20), class = "nroy_warning_most_replicates")
  expect_equal(max(capped), 20)
  expect_equal(suggest_replicates(list(ems, ems), x[0, ], targets), integer())
})

test_that("it needs an emulated variance", {
  expect_error(suggest_replicates(SIREmulators$ems, x, sirs_targets), "variance", class = "nroy_error_input")
})
