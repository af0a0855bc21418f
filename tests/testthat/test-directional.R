test_that("the overlap is the cosine with the gradient, give or take the slope's sd", {
  em <- toy_emulator()
  x <- toy_runs(1, seed = 2)
  gradient <- vapply(1:3, function(p) em$get_exp_d(x, p), 0)
  covariance <- outer(1:3, 1:3, Vectorize(function(p, q) em$get_cov_d(x, p, p2 = q)))
  v <- c(2, -1, 2) / 3
  expected <- (sum(gradient * v) + c(-2, 2) * sqrt(sum(outer(v, v) * covariance))) / sqrt(sum(gradient^2))
  expect_equal(directional_deriv(em, x, c(b = -1, c = 2, a = 2), sd = 2), expected)
  expect_equal(directional_deriv(em, x, -5 * gradient), -1)
  expect_refused(directional_deriv(em, x, c(0, 0, 0)), "no direction")
  expect_refused(directional_deriv(em, toy_runs(), v), "one point")
})

test_that("a point moves to where the targets meet, in many dimensions too", {
  set.seed(1)
  ranges <- unit_ranges(30)
  ems <- list(exact_emulator(function(x) rowSums(x), ranges, "total"), exact_emulator(function(x) x$x1, ranges))
  targets <- list(total = list(val = 6, sigma = 0.1), y = list(val = -0.5, sigma = 0.01))
  for (measure in c("exp", "imp")) {
    end <- directional_proposal(ems, numeric(30), targets, iteration.measure = measure, nv = 50)
    expect_equal(c(sum(end), end$x1), c(6, -0.5), tolerance = 0.01)
  }
})

test_that("an output gets worse only as far as `accept`, and the point stays in the box", {
  set.seed(1)
  ems <- lapply(c("y", "z"), function(name) exact_emulator(function(x) x$x1, unit_ranges(1), name))
  targets <- list(y = list(val = 0, sigma = 0.1), z = list(val = 5, sigma = 0.1))
  expect_equal(directional_proposal(ems, 0, targets, accept = 2)$x1, 0.2, tolerance = 1e-6)
  expect_equal(directional_proposal(ems, 0, targets, accept = Inf)$x1, 1)
  expect_identical(directional_proposal(ems, 0.5, targets), data.frame(x1 = 0.5))
  expect_equal(directional_proposal(ems, 0, targets, hstart = 0.01, iteration.steps = 2)$x1, 0.03)
})
