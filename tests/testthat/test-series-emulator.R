test_that("an output of a series has an emulator's fields and methods", {
  ems <- curve_fit()
  em <- ems$y3
  x <- random_points(6, curve_ranges)
  expect_identical(em$ranges, curve_ranges)
  expect_equal(em$mult_sigma(2)$get_cov(x), 4 * em$get_cov(x))
  copy <- em$clone()
  copy$disc <- list(internal = 0.3)
  expect_equal(em$disc$internal, 0)
  score <- abs(em$get_exp(x) - 2) / sqrt(em$get_cov(x) + 0.4^2 + 0.3^2)
  expect_equal(copy$implausibility(x, list(val = 2, sigma = 0.4)), score)
  expect_refused(copy$ranges <- 1, "cannot be assigned")
  expect_refused(em$adjust(x), "adjust")
  expect_output(print(em), "output 3 of a series of 12")
  expect_output(print(ems), "y1, y2, ..., y12", fixed = TRUE)
})

test_that("covariances between points are sound, and remembered predictions are the right ones", {
  for (em in list(curve_fit()$y3, quantile_fit()$y3)) {
    x <- random_points(200, em$ranges)
    covariance <- em$get_cov(x[1:8, ], full = TRUE)
    expect_equal(diag(covariance), em$get_cov(x[1:8, ]))
    expect_gt(min(eigen(covariance)$values), 0)
    all <- em$get_exp(x)
    for (rows in list(c(3, 50, 99), c(99, 3), c(5, 5), 200, integer())) expect_equal(em$get_exp(x[rows, ]), all[rows])
  }
})

test_that("a series is saved and read back exactly, and a damaged one is refused", {
  ems <- quantile_fit(10, 20)[2:3]
  x <- random_points(5, ems$y2$ranges)
  json <- export_emulator_to_json(ems)
  for (read in list(import_emulator_from_json(json), unserialize(serialize(ems, NULL)))) {
    expect_equal(predict(read, x), predict(ems, x))
    expect_identical(read$y2$state$design, read$y3$state$design)
  }
  for (key in c("centre", "sites", "models", "shares", "position", "levels")) {
    expect_error(import_emulator_from_json(gsub(key, "other", json, fixed = TRUE)), class = "nroy_error_input")
  }
})

test_that("times follow the order of the fit, however the list is arranged", {
  states <- states_of(curve_fit()[c(12, 1, 7)])
  expect_equal(series_places(states)$position, c(1, 0, 6 / 11))
  expect_equal(series_places(states, curve_times)$time, curve_times[c(12, 1, 7)])
  expect_equal(series_places(states, c(0, 1, 10))$position, c(1, 0, 0.1))
  expect_equal(series_places(states, c(y7 = 2, y1 = 1, y12 = 5))$time, c(5, 1, 2))
  expect_refused(series_places(states, 1:2), "2 values for 3 outputs")
})
