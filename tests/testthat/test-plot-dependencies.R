test_that("each panel pairs an input with an output", {
  data <- wave_dependencies_data(uv_waves, uv_targets)
  expect_equal(levels(data$input), c("a", "b"))
  panel <- data[data$output == "u" & data$input == "b" & data$wave == 0, ]
  expect_equal(list(panel$x, panel$y), list(uv_waves[[1]]$b, uv_waves[[1]]$u))
  zoomed <- wave_dependencies(uv_waves, uv_targets, normalize = TRUE)
  expect_equal(range(ggplot2::layer_data(zoomed[1, 1], 1)$y), c(3, 7))
  expect_draws(zoomed)
})

test_that("of many inputs, those that matter are shown, and the plot says so", {
  set.seed(1)
  runs <- transform(random_points(200, unit_ranges(20)), y = x20 + 3 * x17^2)
  expect_true(all(c("x17", "x20") %in% wave_dependencies_data(runs, list(y = c(0, 1)))$input))
  expect_match(plot_text(wave_dependencies(runs, list(y = c(0, 1)))), "8 of 20 inputs")
  expect_equal(nlevels(wave_dependencies_data(runs, list(y = c(0, 1)), "y", names(runs)[1:20])$input), 20)
})

test_that("behaviour comes from the emulators or from the runs", {
  em <- exact_emulator(function(x) 2 * x$a, list(a = c(0, 5)), "u")
  data <- behaviour_plot_data(em)
  expect_equal(data$y, 2 * data$x)
  expect_equal(nrow(data), 100)
  expect_equal(behaviour_plot_data(em, uv_waves[[1]], model = TRUE)$y, uv_waves[[1]]$u)
  expect_equal(levels(behaviour_plot_data(points = uv_waves[[1]], out_names = c("u", "v"))$input), c("a", "b"))
  expect_warning(behaviour_plot_data(em, model = TRUE), class = "nroy_warning_no_runs")
  expect_error(behaviour_plot(points = uv_waves[[1]]), "out_names", class = "nroy_error_input")
  expect_draws(behaviour_plot(SIREmulators$ems, targets = sirs_targets["nI"], plt = FALSE))
  expect_draws(behaviour_plot(points = uv_waves[[2]], out_names = "v", plt = FALSE))
})
