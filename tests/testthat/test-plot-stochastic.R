waves <- list(
  data.frame(a = c(1, 1, 2, 2, 3), y = c(1, 3, 20, 20, 7)),
  data.frame(a = c(4, 4, 4, 5), y = c(4, 6, 8, NA))
)
targets <- list(y = list(val = 6, sigma = 1))

test_that("each replicated point has its mean and variance", {
  data <- plot_mean_variance_data(waves, targets)
  expect_equal(as.character(data$wave), c("0", "0", "1"))
  expect_equal(c(data$mean, data$variance, data$lower[1], data$upper[1]), c(2, 20, 6, 2, 0, 4, 3, 9))
  expect_draws(plot_mean_variance(waves, targets))
  expect_draws(plot_mean_variance(waves[[2]], output_names = "y"))
  expect_error(plot_mean_variance(SIRMultiWaveData, sirs_targets), "two runs", class = "nroy_error_input")
})

test_that("a point's runs are judged with their whole variance, or with that of their mean", {
  data <- plot_run_implausibility_data(waves, targets)
  expect_equal(data$implausibility, c(1, 4 / sqrt(3), 14, 0, NA))
  expect_equal(data$share, c(1:3 / 3, 0.5, NA))
  expect_equal(plot_run_implausibility_data(waves, targets, observed = "mean")$implausibility[2], 4 / sqrt(2))
  expect_draws(plot_run_implausibility(waves, targets))
})
