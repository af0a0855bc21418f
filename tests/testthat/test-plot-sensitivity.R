test_that("sensitivity is plotted along a series, and by output otherwise", {
  result <- sensitivity(curve_fit(), samples = 1000, steps = 3)
  data <- plot_sensitivity_data(result)
  expect_equal(data$value[data$index == "total"], result$indices$total)
  expect_equal(unique(data$time), 1:12)
  effects <- plot_main_effects_data(result, "y2")
  expect_equal(effects$setting, rep(c(0, 0.5, 1), 2))
  expect_false("time" %in% names(effects))
  for (outputs in list(NULL, c("y2", "y1"))) {
    expect_draws(plot_sensitivity(result, outputs))
    expect_draws(plot_main_effects(result, outputs))
  }
})
