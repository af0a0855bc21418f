test_that("each run has its largest error and its implausibility", {
  ranges <- list(a = c(0, 5), b = c(0, 5))
  ems <- list(exact_emulator(function(x) x$a, ranges, "u", 4), exact_emulator(function(x) x$b, ranges, "v", 1))
  data <- validation_pairs_data(ems, uv_waves[[1]], uv_targets)
  runs <- uv_waves[[1]]
  expect_equal(data$error[1:4], pmax(abs(runs$u - runs$a) / 2, abs(runs$v - runs$b)))
  expect_equal(data$implausibility[1:4], pmax((4 - runs$a) / 2, abs(runs$b - 2) / sqrt(1.04)))
  plot <- validation_pairs(ems, uv_waves[[2]], uv_targets, list(a = c(-10, 10)))
  expect_equal(range(ggplot2::layer_data(plot[2, 1], 1)$x), c(-10, 10))
  expect_draws(plot)
  expect_error(validation_pairs(ems, runs[1:3], uv_targets), "v", class = "nroy_error_input")
})
