# The Bayes linear update in plain R, for the priors of `toy_emulator()`.
textbook <- function(x, beta_sigma = diag(0, 3), sd = function(s) rep(1.5, nrow(s))) {
  runs <- toy_runs()
  all <- rbind(runs[1:3], x[1:3])
  s <- cbind(all$a - 1, all$b / 5, 2 * (all$c - 10.5))
  basis <- cbind(1, s[, 1], s[, 2] * s[, 3]^2)
  correlation <- 0.98 * exp(-as.matrix(dist(s))^2 / 0.81) + diag(0.02, nrow(s))
  prior <- basis %*% beta_sigma %*% t(basis) + outer(sd(s), sd(s)) * unname(correlation)
  mean <- drop(basis %*% c(3, 2, 0.5))
  known <- seq_len(nrow(runs))
  gain <- prior[-known, known] %*% solve(prior[known, known])
  list(
    mean = drop(mean[-known] + gain %*% (runs$u - mean[known])),
    covariance = prior[-known, -known] - gain %*% prior[known, -known]
  )
}

expect_textbook <- function(em, ...) {
  x <- toy_runs(6, seed = 2)
  expected <- textbook(x, ...)
  testthat::expect_equal(em$get_exp(x), expected$mean)
  testthat::expect_equal(em$get_cov(x), diag(expected$covariance))
  testthat::expect_equal(em$get_cov(x[1:2, ], x, full = TRUE), expected$covariance[1:2, ])
  testthat::expect_equal(em$get_cov(x[1:2, ], x[3:4, ]), expected$covariance[cbind(1:2, 3:4)])
}

test_that("an emulator is the Bayes linear update", {
  expect_textbook(toy_emulator())
  uncertain <- matrix(c(0.5, -0.1, 0.2, -0.1, 1, 0, 0.2, 0, 1.5), 3)
  expect_textbook(toy_emulator(beta_sigma = uncertain), uncertain)
})

test_that("a user's basis, correlation and sigma give the same update", {
  expect_textbook(toy_emulator(basis = c(function(x) 1, function(x) x[["a"]] + 0, function(x) prod(x[c(2, 3, 3)]))))
  own <- function(x, xp, hp) exp_sq(x, xp, list(theta = hp$width))
  expect_textbook(toy_emulator(Correlator$new(own, list(width = 0.9), 0.02)))
  expect_textbook(toy_emulator(Correlator$new("own", list(width = 0.9), 0.02)))
  expect_textbook(toy_emulator(sigma = function(x) 2 + x[[1]]), sd = function(s) 2 + s[, 1])
})

test_that("runs are reproduced, and can be added in parts", {
  runs <- toy_runs()
  em <- toy_emulator()
  expect_equal(em$get_exp(runs), runs$u)
  expect_equal(em$get_cov(runs), numeric(30))
  expect_textbook(em$o_em$adjust(runs[1:20, ], "u")$adjust(runs[15:30, ], "u"))
})

test_that("changes return a new emulator, and assignments take effect", {
  em <- toy_emulator(Correlator$new("exp_sq", list(theta = 0.3), 0.5), sigma = 3)
  expect_textbook(em$set_hyperparams(list(theta = 0.9), 0.02)$mult_sigma(2)$mult_sigma(0.25))
  expect_textbook(em$set_hyperparams(0.9, 0.02)$mult_sigma(7)$set_sigma(1.5))
  expect_equal(em$u_sigma, 3)
  copy <- em$clone()
  em$corr <- Correlator$new("exp_sq", list(theta = 0.9), 0.02)
  em$u_sigma <- 1.5
  expect_textbook(em)
  expect_equal(copy$u_sigma, 3)
  expect_refused(em$ranges <- toy_ranges, "cannot be assigned")
})

test_that("assigning to part of a field takes effect", {
  em <- toy_emulator()
  em$disc$external <- 2
  x <- toy_runs(4, seed = 2)
  expect_equal(em$implausibility(x, list(val = 3, sigma = 1)), abs(em$get_exp(x) - 3) / sqrt(em$get_cov(x) + 5))
})

test_that("the fields describe the emulator", {
  em <- toy_emulator()
  expect_equal(em$model_terms, c("1", "a", "b:I(c^2)"))
  expect_equal(em$basis_f[[3]](c(9, 2, 3)), 18)
  expect_equal(em$in_data[, "b"], toy_runs()$b / 5)
  expect_equal(unname(coef(em$model)), unname(coef(lm(u ~ I(a - 1) + I(b / 5 * (2 * c - 21)^2), toy_runs()))))
  expect_output(print(em), "from 30 runs")
})

test_that("bad priors are refused, and a mean for the process is not ignored silently", {
  make <- function(beta = list(mu = 1), u = list(sigma = 1)) Emulator$new(c(function(x) 1), beta, u, toy_ranges)
  expect_refused(make(beta = list(mu = 1:2)), "2 values for 1 basis")
  expect_refused(make(u = list(sigma = -1)), "sigma")
  expect_refused(make(u = list(sigam = 1)), "Did you mean")
  expect_silent(make(u = list(mu = function(x) 0)))
  expect_warning(make(u = list(mu = function(x) 2)), class = "nroy_warning_unused_argument")
})

test_that("emulators saved in the first format still predict", {
  expect_textbook(readRDS(test_path("fixtures", "emulator-1.rds")))
  expect_textbook(import_emulator_from_json(test_path("fixtures", "emulator-1.json"))$u)
})

test_that("a later format is refused", {
  em <- toy_emulator()
  em$state$format <- 99L
  expect_refused(nth_implausible(em, toy_runs(), toy_targets), "Update nroy")
})

test_that("a length scale that a regression cannot use gets a warning, unless the nugget makes room for it", {
  ranges <- SIREmulators$ems$nS$ranges
  em <- emulator_from_data(SIRSample$training, "nS", ranges, emulator_type = "regression")$nS
  expect_warning(same <- em$set_hyperparams(list(theta = 0.5)), class = "nroy_warning_unused_argument")
  expect_equal(same$get_exp(SIRSample$validation), em$get_exp(SIRSample$validation))
  expect_silent(changed <- em$set_hyperparams(list(theta = 0.5), nugget = 0.1))
  expect_gt(max(abs(changed$get_exp(SIRSample$validation) - em$get_exp(SIRSample$validation))), 0.1)
})

test_that("assignments take effect on emulators that were loaded lazily", {
  cache <- tempfile()
  tools:::makeLazyLoadDB(list(em = toy_emulator()), cache)
  loaded <- new.env()
  lazyLoad(cache, loaded)
  points <- toy_runs(3, seed = 2)
  changed <- lapply(list(loaded$em, toy_emulator()), function(em) {
    em$disc$external <- 5
    em[["u_sigma"]] <- 4
    list(em$implausibility(points, toy_targets$u), em$disc, em$o_em$u_sigma)
  })
  expect_identical(changed[[1]], changed[[2]])
  expect_identical(loaded$em$implausibility(points, toy_targets$u), changed[[2]][[1]])
  expect_refused(loaded$em$ranges <- toy_ranges, "cannot be assigned")
})
