chance_ranges <- list(a = c(0, 1), b = c(0, 1))

constant_emulator <- function(mean, sd, transform = "none") {
  em <- Emulator$new(c(function(x) 1), list(mu = mean), list(sigma = sd), chance_ranges, out_name = "y")
  em$state$model$transform <- transform
  em
}

test_that("seeking goes to the mode that is the more common, be it the first or the second", {
  set.seed(1)
  # Each mode meets the target at its own end of `a`, and `b` decides how often a run is in the upper one.
  simulate <- function(x) ifelse(runif(nrow(x)) < 0.1 + 0.8 * x$b, 50, -10) + 70 * x$a + rnorm(nrow(x))
  runs <- data.frame(a = runif(40), b = runif(40))[rep(1:40, each = 30), ]
  ems <- emulator_from_data(cbind(runs, y = simulate(runs)), "y", chance_ranges, emulator_type = "multistate")
  points <- generate_new_design(ems, 60, list(y = list(val = 55, sigma = 1)), seek = 60)
  is_lower <- points$a > 0.5
  expect_gt(mean(is_lower), 0.2)
  expect_lt(mean(is_lower), 0.8)
  expect_gt(mean(points$b[!is_lower]) - mean(points$b[is_lower]), 0.1)
})

test_that("the sharpest emulator speaks, though another has less variance on its own scale", {
  point <- data.frame(a = 0.5, b = 0.5)
  speaker <- function(sd, target) {
    states <- states_of(list(y = constant_emulator(log(1000), 0.1, "log"), y = constant_emulator(1000, sd)))
    speaking_emulators(states, point, if (!is.null(target)) check_target(target, "y"))
  }
  for (target in list(NULL, c(990, 1010), c(1000, Inf))) {
    expect_equal(c(speaker(90, target), speaker(110, target)), c(2, 1))
  }
})

test_that("a calibration takes the sharper of two waves, in either order", {
  states <- states_of(list(y = constant_emulator(1, 0.5), y = constant_emulator(1, 0.1)))
  targets <- check_targets(list(y = c(0, 2)))
  expect_equal(speaks_in_last_wave(states, targets), c(FALSE, TRUE))
  expect_equal(speaks_in_last_wave(rev(states), targets), c(TRUE, FALSE))
})
