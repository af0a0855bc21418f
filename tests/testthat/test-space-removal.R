test_that("given points are counted, by emulator or together", {
  ems <- list(
    exact_emulator(function(x) x$x1, unit_ranges(2), "u"), exact_emulator(function(x) x$x2, unit_ranges(2), "v")
  )
  targets <- list(v = c(0, 1), u = list(val = 0, sigma = 0.1))
  points <- data.frame(x1 = c(0, 0.2, 0.5, 0.9), x2 = c(-1, 1, 1, 1))
  expect_equal(space_removal(ems, targets, points), c(u = 0.5, v = 0.25))
  expect_equal(space_removal(ems, targets, points, cutoff = 6), c(u = 0.25, v = 0.25))
  expect_equal(space_removal(ems, targets, points, individual = FALSE), 0.75)
  expect_equal(space_removal(ems, targets, points, individual = FALSE, nth = 2), 0)
  expect_equal(space_removal(ems, targets, ppd = 10), c(u = 0.8, v = 0.5))
  expect_error(space_removal(ems, targets, points[0, ]), "no rows", class = "nroy_error_input")
})

test_that("the default is the training runs", {
  ems <- emulator_from_data(SIRSample$training, "nS", sirs_ranges, fit = "classic")
  expect_equal(space_removal(ems, list(nS = c(500, 1000))), c(nS = mean(SIRSample$training$nS < 500)))
})

test_that("a region between the grid's points is still measured", {
  set.seed(1)
  ball <- ball_problem(3, 0.002)
  for (ppd in list(4, 1000, NULL)) {
    expect_lt(abs(log10(1 - space_removal(ball$em, ball$targets, ppd = ppd)) - ball$log10_volume), 0.3)
  }
})
