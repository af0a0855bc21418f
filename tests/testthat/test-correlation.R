a <- data.frame(p = c(0, 0.3), q = c(0.1, 0.5))
b <- data.frame(p = c(0.2, 0.6, 0.9), q = c(0, 0.2, 0.1))
d <- sqrt(outer(b$p, a$p, "-")^2 + outer(b$q, a$q, "-")^2) / 0.7

test_that("each family has its closed form, with a row for each of `xp`", {
  expect_equal(exp_sq(a, b, list(theta = 0.7)), exp(-d^2))
  expect_equal(orn_uhl(a, rev(b), list(theta = 0.7)), exp(-d))
  expect_equal(matern(a, b, list(theta = 0.7, nu = 1.5)), (1 + sqrt(3) * d) * exp(-sqrt(3) * d))
  expect_equal(rat_quad(a, b, list(theta = 0.7, alpha = 2)), (1 + d^2 / 4)^-2)
  expect_equal(gamma_exp(unname(as.matrix(a)), unname(as.matrix(b)), list(theta = 0.7, gamma = 1.3)), exp(-d^1.3))
})

test_that("length scales are matched by name", {
  expect_equal(exp_sq(a, b, list(theta = c(q = Inf, p = 1))), exp(-outer(b$p, a$p, "-")^2))
})

test_that("a correlator has a nugget, active inputs and slopes", {
  corr <- Correlator$new("exp_sq", list(theta = 0.7), nug = 0.1)
  expect_equal(corr$get_corr(a, b), 0.9 * exp(-d^2))
  expect_equal(diag(corr$get_corr(a)), c(1, 1))
  expect_equal(corr$get_corr(a, b, c(TRUE, FALSE), use.nugget = FALSE), exp(-outer(b$p, a$p, "-")^2 / 0.49))
  expect_equal(corr$get_corr_d(a, b, 1), 2 * outer(b$p, a$p, "-") / 0.49 * exp(-d^2))
  expect_equal(corr$set_hyper_p(list(theta = 2))$get_hyper_p(), list(theta = 2))
})

test_that("a user's derivative is found by its name", {
  own <- function(x, xp, hp) exp_sq(x, xp, hp)
  expect_refused(Correlator$new("own")$get_corr_d(a, b, 1), "no derivative")
  own_d <- function(x, xp, hp, p1, p2) p1 * hp$theta
  expect_equal(Correlator$new("own")$get_corr_d(a, b, 2), 0.2)
})

test_that("bad hyperparameters are named", {
  expect_refused(Correlator$new("matren"), "Did you mean \"matern\"")
  expect_refused(Correlator$new("matern", list(theta = 1)), "nu")
  expect_refused(Correlator$new("matern", list(theta = 1, nu = 2)), "nu")
  expect_refused(Correlator$new(hp = list(theta = 0)), "theta")
  expect_refused(Correlator$new(nug = 2), "nugget")
})
