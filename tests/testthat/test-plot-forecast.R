test_that("a calibration's plots show its draws, its bands and its targets", {
  targets <- c(curve_targets(c("y1", "y2")), list(y4 = c(1.3, Inf)))
  fit <- calibrate(curve_fit(), targets, times = curve_times, chains = 2, draws = 600)
  set.seed(1)
  data <- plot_forecast_data(fit, draws = 200)
  set.seed(1)
  expect_equal(data$q95, unname(sapply(predict(fit, draws = 200), quantile, 0.95)))
  expect_equal(data$time, curve_times)
  expect_equal(data$lower[1:4], c(targets$y1$val - 0.04, targets$y2$val - 0.04, NA, 1.3))
  expect_true(with(plot_discrepancy_data(fit), all(q5 < 0 & q95 > 0)))
  expect_equal(plot_posterior_data(fit, "b")$value, as.data.frame(fit)$b)
  plots <- list(
    plot_forecast(fit, log = TRUE), plot_forecast(fit, outputs = "y9"), plot_discrepancy(fit), plot(fit),
    plot_posterior(fit, ".observation_precision")
  )
  for (plot in plots) expect_draws(plot)
})

test_that("outputs that are no series each have a panel, and no discrepancy to plot", {
  set.seed(1)
  fit <- calibrate(linear_outputs(diag(2)), list(y1 = c(0, 0.5)), chains = 2, draws = 600)
  expect_identical(levels(plot_forecast_data(fit)$panel), c("y1", "y2"))
  expect_draws(plot_forecast(fit))
  expect_refused(plot_discrepancy(fit), "no discrepancy")
  expect_refused(plot_forecast(1), "must come from")
})

test_that("a posterior's contours hold their shares of a normal", {
  set.seed(1)
  lines <- density_contours(rnorm(20000), 10 * rnorm(20000))
  radii <- sort(tapply(sqrt(lines$x^2 + lines$y^2 / 100), lines$line, mean))
  expect_equal(as.vector(radii), sqrt(qchisq(c(0.5, 0.9), 2)), tolerance = 0.2)
})
