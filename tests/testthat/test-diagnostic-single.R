test_that("the measures follow from the emulator's moments", {
  set.seed(1)
  em <- wavy_prior()$adjust(wavy_runs(15), "y")
  runs <- wavy_runs(8)
  targets <- list(y = list(val = 0.5, sigma = 0.1))
  mean <- em$get_exp(runs)
  sd <- sqrt(em$get_cov(runs))
  expect_equal(get_diagnostic(em, NULL, runs, stdev = 2), cbind(runs, exp = mean, unc = 2 * sd))
  expect_equal(get_diagnostic(em, NULL, runs, "se")$error, (mean - runs$y) / sd)
  classes <- get_diagnostic(em, targets, runs, "ce")
  expect_equal(classes$em, abs(mean - 0.5) / sqrt(sd^2 + 0.01))
  expect_equal(classes$sim, abs(runs$y - 0.5) / 0.1)
  expect_warning(get_diagnostic(em, NULL, runs, "ce"), class = "nroy_warning_no_target")
  expect_named(expect_silent(get_diagnostic(em, NULL, runs, "ce", warn = FALSE)), c("x1", "x2", "y", "exp", "unc"))
})

test_that("cross-validation equals adjusting by the other runs", {
  set.seed(2)
  runs <- wavy_runs(12)
  known <- wavy_prior()
  uncertain <- known$clone()
  uncertain$beta_sigma <- diag(2)
  for (prior in list(known, uncertain)) {
    for (k in c(3, 7, 12)) {
      expected <- vapply(1:12, function(i) {
        others <- prior$adjust(runs[(1:12 - i) %% k != 0, ], "y")
        (others$get_exp(runs[i, ]) - runs$y[i]) / sqrt(others$get_cov(runs[i, ]))
      }, 0)
      expect_equal(get_diagnostic(prior$adjust(runs, "y"), which_diag = "se", k = k)$error, expected, tolerance = 1e-7)
    }
  }
})

test_that("a log emulator is tested as an emulator of the logs", {
  set.seed(3)
  logs <- wavy_runs(60)
  runs <- transform(logs, y = exp(y))
  fit <- function(runs, ...) emulator_from_data(runs[1:20, ], "y", unit_ranges(2), fit = "classic", ...)$y
  em <- fit(runs, transform = "log")
  plain <- fit(logs)
  held <- 21:60
  expected <- get_diagnostic(plain, NULL, logs[held, ], "se")$error
  expect_equal(get_diagnostic(em, NULL, runs[held, ], "se")$error, expected, tolerance = 1e-6)
  measures <- get_diagnostic(em, NULL, runs[held, ], stdev = 0.5)
  expect_equal(rownames(analyze_diagnostic(measures, "y", plt = FALSE)), as.character(held[abs(expected) > 0.5]))
  expect_equal(nrow(standard_errors(em, NULL, transform(runs[held, ], y = 0), plt = FALSE)), 40)
  expect_equal(nrow(comparison_diag(em, NULL, runs[1:20, ], plt = FALSE)), 0)
})

test_that("analysing the measures agrees with the shorthands, whatever the names", {
  set.seed(4)
  for (names in list(c("x1", "y"), c("error", "exp"), c("sim", "error"), c("unc", "a {b} %s"), c("lower", "em"))) {
    em <- exact_emulator(function(x) x[[1]], setNames(unit_ranges(1), names[1]), names[2], 0.01)
    em$disc <- list(external = 0.03)
    runs <- setNames(line_runs(runif(80, -1, 1), rnorm(80, sd = 4)), names)
    targets <- setNames(list(c(0, 0.2)), names[2])
    shorthands <- list(cd = comparison_diag, ce = classification_diag, se = standard_errors)
    for (test in names(shorthands)) {
      expected <- shorthands[[test]](em, targets, runs, plt = FALSE)
      expect_gt(nrow(expected), 0)
      expect_equal(analyze_diagnostic(get_diagnostic(em, targets, runs, test), names[2], targets, FALSE), expected)
    }
  }
})

test_that("a table with no measures, and a missing target, are named", {
  runs <- line_runs(0, 0)
  expect_error(analyze_diagnostic(runs, "y"), "get_diagnostic", class = "nroy_error_input")
  expect_error(classification_diag(line_emulator(), list(z = 0:1), runs), "\"y\"", class = "nroy_error_input")
})
