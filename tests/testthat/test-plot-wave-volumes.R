test_that("each wave's volume is that under all the waves so far", {
  set.seed(1)
  wave <- function(f, name) list(exact_emulator(f, unit_ranges(2), name))
  waves <- list(wave(function(x) x$x1, "u"), list(), wave(function(x) x$x2, "v"))
  targets <- list(u = c(0, 1), v = c(0, 0.2))
  expect_equal(10^plot_wave_volumes_data(waves, targets)$log10_volume, c(0.5, 0.5, 0.05), tolerance = 0.05)
  expect_draws(plot_wave_volumes(waves, targets))
  expect_match(plot_text(plot_wave_volumes(waves, list(u = c(0, 1), v = c(5, 6)))), "Nothing is left after wave 3")
})
