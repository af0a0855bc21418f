set.seed(1)
ems <- fit_noisy()
held_out <- noisy_runs(100, c(1, 5, 30))

test_that("a point's mean is tested with its own noise allowed for", {
  tested <- get_diagnostic(ems$expectation$y, NULL, held_out, "se")
  by_point <- function(f) as.vector(tapply(held_out$y, factor(held_out$x1, unique(held_out$x1)), f))
  noise <- pmax(ems$variance$y$get_exp(tested), by_point(var), na.rm = TRUE) / by_point(length)
  expect_equal(tested$y, by_point(mean))
  em <- ems$expectation$y
  expect_equal(tested$error, (em$get_exp(tested) - tested$y) / sqrt(em$get_cov(tested) + noise))
  expect_equal(summary_diag(ems$expectation$y, held_out), c(TRUE, TRUE))
})

test_that("a wrong variance fails its own test, and only that", {
  wide <- transform(held_out, y = y + 2 * (y - noisy_mean(held_out)))
  failures <- function(runs, ...) nrow(validation_diagnostics(ems, NULL, runs, "cd", plt = FALSE, ...))
  expect_lte(failures(held_out, diagnose = "variance"), 1)
  expect_gte(failures(wide, diagnose = "variance"), 33)
  expect_lte(failures(wide[wide$x1 %in% wide$x1[duplicated(wide$x1)], ]), 3)
  expect_error(validation_diagnostics(SIREmulators$ems, diagnose = "variance"), class = "nroy_error_input")
})

test_that("diagnostic_pass widens the mean in place, and leaves the variance of a run alone", {
  targets <- list(y = list(val = 11, sigma = 0.2))
  expect_null(attr(diagnostic_pass(ems, targets, held_out), "changes"))
  passed <- diagnostic_pass(ems, targets, transform(held_out, y = y + 0.4), verbose = FALSE)
  expect_named(passed, c("variance", "expectation"))
  expect_equal(passed$expectation$y$get_exp(held_out), ems$expectation$y$get_exp(held_out))
  factor <- attr(passed, "changes")$factor
  expect_equal(passed$expectation$y$get_cov(held_out), factor^2 * ems$expectation$y$get_cov(held_out))
  expect_equal(passed$expectation$y$s_diag(held_out, 1), ems$variance$y$get_exp(held_out))
})

test_that("hmer's stochastic data sets validate", {
  read <- function(name, part) utils::read.csv(ensemble_path("hmer", paste0(name, "-", part, ".csv")))
  passes <- function(name, ranges, type) {
    training <- read(name, "training")
    own <- emulator_from_data(training, setdiff(names(training), names(ranges)), ranges, emulator_type = type)
    tested <- validation_diagnostics(own, NULL, read(name, "validation"), "se", analyze = FALSE)
    expect_lt(mean(abs(unlist(lapply(tested, function(each) each[[1]]$error))) > 3, na.rm = TRUE), 0.03)
  }
  passes("SIRSample", sirs_ranges, "default")
  passes("BirthDeath", list(lambda = c(0, 0.08), mu = c(0.04, 0.13)), "variance")
  for (type in c("variance", "multistate", "covariance")) passes("SIR_stochastic", sirs_ranges, type)
})
