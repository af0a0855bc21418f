test_that("a failed run is lost only to the outputs that it lacks", {
  runs <- within(toy_runs(), v[1:8] <- NA)
  x <- toy_runs(5, seed = 2)
  expect_refused(toy_fit(runs), "missing values in \"v\"")
  ems <- toy_fit(runs, na.rm = TRUE, check.ranges = FALSE)
  expect_equal(ems$u$get_exp(x), toy_fit(check.ranges = FALSE)$u$get_exp(x))
  expect_equal(ems$v$get_exp(x), toy_fit(runs[-(1:8), ], check.ranges = FALSE)$v$get_exp(x))
})

test_that("units do not matter", {
  x <- toy_runs(5, seed = 2)
  for (change in list(function(y) y * 1e-12, function(y) y * 1e12, function(y) 1e7 - y)) {
    expect_equal(toy_fit(within(toy_runs(), u <- change(u)))$u$get_exp(x), change(toy_fit()$u$get_exp(x)))
  }
})

test_that("one input is enough, from the fit to a proposal", {
  set.seed(1)
  runs <- data.frame(x = 0:11 / 2, y = sin(0:11 / 2))
  ems <- emulator_from_data(runs, "y", list(x = c(0, 5.5)), fit = "classic")
  expect_equal(ems$y$get_exp(c(1.2, 3.3)), sin(c(1.2, 3.3)), tolerance = 0.01)
  design <- generate_new_design(ems, 10, list(y = c(0.9, 1)))
  expect_equal(range(design$x), c(asin(0.9), pi - asin(0.9)), tolerance = 0.05)
})

test_that("a fixed input changes nothing", {
  x <- cbind(toy_runs(5, seed = 2), d = 7)
  em <- emulator_from_data(cbind(toy_runs(), d = 7), "u", c(toy_ranges, d = 7), fit = "classic")$u
  expect_equal(em$get_exp(x), toy_fit()$u$get_exp(x))
  expect_equal(em$get_exp_d(x, "d"), numeric(5))
})

test_that("runs that cannot teach enough are named", {
  expect_warning(ems <- toy_fit(within(toy_runs(), v <- 2)), "\"v\" is constant")
  expect_named(ems, "u")
  expect_warning(toy_fit(within(toy_runs(), b <- 1)), "\"b\" has one value")
  expect_warning(toy_fit(within(toy_runs(), c <- c * 100)), "outside the range of \"c\"")
  expect_warning(toy_fit(targets = list(u = c(100, 101), v = c(1, 2))), "one side of the target for \"u\"")
  expect_refused(toy_fit(toy_runs(2)), "2 usable runs")
  expect_refused(toy_fit(toy_runs(0)), "0 usable runs")
  expect_refused(emulator_from_data(toy_runs(), c("u", "a"), toy_ranges), "\"a\" is in both")
})

test_that("inputs that move in step are named", {
  check <- function(runs) check_runs(runs, toy_ranges, "u", FALSE)
  expect_warning(check(transform(toy_runs(), c = 10 + a / 2)), "\"a\" and \"c\"", class = "nroy_warning_tied_inputs")
  expect_warning(check(transform(toy_runs(), b = 1 - a)), "\"a\" and \"b\"", class = "nroy_warning_tied_inputs")
  expect_silent(check(transform(toy_runs(), b = a + 1e-4 * b)))
})

test_that("tied inputs are reported in their own groups", {
  b <- c(2, 6, 1, 5, 3, 4)
  inputs <- list(a = 1:6, b = b, c = 10 - 2 * (1:6), d = c(1, 3, 2, 6, 4, 5), e = b / 7)
  expect_identical(tied_groups(inputs), list(c("a", "c"), c("b", "e")))
  expect_warning(warn_tied_inputs(inputs), "\"a\" and \"c\"\n.*\"b\" and \"e\"", class = "nroy_warning_tied_inputs")
})
