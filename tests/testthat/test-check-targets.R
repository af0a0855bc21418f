test_that("targets come as lists, vectors or a table", {
  expected <- list(u = list(lower = 3, upper = 3, sd = 0.1), v = list(lower = 1, upper = Inf, sd = 0))
  forms <- list(
    list(u = list(val = 3, sigma = 0.1), v = c(1, Inf)),
    list(extra = "ignored", v = list(upper = Inf, lower = 1L), u = c(sigma = 0.1, val = 3)),
    data.frame(name = c("u", "v"), val = c(3, NA), sigma = c(0.1, NA), lower = c(NA, 1), upper = c(NA, Inf))
  )
  for (form in forms) expect_identical(check_targets(form, c("u", "v")), expected)
})

test_that("a bare value gets a sigma, and a warning", {
  expect_warning(targets <- check_targets(list(u = -40, v = 20)), "\"u\" and \"v\"")
  expect_equal(targets$u$sd, 2)
})

test_that("a field that a target does not use is named in a warning", {
  targets <- list(u = list(disc = 2, val = 3, sigma = 0.1), v = c(1, 2))
  expect_warning(checked <- check_targets(targets), "\"u\".*does not use disc", class = "nroy_warning_extra_field")
  expect_identical(checked$u, list(lower = 3, upper = 3, sd = 0.1))
  expect_warning(check_targets(list(u = c(val = 3, sigma = 0.1, 7))), "(unnamed)", fixed = TRUE)
  expect_refused(check_targets(list(u = list(lower = 1, upper = 2, disc = 1))), "lower, upper")
})

test_that("a bad target is named", {
  bad <- list(
    c(2, 1), c(1, NA), 1:3, "5", NA, NULL, c(Inf, Inf), list(val = 1), list(val = 1, sd = 1), list(val = 1, sigma = -1),
    list(val = Inf, sigma = 1), list(val = 1:2, sigma = 1), list(val = "1", sigma = 1)
  )
  for (target in bad) expect_refused(check_targets(list(deaths = target)), "deaths")
  expect_refused(check_targets(list(u = 1:2, u = 2:3)), "\"u\" twice")
})

test_that("discrepancies reach their outputs by name", {
  ems <- toy_fit(discrepancies = list(v = list(external = 5, internal = 1), u = 0.5))
  expect_equal(ems$u$disc, list(internal = 0.5, external = 0))
  expect_equal(ems$v$disc, list(internal = 1, external = 5))
  expect_equal(toy_fit(discrepancies = list(external = 2))$v$disc$external, 2)
  expect_refused(toy_fit(discrepancies = list(vv = 1)), "Did you mean \"v\"")
  expect_refused(toy_fit(discrepancies = list(v = list(extrenal = 1))), "Did you mean \"external\"")
  expect_refused(toy_fit(discrepancies = list(v = -1)), "\"v\"")
})

test_that("a value and its spread under other names are not taken for an interval", {
  expect_refused(check_targets(list(y = c(mean = 1, sd = 2))), "sigma")
  expect_refused(check_targets(list(y = c(SE = 1, estimate = 2))), "sigma")
  fit <- c(mean = 5, sd = 1)
  expect_equal(check_targets(list(y = c(fit["mean"] - fit["sd"], fit["mean"] + fit["sd"])))$y$lower, 4)
  expect_equal(check_targets(list(y = c(0, 3 * fit["sd"])))$y$upper, 3)
})
