nudged <- function(x, input, step) replace(x, input, x[input] + step)

test_that("slopes are differences in the inputs' own units, for every kind of emulator", {
  x <- toy_runs(5, seed = 2)
  bent <- list(theta = c(1, 2, 0.8), warp = c(0.3, 0, -0.2), tilt = c(0.2, -0.3, 0), directions = cbind(c(0.4, 0.3, 0)))
  ems <- list(
    toy_emulator(), toy_emulator(beta_sigma = 2), toy_emulator(Correlator$new("exp_sq", bent, 0.01)),
    toy_emulator(Correlator$new("matern", list(theta = 1, nu = 2.5))),
    toy_emulator(Correlator$new("rat_quad", list(theta = 1, alpha = 2), 0.1)),
    toy_emulator(basis = c(function(x) 1, function(x) sin(x[[1]]), function(x) exp(x[[2]] * x[[3]])))
  )
  for (em in ems) {
    for (p in names(toy_ranges)) {
      expected <- (em$get_exp(nudged(x, p, 1e-5)) - em$get_exp(nudged(x, p, -1e-5))) / 2e-5
      expect_equal(em$get_exp_d(x, p), expected, tolerance = 1e-5)
      corner <- function(h, k) em$get_cov(nudged(x, p, h), nudged(x, "b", k), full = TRUE) / (4 * h * k)
      expected <- corner(1e-4, 3e-4) + corner(-1e-4, 3e-4) + corner(1e-4, -3e-4) + corner(-1e-4, -3e-4)
      expect_equal(em$get_cov_d(x, p, p2 = "b", full = TRUE), expected, tolerance = 1e-3)
      expect_equal(em$get_cov_d(x, p, p2 = "b"), diag(expected), tolerance = 1e-3)
    }
  }
})

test_that("a transformed emulator's slope is in the output's units", {
  runs <- data.frame(a = 1:12 / 4, y = exp(1:12 / 4 + sin(1:12 / 4) / 10))
  em <- emulator_from_data(runs, "y", list(a = c(0, 3)), transform = "log")$y
  expect_equal(em$get_exp_d(data.frame(a = 1.6), "a"), exp(1.6 + sin(1.6) / 10) * (1 + cos(1.6) / 10), tolerance = 0.02)
})

test_that("a rough correlation has no slope, and a wrong input is named", {
  expect_refused(toy_emulator(Correlator$new("orn_uhl"))$get_exp_d(toy_runs(), "a"), "smooth")
  expect_refused(toy_emulator()$get_exp_d(toy_runs(), "aa"), "Did you mean \"a\"")
})

test_that("no points give no values", {
  none <- toy_runs()[0, ]
  em <- toy_emulator()
  for (values in list(em$get_exp(none), em$get_cov(none), em$get_exp_d(none, 1), em$get_cov_d(none, 1))) {
    expect_identical(values, numeric())
  }
  expect_equal(dim(em$get_cov(none, toy_runs(3), full = TRUE)), c(0, 3))
})
