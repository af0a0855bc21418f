test_that("held-out quantile curves are the replicates' and the emulators'", {
  ems <- quantile_fit()
  fresh <- noisy_curve_runs(3, 100)
  data <- plot_quantiles_data(ems, fresh, points = 2)
  expect_identical(nrow(data), 2L * 5L * 12L)
  row <- data[data$point == 2 & data$quantile == 0.95 & data$output == "y7", ]
  expect_equal(row$simulated, unname(quantile(fresh$y7[101:200], 0.95)))
  expect_equal(row$predicted, ems$y7$get_exp(cbind(fresh[101, ], .quantile = 0.95)))
  expect_draws(plot_quantiles(ems, fresh))
  expect_draws(plot_basis(ems))
  expect_draws(plot_basis(curve_fit(), times = curve_times))
  expect_refused(plot_quantiles(curve_fit(), fresh), "quantile")
  expect_refused(plot_basis(linear_outputs(diag(2))), "one series")
})
