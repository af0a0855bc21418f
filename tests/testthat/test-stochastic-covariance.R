set.seed(1)
runs <- repeated(random_points(30, unit_ranges(2)), 60)
shared <- rnorm(nrow(runs))
runs$a <- 2 * shared
runs$b <- 0.8 * runs$x1 * shared + sqrt(1 - 0.64 * runs$x1^2) * rnorm(nrow(runs))
runs$c <- runs$a + rnorm(nrow(runs), sd = 0.1)
x <- random_points(100, unit_ranges(2))

test_that("a covariance that changes with the inputs is found", {
  ems <- fit_noisy(runs, "covariance", c("a", "b"))
  matrices <- ems$variance$get_exp(x)
  expect_equal(dim(matrices), c(2, 2, 100))
  expect_equal(matrices["a", "a", ], ems$variance$a$get_exp(x))
  expect_lt(sqrt(mean((matrices["a", "b", ] - 1.6 * x$x1)^2)), 0.2)
  expect_lt(mean((matrices[1, 2, ] - 1.6 * x$x1)^2 > 9 * ems$variance$get_cov(x)[1, 2, ]), 0.05)
  expect_equal(dim(ems$variance$get_exp(x[0, ])), c(2, 2, 0))
  targets <- list(a = c(1, 2), b = c(3, 4))
  expect_equal(nth_implausible(ems, x, targets), nth_implausible(fit_noisy(runs, outputs = c("a", "b")), x, targets))
})

test_that("matrices are positive semi-definite and keep their zeros, even far outside the runs", {
  chosen <- matrix(TRUE, 3, 3)
  chosen[2, 3] <- chosen[3, 2] <- FALSE
  ems <- fit_noisy(runs, "covariance", c("a", "b", "c"), covariance_opts = list(matrix = chosen))
  matrices <- ems$variance$get_exp(rbind(x, 10 * x))
  expect_gte(min(apply(matrices, 3, function(own) eigen(own, symmetric = TRUE)$values)), 0)
  expect_equal(matrices, aperm(matrices, c(2, 1, 3)))
  expect_equal(matrices["b", "c", ], rep(0, 200))
  expect_equal(dimnames(subset_emulators(ems, c("a", "c"))$variance$get_exp(x))[[1]], c("a", "c"))
  expect_equal(import_emulator_from_json(export_emulator_to_json(ems))$variance$get_exp(x), matrices[, , 1:100])
})

test_that("bad options are named", {
  fit <- function(opts) fit_noisy(runs, "covariance", c("a", "b"), covariance_opts = opts)
  expect_error(fit(list(matrix = diag(3))), "2 rows", class = "nroy_error_input")
  expect_error(fit(list(matrix = upper.tri(diag(2)))), "symmetric", class = "nroy_error_input")
  expect_warning(fit(list(matrx = diag(2))), "matrx", class = "nroy_warning_unused_argument")
})

test_that("each element has an emulator, and the means' errors take the runs' correlation", {
  chosen <- matrix(TRUE, 3, 3)
  chosen[2, 3] <- chosen[3, 2] <- FALSE
  ems <- fit_noisy(runs, "covariance", c("a", "b", "c"), covariance_opts = list(matrix = chosen))
  cells <- ems$variance$get_matrix()
  matrices <- ems$variance$get_exp(x)
  expect_equal(which(vapply(cells, inherits, TRUE, "Emulator")), c(1, 4, 5, 7, 9))
  expect_equal(cells[["b", "b"]]$get_exp(x), matrices["b", "b", ])
  expect_equal(cells[["a", "b"]]$get_exp(x), matrices["a", "b", ])
  expect_equal(cells[["a", "c"]]$get_cov(x), ems$variance$get_cov(x)["a", "c", ])
  uncertainty <- ems$variance$get_uncertainty(x, rev(ems$expectation))
  expect_equal(uncertainty["a", "a", ], ems$expectation$a$get_cov(x))
  expect_equal(cov2cor(uncertainty[, , 7]), cov2cor(matrices[, , 7]))
  expect_refused(ems$variance$get_uncertainty(x, ems$expectation[1:2]), "mean of \"c\"")
  expect_refused(ems$variance$get_uncertainty(x, ems$variance), "no emulator of the mean")
})
