failing <- function(...) rownames(validation_diagnostics(..., plt = FALSE))

test_that("each test fails just the runs that it should, and row names are kept", {
  runs <- line_runs(c(0, 0.9, 0.45, -0.9, 0.1), c(0, 4, 4, 2.5, NA))
  rownames(runs) <- letters[1:5]
  em <- line_emulator()
  targets <- list(y = list(val = 0, sigma = 0.05))
  expect_equal(failing(em, validation = runs, which_diag = "se"), c("b", "c"))
  expect_equal(failing(em, validation = runs, which_diag = "cd", sd = 2), c("b", "c", "d"))
  for (test in c("cd", "ce", "se", "all")) expect_equal(failing(em, targets, runs, test), "c")
  expect_equal(failing(em, targets, runs, "ce", cutoff = 4.1), character())
  expect_equal(validation_diagnostics(em, targets, runs, plt = FALSE), runs["c", "x1", drop = FALSE])
})

test_that("near an interval means within half its width of it, and discrepancy reaches further", {
  runs <- line_runs(c(0.79, 0.81, 0.01, -0.01), 4)
  em <- line_emulator()
  expect_equal(failing(em, list(y = c(-0.2, 0.2)), runs, "se"), c("1", "3"))
  expect_equal(failing(em, list(y = c(0.39, Inf)), runs, "se"), c("1", "2"))
  em$disc <- list(internal = 0.01)
  expect_equal(failing(em, list(y = c(-0.2, 0.2)), runs, "se"), as.character(1:4))
})

test_that("a perfect emulator misclassifies nothing, at any cutoff", {
  runs <- line_runs(seq(-1, 1, 0.013), 0)
  for (target in list(c(-0.3, 0.3), c(0.2, Inf), list(val = 0.1, sigma = 0.1))) {
    for (cutoff in c(1, 3, 5)) expect_length(failing(line_emulator(0), list(y = target), runs, cutoff = cutoff), 0)
  }
})

test_that("a user's own implausibility is the one that is tested", {
  zero <- function(x) numeric(nrow(x))
  em <- Proto_emulator$new(unit_ranges(1), "y", zero, zero, function(x, z) ifelse(x$x1 > z[2], 9, 0))
  expect_equal(failing(em, list(y = c(-1, 0.5)), data.frame(x1 = c(0, 0.7), y = 0), "ce"), "2")
})

test_that("without targets the classification test is skipped, with a warning", {
  runs <- line_runs(c(0, 0.5), c(0, 4))
  expect_warning(expect_equal(failing(line_emulator(), validation = runs), "2"), class = "nroy_warning_no_target")
})

test_that("the measures come by emulator and test, for waves that repeat an output", {
  runs <- line_runs(c(0, 0.5), c(1, 2))
  waves <- list(list(line_emulator(0.05)), list(line_emulator()))
  measures <- validation_diagnostics(waves, list(y = c(0, 1)), runs, analyze = FALSE)
  expect_named(measures, c("y", "y"))
  columns <- lapply(measures[[1]], function(frame) names(frame)[-1:-2])
  expect_equal(columns, list(c("exp", "unc"), c("em", "sim"), "error"))
  expect_equal(c(measures[[1]][[3]]$error, measures[[2]][[3]]$error), c(2, 4, 1, 2))
})

test_that("each emulator may have its own runs", {
  ems <- list(line_emulator(), line_emulator(name = "z"))
  tables <- list(z = data.frame(x1 = c(0.1, 0.2, 0.3), z = c(0.1, 0.2, 5)), y = line_runs(0.7, 9))
  expect_equal(validation_diagnostics(ems, NULL, tables, "se", plt = FALSE)$x1, c(0.7, 0.3))
})

test_that("no rows, failed outputs and bad arguments are met plainly", {
  em <- line_emulator()
  runs <- line_runs(0:1, 0)
  expect_warning(failed <- validation_diagnostics(em, list(y = 0:1), runs[0, ], plt = TRUE), "no runs for \"y\"")
  expect_equal(dim(failed), c(0, 1))
  expect_warning(diagnostic_pass(em, list(y = 0:1), list(runs[0, ])), class = "nroy_warning_untested")
  expect_warning(failing(em, list(y = 0:1), transform(runs, y = NA)), class = "nroy_warning_untested")
  expect_warning(failing(em, list(y = 0:1), runs, colour = 1), "colour")
  expect_error(failing(em, list(y = 0:1), runs["x1"]), "\"y\"", class = "nroy_error_input")
  expect_error(failing(em, list(y = 0:1)), "validation", class = "nroy_error_input")
  expect_error(failing(em, list(y = 0:1), runs, "cc"), "which_diag", class = "nroy_error_input")
})

test_that("a transform is suggested where it would clearly help", {
  set.seed(1)
  runs <- transform(random_points(100, unit_ranges(2)), y = exp(6 * x1 + 4 * x2))
  ems <- emulator_from_data(runs[1:30, ], "y", unit_ranges(2), fit = "classic")
  expect_message(failing(ems, NULL, runs[-1:-30, ], "se"), "log", class = "nroy_message_transform")
  expect_equal(summary(ems)$better_transform, "log")
})
