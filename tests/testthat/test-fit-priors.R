for (fit in c("classic", "default")) {
  with_priors <- function(..., corr_name = "exp_sq") {
    emulator_from_data(toy_runs(), c("u", "v"), toy_ranges,
      specified_priors = list(...), corr_name = corr_name, check.ranges = FALSE, fit = fit
    )
  }

  test_that(paste("given priors are kept by the", fit, "fit"), {
    given <- toy_emulator()
    ems <- with_priors(
      func = given$basis_f, beta = list(v = list(mu = 1:3), u = list(mu = c(3, 2, 0.5))),
      u = list(sigma = 1.5, corr = given$corr)
    )
    x <- toy_runs(5, seed = 2)
    expect_equal(ems$u$get_exp(x), given$get_exp(x))
    expect_equal(ems$u$get_cov(x), given$get_cov(x))
    expect_equal(unname(ems$v$beta_mu), c(1, 2, 3))
  })

  test_that(paste("hyperparameters are fixed, or kept in range, by the", fit, "fit"), {
    hyper_p <- list(list(theta = 0.8, nu = 1.5), list(theta = 0.6, nu = 0.5))
    ems <- with_priors(hyper_p = hyper_p, delta = c(v = 0.2, u = 0.1), corr_name = "matern")
    expect_equal(unname(lapply(ems, function(em) em$corr$hyper_p)), hyper_p)
    expect_equal(c(ems$u$corr$nugget, ems$v$corr$nugget), c(0.1, 0.2))
    found <- with_priors(hyper_p = list(gamma = 1.2, theta = c(0.4, 0.5)), corr_name = "gamma_exp")$u$corr$hyper_p
    expect_equal(found$gamma, 1.2)
    expect_true(all(found$theta >= 0.4 - 1e-9 & found$theta <= 0.5 + 1e-9))
  })

  test_that(paste("the", fit, "fit takes a user's basis and correlation"), {
    basis <- c(function(x) 1, function(x) exp(x[[1]] + 1), function(x) sin(2.5 * x[[2]]), function(x) (x[[3]] + 1)^2)
    em <- with_priors(func = list(u = basis))$u
    expect_equal(unname(em$beta_mu), c(0, 1, 1, 0.25), tolerance = 1e-4)
    own <- function(x, xp, hp) exp_sq(x, xp, list(theta = hp$width))
    em <- with_priors(hyper_p = list(width = c(0.5, 2)), corr_name = own)$u
    x <- toy_runs(20, seed = 2)
    expect_true(em$corr$hyper_p$width >= 0.5 && em$corr$hyper_p$width <= 2)
    expect_lt(sd(em$get_exp(x) - x$u), 0.2 * sd(x$u))
  })
}

test_that("a misspelt or incomplete prior is named", {
  expect_refused(toy_fit(specified_priors = list(funcs = 1)), "Did you mean \"func\"")
  expect_refused(toy_fit(specified_priors = list(beta = list(mu = 1))), "func")
  expect_refused(toy_fit(specified_priors = list(delta = c(0.1, 0.2, 0.3))), "3 items")
  expect_refused(toy_fit(specified_priors = list(delta = c(uu = 0.1))), "Did you mean \"u\"")
})

test_that("a regression emulator warns of a correlation, and is the same without it", {
  fit <- function(...) emulator_from_data(toy_runs(), "u", toy_ranges, emulator_type = "regression", ...)$u
  own <- function(x, xp, hp) exp_sq(x, xp, hp)
  given <- list(
    list(corr_name = "matern"), list(corr_name = own), list(hp_range = list(theta = c(1, 2))),
    list(specified_priors = list(delta = 0.1))
  )
  for (arguments in given) {
    expect_warning(em <- do.call(fit, arguments), "no correlation", class = "nroy_warning_unused_argument")
    expect_equal(em$get_cov(toy_runs(3, 2)), fit()$get_cov(toy_runs(3, 2)))
  }
  expect_equal(expect_silent(fit(specified_priors = list(u = list(sigma = 7))))$u_sigma, 7)
})
