test_that("a cut that real runs refute is undone", {
  own <- expand.grid(a = 0:4 / 4, b = 0:4 / 4)
  dir <- band_match(runs = transform(own, y = a + b^2), max_waves = 2)$dir
  hidden <- data.frame(a = c(0.1, 0.12, 0.14), b = c(0.1, 0.14, 0.12))
  expect_true(all(predict(read_match(dir), hidden)$ruled_out))
  suppressMessages(add_runs(dir, cbind(hidden, y = 1)))
  next_design(dir, max_waves = 2, verbose = FALSE)
  match <- read_match(dir)
  expect_false(any(predict(match, hidden)$ruled_out))
  expect_match(match$events$message[match$events$event == "cut_undone"], "^3 runs matched")
})

test_that("many targets lose no more matches than few, and share their emulators' work", {
  times <- setNames(1:60 / 20, paste0("t", 1:60))
  simulator <- function(x) as.data.frame(lapply(times, function(t) x$a * exp(-t * x$b) + sin(5 * t * x$a) / 20))
  targets <- lapply(simulator(data.frame(a = 0.6, b = 0.5)), function(y) list(val = y, sigma = 0.01))
  match <- band_match(simulator, targets = targets, runs_per_wave = NULL, max_runs = 100, batch_size = 100)
  grid <- expand.grid(a = seq(0.5, 0.7, 0.002), b = seq(0.3, 0.7, 0.004))
  is_true <- run_implausibility(simulator(grid), targets) <= 3
  judged <- predict(match, grid)
  expect_gt(mean(!judged$ruled_out[is_true]), 0.99)
  expect_gt(mean(is_true[!judged$ruled_out]), 0.7)
  expect_lt(mean(abs(judged$chance - is_true)), 0.01)
  expect_identical(judged$implausibility, nth_implausible(match$emulators, grid, targets, n = match$nth))
  expect_length(check_emulators(match$emulators), 120)
})

test_that("a match's emulators work wherever others do", {
  match <- band_match(max_runs = 36, batch_size = 12)
  ems <- match$emulators[[3]]
  points <- data.frame(a = c(0.36, 0.75), b = c(0.8, 0.5))
  expect_equal(c(ems$y$get_exp(points)), c(1, 1), tolerance = 0.01)
  expect_output(print(ems$y), "asinh")
  expect_identical(summary(ems)$output, "y")
  expect_s3_class(ems$y$model, "lm")
  expect_lt(nrow(validation_diagnostics(ems, band_targets, match$runs, plt = FALSE)), 4)
  restored <- import_emulator_from_json(export_emulator_to_json(match$emulators))
  expect_identical(nth_implausible(restored, points, band_targets), predict(match, points)$implausibility)
  expect_gt(mean(abs(band_simulator(generate_new_design(match$emulators, 50, band_targets))$y - 1) <= 0.1), 0.7)
})

test_that("a failure code is named and counts as a failure, unless it is said to be real", {
  simulator <- function(x) data.frame(y = ifelse(x$a > 0.8, -999, x$a + x$b^2))
  expect_warning(match <- band_match(simulator, max_runs = 36), "-999", class = "nroy_warning_failure_code")
  expect_identical(grepl("code for failure", match$log$error), match$runs$a > 0.8)
  expect_identical(match$runs$y, simulator(match$runs)$y)
  expect_true(all(is.na(band_match(simulator, max_waves = 1, failure_codes = numeric())$log$error)))
  expect_refusal(band_match(failure_codes = "none"), "must be finite numbers")
})

test_that("designs keep away from where the simulator fails, which is not ruled out", {
  simulator <- function(x) data.frame(y = ifelse(x$b > 0.6, NA, x$a + x$b^2))
  match <- band_match(simulator, runs_per_wave = 30, max_runs = 90, batch_size = 30)
  expect_identical(match$waves$failures, as.vector(tapply(match$runs$b > 0.6, match$log$wave, sum)))
  expect_lt(match$waves$failures[3], 6)
  expect_lte(nth_implausible(match$emulators, data.frame(a = 0.36, b = 0.8), band_targets), 3)
  narrow <- function(x) data.frame(y = ifelse(x$b > 0.15, NA, x$a))
  expect_lt(band_match(narrow, runs_per_wave = 40, max_runs = 50, batch_size = 40)$waves$failures[2], 5)
})

test_that("replicates get variance emulators, which keep the inputs whose runs could match", {
  simulator <- function(x) data.frame(y = x$a + stats::rnorm(nrow(x), sd = 0.05))
  targets <- list(y = list(val = 0.5, sigma = 0.001))
  match <- band_match(simulator, targets = targets, runs_per_wave = 20, replicates = 10, batch_size = 200)
  expect_identical(match$reason, "sharp")
  expect_identical(unique(lengths(replicate_groups(match$runs[1:2]))), 10L)
  points <- data.frame(a = c(0.2, 0.4, 0.6, 0.8), b = 0.5)
  expect_equal(match$emulators[[1]]$variance$y$get_exp(points), rep(0.05^2, 4), tolerance = 0.4)
  expect_identical(nth_implausible(match$emulators, points, targets) <= 3, c(FALSE, TRUE, TRUE, FALSE))
  expect_same_match(read_match(match$dir), match)
})

test_that("a simulator that may die out gets two modes", {
  simulator <- function(x) data.frame(y = stats::rbinom(nrow(x), 1, 0.7) * stats::rnorm(nrow(x), 5 + x$a, 0.03))
  targets <- list(y = c(5.45, 5.55))
  match <- band_match(simulator, targets = targets, replicates = 15, max_waves = 2, batch_size = 200)
  expect_named(match$emulators[[1]], c("mode1", "mode2", "prop"))
  points <- data.frame(a = c(0.1, 0.5, 0.9), b = 0.5)
  expect_identical(nth_implausible(match$emulators, points, targets) <= 3, c(FALSE, TRUE, FALSE))
  expect_same_match(read_match(match$dir), match)
})

test_that("replicates that agree get plain emulators", {
  match <- band_match(function(x) x$a + x$b^2, replicates = 2, max_waves = 1, batch_size = 24)
  expect_named(match$emulators[[1]], "y")
})
