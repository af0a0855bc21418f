x <- data.frame(x1 = c(0, 0.25, 0.9))
proto <- function(...) {
  Proto_emulator$new(unit_ranges(1), "y", function(x, k = 1) k * x$x1, function(x) rep(0.01, nrow(x)), ...)
}

test_that("extra objects reach the functions that take them", {
  expect_equal(proto(k = 2)$get_exp(x), 2 * x$x1)
  expect_equal(proto()$implausibility(x, c(-1, 0)), x$x1 / 0.1)
  expect_warning(proto(kk = 2), "kk")
})

test_that("a user's measure replaces the usual one, as a score or as a verdict", {
  score <- proto(implausibility_func = function(x, z, cutoff = NULL) abs(x$x1 - z$val) * 100)
  expect_equal(nth_implausible(score, x, list(y = list(val = 0.25, sigma = 1))), c(25, 0, 65))
  verdict <- proto(implausibility_func = function(x, z, cutoff) x$x1 <= cutoff)
  expect_equal(verdict$implausibility(x, c(0, 1), cutoff = 0.3), c(TRUE, TRUE, FALSE))
  expect_equal(verdict$implausibility(x, c(0, 1), cutoff = 0.2), c(TRUE, FALSE, FALSE))
})

test_that("a user's acceptance function decides a proposal", {
  set.seed(1)
  accept <- function(ems, x, z, cutoff, ...) nth_implausible(ems, x, z, cutoff = cutoff) & x$x1 > 0.1
  design <- generate_new_design(proto(), 30, list(y = c(-1, 0)), opts = list(accept_measure = accept))
  expect_equal(range(design$x1), c(0.1, 0.3), tolerance = 0.1)
})

test_that("a function's wrong answer is named", {
  expect_refused(exact_emulator(function(x) 1:2, unit_ranges(1))$get_exp(x), "predict_func")
  expect_refused(exact_emulator(function(x) x$x1, unit_ranges(1), variance = -1)$get_cov(x), "variance_func")
  expect_refused(exact_emulator(function(x) stop("no licence"), unit_ranges(1))$get_exp(x), "no licence")
})
