coded_runs <- function(code, count = 40) {
  runs <- box_points(count, 3) # nolint: object_usage_linter.
  runs$y <- 5 * runs$x1 + 0.1 * sin(runs$x3)
  runs$y[order(-runs$x3)[1:4]] <- code
  runs
}

test_that("a code is named, and its runs are left out as failed ones are", {
  set.seed(1)
  for (code in c(-999, 9999, 1e30)) {
    runs <- coded_runs(code)
    fit <- function(runs, ...) emulator_from_data(runs, "y", unit_ranges(3), ...)$y
    expect_warning(em <- fit(runs), format(code), fixed = TRUE, class = "nroy_warning_failure_codes")
    expect_equal(predict(em), predict(fit(transform(runs, y = replace(y, y == code, NA)), na.rm = TRUE)))
    expect_equal(predict(expect_silent(fit(runs, failure_codes = code))), predict(em))
  }
  expect_error(fit(runs, failure_codes = "none"), "failure_codes", class = "nroy_error_input")
})

test_that("codes that were emulated as real are named by sensitivity() and adjust()", {
  set.seed(2)
  runs <- coded_runs(-999)
  em <- expect_silent(emulator_from_data(runs, "y", unit_ranges(3), failure_codes = numeric())$y)
  expect_length(em$out_data, 40)
  expect_warning(sensitivity(em, samples = 100), "-999", class = "nroy_warning_failure_codes")
  expect_warning(em$adjust(coded_runs(-999)), "-999", class = "nroy_warning_failure_codes")
})

test_that("a code among the validation runs fails no emulator", {
  set.seed(3)
  em <- emulator_from_data(coded_runs(NA), "y", unit_ranges(3), na.rm = TRUE)
  runs <- coded_runs(-999)
  expect_warning(
    failing <- validation_diagnostics(em, validation = runs, which_diag = "se", plt = FALSE),
    class = "nroy_warning_failure_codes"
  )
  expect_false(any(rownames(failing) %in% which(runs$y == -999)))
})
