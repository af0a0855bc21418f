test_that("values come with their targets", {
  data <- wave_values_data(uv_waves, uv_targets)
  expect_equal(data$hit, c(FALSE, TRUE, FALSE, FALSE, TRUE, TRUE, FALSE, FALSE, TRUE, FALSE, TRUE, FALSE))
  expect_equal(unique(data$lower), c(4, 1.4))
  expect_equal(levels(wave_values_data(uv_waves, uv_targets, restrict = TRUE)$output), "v")
  expect_error(wave_values(uv_waves, uv_targets, "w"), "output_names", class = "nroy_error_input")
})

test_that("each triangle has its own window", {
  window <- function(i, j, ...) range(ggplot2::layer_data(wave_values(uv_waves, uv_targets, ...)[i, j], 1)$x)
  expect_equal(window(2, 1), c(0, 20))
  expect_equal(window(2, 1, which_wave = 7), c(4, 6))
  expect_equal(window(1, 2, upper_scale = 2), c(0.2, 3.8))
})

test_that("a point is predicted by the sharpest emulator that holds it", {
  constant <- function(value, range) exact_emulator(function(x) rep(value, nrow(x)), list(a = range), "u", value^-2)
  ems <- list(constant(1, c(0, 3.5)), constant(2, c(1.5, 2.2)))
  data <- wave_values_data(uv_waves, uv_targets, ems = ems)
  expect_equal(data$value, c(1, 2, 1, 1, 2, 1))
  expect_equal(data$sd, 1 / data$value)
  expect_draws(wave_values(uv_waves, uv_targets, ems = ems))
})

test_that("open targets and emulators' bars draw", {
  expect_draws(wave_values(uv_waves, list(u = c(4, Inf), v = c(-Inf, 2)), zero_in = FALSE))
  expect_draws(wave_values(SIRMultiWaveData, sirs_targets, c("nS", "nI"), SIREmulators$ems, surround = TRUE))
})
