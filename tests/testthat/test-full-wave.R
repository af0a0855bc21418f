sirs_runs <- rbind(SIRSample$training, SIRSample$validation)

test_that("two waves close in on the targets", {
  set.seed(1)
  first <- full_wave(sirs_runs, sirs_ranges, sirs_targets, verbose = FALSE)
  expect_named(first, c("points", "emulators"))
  expect_equal(dim(first$points), c(90, 3))
  expect_equal(nrow(first$emulators[[1]]$in_data), 63)
  expect_equal(first$emulators[[1]]$ranges, sirs_ranges)
  kept <- colSums(nth_implausible(first$emulators, sirs_runs, sirs_targets, cutoff = 3, get_raw = TRUE))
  expect_false(is.unsorted(kept))
  runs <- simulate_sirs(first$points)
  second <- full_wave(runs, sirs_ranges, sirs_targets, first$emulators, verbose = FALSE, n_points = 40)
  expect_true(all(nth_implausible(c(second$emulators, first$emulators), second$points, sirs_targets, cutoff = 3)))
  expect_gt(mean(run_implausibility(simulate_sirs(second$points), sirs_targets) <= 3), 0.5)
})

test_that("options reach the fit and the design", {
  set.seed(2)
  runs <- transform(sirs_runs, nI = replace(nI, 5, NA))
  cutoff <- c(nR = 2, nI = 4, nS = 3)
  wave <- full_wave(
    as.matrix(runs), sirs_ranges, sirs_targets, prop_train = 1, cutoff = cutoff, nth = 2, verbose = FALSE,
    n_points = 50, na.rm = TRUE, transform = c(nS = "log"), constraints = function(x) x$aSR < 0.02
  )
  expect_equal(c(length(wave$emulators$nI$out_data), length(wave$emulators$nS$out_data)), c(89, 90))
  expect_equal(wave$emulators$nS$transform, "log")
  expect_true(all(wave$points$aSR < 0.02))
  is_kept <- function(n) all(nth_implausible(wave$emulators, wave$points, sirs_targets, n, cutoff = cutoff))
  expect_equal(c(is_kept(1), is_kept(2)), c(FALSE, TRUE))
})

test_that("with no emulator left, the points fill the ranges", {
  runs <- data.frame(x1 = seq(-1, 1, length.out = 40), y = exp(seq(-1, 1, length.out = 40)))
  # Zero is infinitely far off on the log scale, and these rows are the ones held out.
  set.seed(3)
  runs$y[-sample.int(40, 28)] <- 0
  set.seed(3)
  expect_warning(
    wave <- full_wave(runs, unit_ranges(1), list(y = c(0, 1)), verbose = FALSE, transform = "log"),
    class = "nroy_warning_all_dropped"
  )
  expect_gt(diff(range(wave$points$x1)), 1.9)
})

test_that("faults are named before any work is done", {
  wave <- function(runs = sirs_runs, ...) full_wave(runs, sirs_ranges, sirs_targets, ...)
  expect_error(wave(sirs_runs[-5]), "`data`.*nI", class = "nroy_error_input")
  expect_error(wave(transform(sirs_runs, nI = replace(nI, 5, NA))), "na.rm", class = "nroy_error_input")
  expect_error(wave(prop_train = 0.01), "prop_train", class = "nroy_error_input")
  expect_error(wave(n_points = -1), "n_points", class = "nroy_error_input")
})
