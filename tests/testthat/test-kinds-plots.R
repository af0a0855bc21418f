band <- list(y = list(val = 1, sigma = 0.1))

# The marks on one axis of a panel, named by their labels.
axis_of <- function(plot, axis, panel = 1) {
  scale <- off_screen(ggplot2::ggplot_build(plot))$layout$panel_params[[panel]][[axis]]
  breaks <- setNames(as.vector(scale$get_breaks()), scale$get_labels())
  breaks[!is.na(breaks)]
}

expect_log_axis <- function(marks) {
  expect_gt(length(marks), 1)
  expect_equal(log10(as.double(names(marks))), unname(marks))
}

expect_level_axis <- function(marks) expect_equal(marks, c(flat = 1, steep = 2, falling = 3))

test_that("every grid of panels marks each axis in its input's own units", {
  set.seed(1)
  ems <- kind_emulators()
  waves <- list(kind_runs(30), kind_runs(10, 2))
  calibration <- suppressWarnings(calibrate(ems, band, chains = 1, draws = 50, thin = 1))
  squares <- list(
    plot_lattice(ems, band, ppd = 6), wave_points(waves, names(kind_ranges), ranges = kind_ranges),
    plot_wrap(waves[[1]], kind_ranges, plt = FALSE), plot_posterior(calibration),
    validation_pairs(ems, waves[[1]], band)
  )
  rows <- list(
    wave_dependencies(waves, band, ranges = kind_ranges), behaviour_plot(ems, plt = FALSE),
    plot_main_effects(sensitivity(ems, samples = 100))
  )
  for (plot in c(squares, rows)) {
    expect_log_axis(axis_of(plot, "x", 1))
    expect_level_axis(axis_of(plot, "x", 2))
  }
  expect_equal(axis_of(squares[[1]], "x", 3), setNames(1:6, 1:6))
  expect_level_axis(axis_of(squares[[1]], "y", 5))
  expect_log_axis(axis_of(squares[[1]][2, 1], "x"))
  expect_draws(squares[[1]])
  expect_draws(rows[[3]])
})

test_that("a slice is even in the logarithm, has every level, and holds a choice by its label", {
  em <- kind_proto()
  data <- emulator_plot_data(em, ppd = 7, fixed_vals = list(n = 2, b = 0))
  expect_equal(unique(data$x), 10^(-6:0))
  expect_equal(data$value, kind_output(list(k = data$x, shape = data$y_level, n = 2, b = 0)))
  plot <- emulator_plot(em, ppd = 7)
  expect_draws(plot)
  expect_log_axis(axis_of(plot, "x"))
  expect_level_axis(axis_of(plot, "y"))
  held <- emulator_plot(em, "imp", 7, band, params = c("n", "b"), fixed_vals = list(shape = "steep"))
  expect_match(plot_text(held), "k = 0.001, shape = steep")
  expect_draws(emulator_plot(em, params = "shape"))
  expect_error(emulator_plot(em, params = "k", fixed_vals = list(shape = "stepe")), "steep", class = "nroy_error_input")
})

test_that("a lattice gives each level and decade its depth", {
  set.seed(1)
  em <- kind_proto(function(x) pmax(log10(x$k) + 3, x$shape == "steep", 0))
  data <- plot_lattice_data(em, list(y = list(val = 0, sigma = 1e-4)), ppd = 6, zoom = FALSE)
  diagonal <- function(input) data[data$row == input & data$column == input, ]
  depths <- setNames(diagonal("shape")$value, diagonal("shape")$x_level)
  expect_equal(depths, c(flat = 0.5, steep = 0, falling = 0.5), tolerance = 0.1)
  expect_equal(log10(diagonal("k")$x), seq(-5.5, -0.5))
  expect_equal(diagonal("k")$value, rep(c(2 / 3, 0), each = 3), tolerance = 0.1)
})

test_that("plots of runs keep their labels, and tell replicates apart by them", {
  runs <- kind_runs(12)
  data <- wave_points_data(list(runs), c("k", "shape"))
  expect_identical(data$level[data$input == "shape"], runs$shape)
  expect_identical(data$value[data$input == "k"], runs$k)
  repeated <- data.frame(shape = rep(c("flat", "steep"), each = 2), b = 0, y = c(0, 2, 10, 14))
  moments <- plot_mean_variance_data(list(repeated), band, input_names = c("shape", "b"))
  expect_equal(as.list(moments[c("mean", "variance")]), list(mean = c(1, 12), variance = c(2, 8)))
  errors <- errors_to_plot(kind_emulators()$y, kind_runs(12, 2), "normal", "shape", "normal")
  expect_level_axis(axis_of(individual_errors_plot(errors), "x"))
})

test_that("plots with no axis for an input take typed emulators too", {
  set.seed(1)
  ems <- kind_emulators()
  runs <- kind_runs(10, 2)
  expect_equal(output_plot_data(ems, band, runs)$value, runs$y, tolerance = 0.05)
  expect_equal(wave_values_data(list(runs), band, ems = ems)$value, runs$y, tolerance = 0.05)
  expect_setequal(plot_actives_data(ems)$input, names(kind_ranges))
  volume <- region_volume(ems, band)$log10_volume
  expect_equal(plot_wave_volumes_data(list(ems), band)$log10_volume, volume, tolerance = 0.1)
  expect_equal(space_removed_data(ems, band, u_mod = 1, intervals = 3)$log10_left, volume, tolerance = 0.1)
})
