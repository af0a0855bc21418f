test_that("predictions are the emulator's moments", {
  set.seed(1)
  runs <- wavy_runs(15)
  em <- wavy_prior()$adjust(runs, "y")
  points <- wavy_runs(4)
  mean <- em$get_exp(points)
  sd <- sqrt(em$get_cov(points))
  expect_equal(predict(em, points, sd = 2), data.frame(mean, sd, lower = mean - 2 * sd, upper = mean + 2 * sd))
  expect_equal(predict(em)$mean, runs$y)
  expect_equal(dim(predict(em, points[0, ])), c(0, 4))
  expect_error(predict(line_emulator()), "newdata", class = "nroy_error_input")
})

test_that("a log emulator's interval is a log-normal's", {
  set.seed(2)
  em <- emulator_from_data(transform(wavy_runs(12), y = exp(y)), "y", unit_ranges(2), transform = "log")$y
  predicted <- predict(em, wavy_runs(5))
  variance <- log1p((predicted$sd / predicted$mean)^2)
  expect_equal(predicted$upper, predicted$mean * exp(3 * sqrt(variance) - variance / 2))
})

test_that("a list gives a row for each emulator and point", {
  ems <- SIREmulators$ems
  points <- SIRSample$validation[1:2, ]
  predicted <- predict(c(ems, ems["nS"]), points)
  expect_equal(predicted$output, rep(c("nS", "nI", "nR", "nS"), each = 2))
  expect_equal(predicted$point, rep(1:2, 4))
  expect_equal(predicted$mean[predicted$emulator == 2], ems$nI$get_exp(points))
})
