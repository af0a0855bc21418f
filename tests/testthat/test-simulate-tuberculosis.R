test_that("the tuberculosis model agrees with another solver of its equations", {
  # From a Rosenbrock solver with a relative tolerance of 1e-5, at these shares of every range.
  points <- lapply(tuberculosis$ranges, function(range) range[1] + c(0.5, 0.9) * diff(range))
  expected <- rbind(
    c(0.4600102, 0.3358844, 0.06572935, 0.03751303, 0.0792114, 0.07488723, 0.6154876, 0.6365801),
    c(1335.927, 1144.952, 195.408, 149.1009, 308.2462, 291.7778, 0.6222982, 0.6413626)
  )
  outputs <- as.matrix(simulate_tuberculosis(points)[names(tuberculosis$targets)])
  expect_lt(max(abs(outputs / expected - 1)), 1e-3)
})

test_that("it takes no points, and refuses a rate that is negative", {
  expect_identical(dim(simulate_tuberculosis(lapply(tuberculosis$ranges, `[`, 0))), c(0L, 26L))
  expect_refusal(simulate_tuberculosis(replace(lapply(tuberculosis$ranges, mean), "beta", -1)), "must lie between")
})
