design <- seq(-1, 1, length.out = 12)
x <- data.frame(a = c(-0.93, 0.1, 0.77))
prior <- function(a, b) 4 * exp(-outer(a, b, `-`)^2 / 0.5^2)

# The fields that hmer would hold for summaries of ten runs a point, whose noise is `noise`.
foreign <- function(values, type = "mean", name = "y", noise = (2 + design) / 10) {
  private <- list2env(list(data_corrs = solve(prior(design, design) + diag(noise, length(design)))))
  object(c("Hierarchical", "Emulator"),
    basis_f = c(function(x) 1), beta_mu = mean(values), beta_sigma = matrix(0), u_sigma = 2,
    ranges = list(a = c(-1, 1)), in_data = cbind(a = design), out_data = values, output_name = name,
    corr = object("Correlator", corr_name = "exp_sq", hyper_p = list(theta = 0.5), nugget = 0), active_vars = TRUE,
    samples = rep(10, 12), em_type = type, s_diag = stop, .__enclos_env__ = list2env(list(private = private))
  )
}

foreign_wave <- function(values) {
  list(variance = list(y = foreign(2 + design, "variance")), expectation = list(y = foreign(values)))
}

test_that("a stochastic emulator predicts as it did, and knows the variance of a run", {
  values <- 3 * sin(2 * design)
  ems <- as_emulator(foreign_wave(values))
  gains <- prior(x$a, design) %*% solve(prior(design, design) + diag((2 + design) / 10))
  expect_equal(ems$expectation$y$get_exp(x), c(mean(values) + gains %*% (values - mean(values))))
  expect_equal(ems$expectation$y$get_cov(x), 4 - rowSums(gains * prior(x$a, design)))
  expect_equal(ems$variance$y$get_exp(x), c(2 + gains %*% design))
  expect_equal(c(ems$expectation$y$samples[1], ems$variance$y$em_type), c(10, "variance"))
  scatter <- ems$expectation$y$get_cov(x, samps = 1) - ems$expectation$y$get_cov(x)
  expect_equal(scatter, 2 + x$a, tolerance = 0.3)
  expect_equal(
    nth_implausible(foreign_wave(values), x, list(y = list(val = 9, sigma = 1))),
    (9 - ems$expectation$y$get_exp(x)) / sqrt(1 + ems$expectation$y$get_cov(x, samps = 1))
  )
})

test_that("two modes stay alternatives, wherever their list goes", {
  modes <- list(mode1 = foreign_wave(50 + design), mode2 = foreign_wave(design), prop = foreign(0.5 + design / 9))
  targets <- list(y = list(val = 50, sigma = 1))
  expected <- nth_implausible(modes$mode1, x, targets)
  expect_lt(max(expected), 3)
  passed <- diagnostic_pass(modes, targets)
  for (ems in list(modes, list(modes), as_emulator(modes), passed, subset_emulators(modes, "y"))) {
    expect_equal(nth_implausible(ems, x, targets), expected)
  }
  expect_equal(nth_implausible(import_emulator_from_json(export_emulator_to_json(modes)), x, targets), expected)
})

test_that("a matrix of emulators keeps its elements", {
  cells <- list(foreign(2 + design, "variance"), NA, foreign(design, "covariance", "yz"))
  cells <- matrix(c(cells, foreign(3 - design, "variance", "z")), 2)
  ems <- list(variance = object("EmulatorMatrix", mat = cells), expectation = list(y = foreign(design)))
  matrices <- as_emulator(ems)$variance$get_exp(x)
  expect_equal(matrices["z", "y", ], as_emulator(foreign(design))$get_exp(x))
  expect_equal(matrices["z", "z", ], as_emulator(cells[[2, 2]])$get_exp(x))
  expect_equal(nth_implausible(ems, x, list(y = c(8, 9))), nth_implausible(ems$expectation, x, list(y = c(8, 9))))
  ems$variance$logmatrix <- TRUE
  expect_refused(as_emulator(ems), "logs")
})

test_that("an emulator whose noise is lost is refused", {
  em <- foreign(design)
  em$.__enclos_env__ <- NULL
  expect_refused(as_emulator(em), "noise")
})
