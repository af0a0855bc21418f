slopes <- rbind(c(1, 0.5), c(0.8, 1), c(-0.5, 1), c(2, 1))
seen <- c(y1 = 0.2, y2 = 0.1, y3 = -0.2)
errors <- 0.05^2 * (0.4 * diag(3) + 0.6)

test_that("a linear-Gaussian posterior and its forecast agree with the closed form", {
  set.seed(1)
  prior <- list(x1 = function(x) dnorm(x, 0.1, 0.08))
  fit <- calibrate(linear_outputs(slopes, sd = 0.03), seen, covariance = errors, priors = prior)
  inverse <- solve(errors + diag(0.03^2, 3))
  covariance <- solve(t(slopes[1:3, ]) %*% inverse %*% slopes[1:3, ] + diag(c(0.08^-2, 0)))
  mean <- covariance %*% (t(slopes[1:3, ]) %*% inverse %*% seen + c(0.1 / 0.08^2, 0))
  expect_moments(as.data.frame(fit), mean, covariance)
  expect_true(all(summary(fit)$rhat < 1.02 & summary(fit)$ess_bulk > 1000))

  gain <- rbind(0.03^2 * inverse, 0)
  map <- slopes - gain %*% slopes[1:3, ]
  left <- diag(0.03^2, 4) - cbind(gain, 0) * 0.03^2
  expect_moments(predict(fit), map %*% mean + gain %*% seen, map %*% covariance %*% t(map) + left)
})

test_that("the smooth discrepancy is the paper's kernels, and is forecast given the data", {
  set.seed(2)
  precision <- list(observation = 4, discrepancy = 50)
  times <- c(0, 10, 30, 56)
  fit <- calibrate(
    linear_outputs(slopes), seen,
    covariance = errors, discrepancy = TRUE, times = times, precision = precision
  )
  kernels <- exp(-outer(times, 28 + 12 * -3:3, `-`)^2 / (2 * 18^2))
  scales <- sqrt(rowSums(slopes^2) / 3)
  expect_equal(fit$model$scales, scales, tolerance = 0.15)
  smooth <- tcrossprod(fit$model$scales * kernels) / sum(exp(-(12 * -3:3)^2 / 18^2)) / 50
  inverse <- solve(errors / 4 + smooth[1:3, 1:3])
  covariance <- solve(t(slopes[1:3, ]) %*% inverse %*% slopes[1:3, ])
  mean <- covariance %*% t(slopes[1:3, ]) %*% inverse %*% seen
  expect_moments(as.data.frame(fit), mean, covariance)
  gain <- smooth[, 1:3] %*% inverse
  map <- slopes - gain %*% slopes[1:3, ]
  left <- smooth - gain %*% smooth[1:3, ]
  expect_moments(predict(fit), map %*% mean + gain %*% seen, map %*% covariance %*% t(map) + left)
  expect_equal(unname(as.matrix(predict(fit, discrepancy = FALSE))), fit$points %*% t(slopes), tolerance = 1e-6)
})

test_that("a sampled precision has its conjugate posterior", {
  set.seed(3)
  values <- rnorm(8, 0, 0.1)
  targets <- setNames(lapply(values, function(val) list(val = val, sigma = 0.05)), paste0("y", 1:8))
  fit <- calibrate(linear_outputs(matrix(1, 8)), targets, precision = list(observation = c(2, 3)))
  shares <- pgamma(as.data.frame(fit)$.observation_precision, 2 + 7 / 2, 3 + 7 * var(values) / 0.05^2 / 2)
  expect_lt(max(abs(quantile(shares, 1:9 / 10) - 1:9 / 10)), 0.04)
})

test_that("intervals, constraints and earlier waves bound the posterior", {
  set.seed(4)
  half <- function(x) x$x1 > x$x2
  fit <- calibrate(linear_outputs(diag(2)), list(y1 = c(0, 0.5), y2 = c(0, 0.5)), constraints = half, draws = 500)
  expect_equal(colMeans(as.data.frame(fit)), c(x1 = 1 / 3, x2 = 1 / 6), tolerance = 0.05)

  old <- exact_emulator(function(x) 2 * x$a, list(a = c(-1, 1)))
  new <- exact_emulator(function(x) x$a, list(a = c(-0.5, 0.5)))
  for (ems in list(list(old, new), list(new, old))) {
    a <- as.data.frame(calibrate(ems, list(y = list(val = 0, sigma = 0.1)), draws = 500))$a
    expect_lte(max(abs(a)), 0.15)
    expect_equal(sd(a), 0.1 * sqrt(1 - 3 * dnorm(1.5) / (2 * pnorm(1.5) - 1)), tolerance = 0.06)
  }
})

test_that("a series is forecast from its start, with its hyperparameters fitted or sampled", {
  ems <- curve_fit()
  truth <- unlist(curve_runs(data.frame(a = 1.4, b = 0.9))[curve_outputs])
  forecasts <- lapply(c("fitted", "sampled"), function(own) {
    fit <- calibrate(rev(ems), curve_targets(curve_outputs[1:5]), hyperparameters = own, chains = 2, draws = 700)
    expect_named(as.data.frame(fit), c("a", "b", ".observation_precision", ".discrepancy_precision"))
    expect_length(unique(fit$settings[, 3]), if (own == "fitted") 1 else 24)
    predict(fit)
  })
  for (forecast in forecasts) {
    expect_named(forecast, curve_outputs)
    expect_true(all(abs(colMeans(forecast) - truth) < sapply(forecast, sd)))
    expect_lt(sd(forecast$y12), 0.15)
  }
  expect_equal(IQR(forecasts[[1]]$y12) / IQR(forecasts[[2]]$y12), 1, tolerance = 0.2)
})

test_that("a stochastic emulator adds the variance of a run", {
  set.seed(5)
  runs <- data.frame(a = rep(seq(-1, 1, length.out = 20), each = 100))
  runs$y <- runs$a + rnorm(2000, 0, 0.2)
  ems <- emulator_from_data(runs, "y", list(a = c(-1, 1)), emulator_type = "variance")
  a <- as.data.frame(calibrate(ems, list(y = list(val = 0.1, sigma = 0.01)), draws = 500))$a
  expect_equal(sd(a) / 0.2, 1, tolerance = 0.15)
})

test_that("either of two modes may explain a measurement", {
  set.seed(7)
  runs <- data.frame(a = rep(seq(-1, 1, length.out = 20), each = 60))
  runs$y <- runs$a + 10 * rbinom(1200, 1, 0.5) + rnorm(1200, 0, 0.1)
  ems <- emulator_from_data(runs, "y", list(a = c(-1, 1)), emulator_type = "multistate")
  for (mode in c(0, 10)) {
    fit <- calibrate(ems, list(y = list(val = mode + 0.3, sigma = 0.01)), chains = 2, draws = 500)
    expect_lt(abs(summary(fit)$median - 0.3), 0.05)
    expect_lt(abs(mean(predict(fit)$y) - mode - 0.3), 0.01)
  }
})

test_that("the seed fixes the result for any number of threads", {
  ems <- curve_fit()
  run <- function(threads) {
    old <- options(nroy.threads = threads)
    on.exit(options(old))
    set.seed(6)
    predict(suppressWarnings(calibrate(ems, curve_targets("y2"), chains = 2, draws = 50)))
  }
  expect_equal(run(1), run(2))
})

test_that("bad input is refused", {
  ems <- linear_outputs(slopes)
  given <- function(...) calibrate(ems, seen, covariance = errors, ...)
  expect_refused(calibrate(ems, list(z = 0:1)), "no target")
  expect_refused(given(priors = list(x3 = dnorm)), "not an input")
  expect_refused(given(priors = list(x1 = function(x) dnorm(x, log = TRUE))), "not its log")
  expect_refused(given(priors = list(x1 = function(x) dunif(x, 5, 6))), "zero at every")
  expect_refused(given(precision = list(observation = -1)), "positive number")
  expect_refused(given(times = 1:3), "3 values for 4 outputs")
  expect_refused(given(constraints = function(x) x$x1 > 2), "no point")
  expect_refused(calibrate(quantile_fit(10, 20), list(y1 = list(val = 0, sigma = 1))), "log transform")
})
