# Section 2.1 of Iskauskas et al. (2024), in plain R.

families <- list(
  exp_sq = list(hp = list(), f = function(d) exp(-d^2)),
  matern = list(hp = list(nu = 2.5), f = function(d) (1 + sqrt(5) * d + 5 * d^2 / 3) * exp(-sqrt(5) * d)),
  orn_uhl = list(hp = list(), f = function(d) exp(-d)),
  rat_quad = list(hp = list(alpha = 1.7), f = function(d) (1 + d^2 / (2 * 1.7))^-1.7),
  gamma_exp = list(hp = list(gamma = 1.3), f = function(d) exp(-d^1.3))
)
ranges <- list(a = c(0, 2), b = c(-5, 10), c = c(100, 101))
basis <- list(function(x) 1, function(x) x[[1]], function(x) x[[3]]^2, function(x) x[[1]] * x[[3]])
beta <- c(1, -2, 0.5, 3)
sigma <- 1.5

adjusted_by_hand <- function(runs, points, prior) {
  scale <- function(x) mapply(function(column, range) 2 * (column - range[1]) / diff(range) - 1, x[1:3], ranges)
  regressors <- function(u) sapply(basis, function(g) apply(u, 1, g))
  covariance <- function(u, v) {
    gaps <- lapply(1:3, function(k) outer(u[, k], v[, k], "-")^2)
    distance <- sqrt(Reduce(`+`, Map(`/`, gaps[prior$active], prior$theta^2)))
    residual <- (1 - prior$nugget) * prior$f(distance) + prior$nugget * (Reduce(`+`, gaps) == 0)
    regressors(u) %*% prior$beta_sigma %*% t(regressors(v)) + sigma^2 * residual
  }
  d <- scale(runs)
  x <- scale(points)
  weights <- t(solve(covariance(d, d), covariance(d, x)))
  list(
    expectation = drop(regressors(x) %*% beta + weights %*% (runs$y - regressors(d) %*% beta)),
    covariance = covariance(x, x) - weights %*% covariance(d, x)
  )
}

expect_equations <- function(family, uncertain, nugget, active) {
  runs <- random_points(25, ranges)
  runs$y <- sin(3 * runs$a) + runs$b / 10 + (runs$c - 100)^2
  # Among the points are a run, and one that differs from a run only in an input that may be inactive.
  points <- rbind(random_points(12, ranges), runs[1, 1:3], replace(runs[2, 1:3], "b", 0))
  prior <- list(
    f = families[[family]]$f, active = active, nugget = nugget, theta = if (all(active)) 0.7 else c(0.3, 0.5),
    beta_sigma = uncertain * crossprod(matrix(rnorm(16), 4))
  )
  corr <- Correlator$new(family, c(list(theta = prior$theta), families[[family]]$hp), nugget)
  em <- Emulator$new(basis, list(mu = beta, sigma = prior$beta_sigma), list(sigma = sigma, corr = corr), ranges,
    a_vars = active
  )$adjust(runs, "y")
  wanted <- adjusted_by_hand(runs, points, prior)
  expect_lt(max(abs(em$get_exp(points) - wanted$expectation)), 1e-8)
  expect_lt(max(abs(em$get_cov(points) - diag(wanted$covariance))), 1e-8)
  expect_lt(max(abs(em$get_cov(points, full = TRUE) - wanted$covariance)), 1e-8)
}

cases <- expand.grid(
  family = names(families), uncertain = c(FALSE, TRUE), nugget = c(0, 0.1), all_active = c(TRUE, FALSE),
  stringsAsFactors = FALSE
)
for (row in seq_len(nrow(cases))) {
  test_that(paste("the Bayes linear update holds for", toString(paste(names(cases), cases[row, ]))), {
    set.seed(row)
    with(cases[row, ], expect_equations(family, uncertain, nugget, c(TRUE, all_active, TRUE)))
  })
}
