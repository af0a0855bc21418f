sirs_fit <- function(...) emulator_from_data(SIRSample$training, "nI", sirs_ranges, ...)$nI
fresh <- SIRSample$validation

test_that("the fields of a default fit describe its regression, as lm() finds it", {
  em <- sirs_fit()
  scaled <- scale_points(as.matrix(fresh[names(sirs_ranges)]), em$state$model$ranges)
  surface <- unname(predict(em$model, setNames(data.frame(scaled), names(sirs_ranges))))
  expect_equal(unname(em$beta_mu), unname(coef(em$model)))
  expect_equal(em$u_sigma, sigma(em$model))
  expect_equal(apply(scaled, 1, function(x) sum(em$beta_mu * vapply(em$basis_f, function(f) f(x), 0))), surface,
    ignore_attr = TRUE
  )
  expect_equal(em$get_exp(fresh, include_c = FALSE), surface)
  for (prior in list(em$o_em, sirs_fit(adjusted = FALSE))) {
    expect_equal(prior$get_exp(fresh), surface)
    expect_equal(prior$get_cov(fresh), rep(em$u_sigma^2, nrow(fresh)))
    expect_equal(prior$beta_mu, em$beta_mu)
  }
})

test_that("set_sigma() scales the sd by the new sigma over the old", {
  em <- sirs_fit()
  sigma <- sd(SIRSample$training$nI)
  wider <- em$set_sigma(sigma)
  expect_gt(sigma, em$u_sigma)
  expect_equal(wider$u_sigma, sigma)
  expect_equal(wider$get_cov(fresh), em$get_cov(fresh) * (sigma / em$u_sigma)^2)
  expect_equal(wider$mult_sigma(2)$o_em$u_sigma, 2 * sigma)
  expect_equal(predict(em$set_sigma(em$u_sigma), fresh), predict(em, fresh))
})

test_that("adjusting the prior gives the default fit again, with any change to its sd", {
  em <- sirs_fit()
  prior <- import_emulator_from_json(export_emulator_to_json(sirs_fit(adjusted = FALSE)))$nI
  expect_equal(predict(prior$adjust(SIRSample$training, "nI"), fresh), predict(em, fresh), tolerance = 1e-4)
  doubled <- em$o_em$set_sigma(2 * em$u_sigma)$adjust(SIRSample$training, "nI")
  expect_equal(doubled$get_cov(fresh), 4 * em$get_cov(fresh), tolerance = 1e-4)
  expect_equal(doubled$u_sigma, 2 * em$u_sigma)
})

test_that("one length scale gives the emulator that hmer would build from the fields", {
  em <- sirs_fit()
  changed <- em$set_hyperparams(list(theta = 0.6), 0.01)
  built <- Emulator$new(
    em$basis_f, list(mu = em$beta_mu), list(sigma = em$u_sigma, corr = changed$corr), em$ranges,
    SIRSample$training, out_name = "nI"
  )
  expect_equal(changed$corr$hyper_p$theta, 0.6)
  expect_equal(predict(changed, fresh), predict(built, fresh))
  from_prior <- em$o_em$set_hyperparams(list(theta = 0.6), 0.01)$adjust(SIRSample$training)
  expect_equal(predict(from_prior, fresh), predict(built, fresh))
})

test_that("the fields stay in the output's units when a target has chosen the scale", {
  set.seed(1)
  em <- fit_function(function(x) exp(6 * x$x1 + 2 * x$x2^2), 40, 2, targets = list(y = c(1, 2)))
  expect_identical(em$transform, "asinh")
  expect_equal(em$u_sigma, sigma(em$model))
  expect_equal(em$o_em$get_exp(runs_of_state(em$state)), unname(fitted(em$model)))
  expect_equal(em$o_em$adjust(runs_of_state(em$state))$state$model$pivot, em$state$model$pivot)
})

test_that("an emulator's own hyperparameters change nothing", {
  set.seed(2)
  for (em in list(fit_function(function(x) sin(3 * x$x1), 12, 1), fit_function(function(x) sign(x$x1 * x$x2), 40, 2))) {
    points <- box_points(10, length(em$ranges))
    expect_equal(predict(em$set_hyperparams(em$corr$hyper_p), points), predict(em, points))
  }
})
