# Two finished waves of the band, of which the second can be fitted again.
second_wave <- function() {
  match <- load_match(band_match(max_waves = 2, batch_size = 12)$dir)
  match$waves[[2]][c("emulators", "survey")] <- NULL
  match
}

test_that("an overconfident emulator is widened by the next wave's runs, and stays so", {
  match <- second_wave()
  wrong <- runs_frame(match$waves[[1]]$runs)
  wrong$y <- wrong$y + 0.08
  match$waves[[1]]$emulators <- emulator_from_data(wrong, "y", band_ranges, check.ranges = FALSE)
  true <- data.frame(a = 1.09 - (4:9 / 10)^2, b = 4:9 / 10)
  expect_true(all(nth_implausible(match_emulators(match), true, band_targets) > 3))
  finish_wave(match)
  expect_true(all(nth_implausible(read_match(match$dir)$emulators, true, band_targets) <= 3))
})

test_that("a fit takes the new runs, and leaves out old ones far from the region", {
  match <- second_wave()
  runs <- informative_runs(match, 1)
  expect_identical(sum(runs$wave == 2), 12L)
  expect_lt(max(abs(runs$outputs$y - 1)), max(abs(pool_runs(match)$outputs$y - 1)))
})

test_that("with many rough outputs nth starts at 2, and ends at 1", {
  simulator <- function(x) as.data.frame(lapply(setNames(1:11, letters[3:13]), function(k) x$a + sin(9 * k * x$b) / 2))
  targets <- lapply(simulator(data.frame(a = 0.5, b = 0.5)), function(y) list(val = y, sigma = 0.1))
  match <- band_match(simulator, targets = targets, max_waves = 3, batch_size = 12)
  expect_identical(match$waves$nth[c(1, 3)], c(2, 1))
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
