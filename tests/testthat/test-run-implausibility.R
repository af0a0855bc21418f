targets <- list(y = list(val = 10, sigma = 2), z = c(0, 6))

test_that("a run scores its distance in sd, and an interval is three sd each side of its middle", {
  runs <- data.frame(z = c(3, 6, -2), y = c(14, 9, 10))
  expect_equal(run_implausibility(runs, targets, get_raw = TRUE), data.frame(y = c(2, 0.5, 0), z = c(0, 3, 5)))
  expect_equal(run_implausibility(runs, targets), c(2, 3, 5))
  expect_equal(run_implausibility(runs, targets, nth = 2), c(0, 0.5, 0))
  expect_identical(run_implausibility(runs[0, ], targets), numeric())
})

test_that("replicates and discrepancies follow equation 8 of Andrianakis et al. (2017)", {
  set.seed(1)
  runs <- data.frame(a = c(2, 1, 2, 1, 2, 2), b = c(0, 0, 0, 0, 0, 1), y = rnorm(6, 12, 3))
  by_hand <- function(y) abs(10 - mean(y)) / sqrt(2^2 + 1^2 + 3^2 + if (length(y) > 1) var(y) / length(y) else 0)
  scores <- run_implausibility(runs, targets["y"], c("a", "b"), list(y = list(internal = 1, external = 3)))
  expect_equal(scores, c(by_hand(runs$y[c(1, 3, 5)]), by_hand(runs$y[c(2, 4)]), by_hand(runs$y[6])))
})

test_that("a one-sided target passes exactly the runs on its side", {
  scores <- run_implausibility(data.frame(y = c(-1e9, 5, 5.01)), list(y = c(-Inf, 5)))
  expect_identical(scores <= 3, c(TRUE, TRUE, FALSE))
})

test_that("a failed output is NA, and counts as the most implausible", {
  runs <- data.frame(y = c(NA, 12), z = c(5, 3))
  expect_equal(run_implausibility(runs, targets), c(NA, 1))
  expect_equal(run_implausibility(runs, targets, nth = 2), c(2, 0))
  expect_error(run_implausibility(runs["y"], targets), "\"z\"", class = "nroy_error_input")
})
