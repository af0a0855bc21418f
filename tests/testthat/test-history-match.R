test_that("a match keeps the true region, and reports its runs truly", {
  match <- band_match(max_runs = 40)
  expect_identical(match$reason, "budget")
  expect_named(match$runs, c("a", "b", "y", "draw"))
  expect_identical(match$runs$y, match$runs$a + match$runs$b^2)
  expect_identical(match$matches, match$runs[abs(match$runs$y - 1) <= 0.1 & !duplicated(match$runs[1:2]), ])
  expect_identical(match$waves$runs, c(12L, 12L, 12L, 4L))
  expect_equal(match$waves$yield, as.vector(tapply(match$log$match, match$log$wave, mean)))
  expect_gt(match$waves$yield[3], 0.8)
  expect_false(anyDuplicated(match$runs$draw) > 0)

  grid <- expand.grid(a = 1:100 / 100 - 0.005, b = 1:100 / 100 - 0.005)
  is_true <- abs(grid$a + grid$b^2 - 1) <= 0.1
  expect_gt(mean(nth_implausible(match$emulators, grid[is_true, ], band_targets, n = match$nth) <= 3), 0.97)
  expect_equal(match$waves$volume[4], mean(is_true), tolerance = 0.3)
})

test_that("waves that are too small for every search still keep the region, and explore in turn", {
  match <- band_match(max_runs = 150, runs_per_wave = 5, max_waves = 30)
  late <- match$log$wave > 15
  expect_true(mean(match$ledger$purpose[late] == "explore") > 0.02 && mean(match$log$match[late]) > 0.6)
  expect_lt(mean(match$ledger$purpose[late] == "explore"), 0.25)
  grid <- expand.grid(a = 1:100 / 100 - 0.005, b = 1:100 / 100 - 0.005)
  is_true <- abs(grid$a + grid$b^2 - 1) <= 0.1
  expect_gt(mean(predict(match, grid)$ruled_out != is_true), 0.99)
})

test_that("each reason to stop is reached", {
  expect_identical(band_match(batch_size = 12)$reason, "sharp")
  expect_identical(band_match(max_waves = 1)[c("reason", "nth")], list(reason = "budget", nth = 1))
  enough <- band_match(n_matches = 30, batch_size = 12)
  expect_identical(enough$reason, "matches")
  expect_true(nrow(enough$matches) %in% 30:36)
  noisy <- band_match(function(x) data.frame(y = x$a + stats::rnorm(nrow(x))), batch_size = 12)
  expect_identical(noisy$reason, "stalled")
})

test_that("an empty region names the targets that conflict, and discrepancy mends it", {
  simulator <- function(x) data.frame(up = x$a, down = -x$a, other = x$b)
  targets <- list(up = c(0.7, 0.8), down = c(-0.3, -0.2), other = c(0.2, 0.8))
  match <- band_match(simulator, targets = targets, batch_size = 12)
  expect_identical(match$reason, "empty")
  expect_setequal(match$conflicts, c("up", "down"))
  expect_output(print(match), "region is\\s+empty.*further\\s+discrepancy.*nearest the targets")
  # The intervals are 0.4 apart, and a discrepancy of one sd closes three of that.
  least <- setNames(match$outputs$discrepancy, match$outputs$output)
  expect_equal(sum(least[c("up", "down")]), 0.4 / 3)
  expect_lte(run_implausibility(match$nearest[1, ], targets, discrepancies = as.list(least)), 3 + 1e-9)
  wide <- band_match(simulator, targets = targets, discrepancies = list(up = 0.1, down = 0.1), max_runs = 24)
  expect_gt(nrow(wide$matches), 5)
})

test_that("a constant output that misses is named at once, and a rare one is not called empty", {
  targets <- c(band_targets, list(z = c(5, 6)))
  flat <- function(x) cbind(band_simulator(x), z = 0)
  expect_warning(match <- band_match(flat, targets = targets, max_waves = 1), class = "nroy_warning_constant_miss")
  expect_identical(match[c("conflicts", "reason")], list(conflicts = "z", reason = "budget"))
  corner <- function(x) data.frame(y = 20 * pmax(0, x$a + x$b - 1.85))
  # When a run first lands in the corner is a matter of luck, so the matches are judged over several seeds.
  counts <- vapply(1:5, function(seed) {
    found <- suppressWarnings(band_match(corner, max_runs = 150, batch_size = 12, seed = seed))
    expect_identical(found[c("conflicts", "reason")], list(conflicts = character(), reason = "budget"))
    nrow(found$matches)
  }, 0)
  expect_gt(median(counts), 20)
})

test_that("another budget reopens a match that was called empty", {
  flat <- function(x) data.frame(y = rep(0, nrow(x)))
  run <- function(...) suppressWarnings(band_match(flat, ..., runs_per_wave = 25, batch_size = 25))
  first <- run(max_runs = 150)
  expect_identical(run(first$dir, max_runs = 150)$runs, first$runs)
  again <- run(first$dir, max_runs = 1000)
  expect_identical(c(first$reason, again$reason), c("empty", "empty"))
  expect_identical(nrow(again$runs), 2L * nrow(first$runs))
})

test_that("the nearest runs to an exact target are the nearest", {
  match <- band_match(targets = list(y = list(val = 1, sigma = 0)), max_runs = 24, batch_size = 12)
  expect_identical(abs(match$nearest$y - 1), sort(abs(match$runs$y - 1))[1:5])
})

test_that("no point of a discrete space is run twice", {
  ranges <- list(a = integer_range(1, 3), b = integer_range(1, 3))
  targets <- list(y = c(3.5, 4.5))
  match <- band_match(function(x) x$a + x$b, ranges = ranges, targets = targets, max_runs = 80, replicates = 1)
  expect_identical(c(nrow(match$runs), nrow(match$matches)), c(9L, 3L))
  expect_output(print(match), "no\\s+point\\s+that\\s+has\\s+not")
})

test_that("the coverage is told in words, and its bound holds", {
  match <- band_match(max_runs = 120, runs_per_wave = 30, batch_size = 30)
  audits <- match$ledger$purpose %in% c("audit", "probe") & match$log$wave > 1
  expect_equal(match$coverage$matches, sum(match$log$match[audits]))
  expect_equal(match$coverage$lower, with(match$coverage, qbeta(0.05, kept, matches - kept + 1)), tolerance = 1e-3)
  expect_output(print(match), "at\\s+least\\s+[0-9]+%.*separate\\s+piece")
  expect_output(print(band_match(max_waves = 1)), "No\\s+run\\s+has\\s+yet\\s+tested")
})

test_that("typed inputs are in the user's own units, in the runs and in the folder", {
  ranges <- list(k = log_range(1e-6, 1), n = integer_range(1, 4), route = one_of("oral", "=injected"))
  simulator <- function(x) data.frame(y = log10(x$k) + x$n + (x$route == "oral"))
  match <- band_match(simulator, ranges = ranges, runs_per_wave = 24, max_runs = 72, batch_size = 24)
  expect_setequal(match$matches$route, c("oral", "=injected"))
  expect_setequal(match$runs$n, 1:4)
  expect_equal(mean(log10(match$runs$k[1:24])), -3, tolerance = 0.05)
  expect_gt(match$waves$yield[3], 0.5)
  expect_same_match(read_match(match$dir), match)
  expect_identical(summary(match)$inputs$levels[3], "=injected, oral")
  expect_setequal(read.csv(file.path(match$dir, "match-runs.csv"))$route, c("oral", "'=injected"))
  expect_refusal(band_match(simulator, match$dir, ranges = modifyList(ranges, list(k = c(1e-2, 1)))), "was log_range")
})

test_that("a run outside the ranges or the constraints is never a match", {
  own <- data.frame(a = c(1.05, 0.84, 0.36), b = c(0, 0.4, 0.8), y = c(1.05, 1, 1))
  match <- band_match(runs = own, constraints = function(x) x$b > 0.5 | x$a < 0.8, max_waves = 1)
  expect_identical(match$log$match[1:3], c(FALSE, FALSE, TRUE))
  expect_output(print(match), "2 are\\s+outside")
  expect_identical(predict(match, own)$ruled_out, c(TRUE, TRUE, FALSE))
  expect_same_match(read_match(match$dir), match)
})

test_that("the seed alone fixes the result, and R's generator is left in order", {
  kinds <- RNGkind()
  set.seed(5)
  first <- band_match(max_waves = 1, seed = NULL)
  after <- runif(1)
  set.seed(5)
  expect_same_match(band_match(max_waves = 1, seed = NULL), first)
  expect_identical(runif(1), after)
  expect_identical(RNGkind(), kinds)
  expect_false(identical(band_match(max_waves = 1, seed = NULL)$runs, first$runs))
})

test_that("any name works, as do a fixed input, an open target and a constant output", {
  ranges <- list(wave = c(0, 1), "a {b} \u00e9" = c(0, 1), run = 2)
  targets <- list(error = c(0.9, Inf), "$type" = list(val = 0.5, sigma = 0.05), "=match" = c(1, 3))
  simulator <- function(x) setNames(list(x[[1]] + x[[2]], x[[2]], x[[3]]), names(targets))
  match <- band_match(simulator, ranges = ranges, targets = targets, replicates = 1)
  expect_identical(match$reason, "sharp")
  expect_named(match$runs, c(names(ranges), names(targets)))
  expect_identical(match$log$match, match$runs$error >= 0.9 & abs(match$runs[[2]] - 0.5) <= 0.15)
  expect_same_match(read_match(match$dir), match)
  expect_match(readLines(file.path(match$dir, "match-runs.csv"), 1), "\"'=match\"")
})

test_that("constraints hold in every wave", {
  match <- band_match(max_runs = 24, constraints = function(x) x$a < x$b)
  expect_true(all(match$runs$a < match$runs$b))
  expect_refusal(band_match(constraints = function(x) x$a > 2), "meets `constraints`")
})

test_that("the user's own runs stand in for the first wave, if they cover the box", {
  own <- expand.grid(a = 0:4 / 4, b = 0:4 / 4)
  own$y <- own$a + own$b^2
  match <- band_match(runs = own, max_runs = 12, replicates = 1)
  expect_identical(match$waves$runs, c(0L, 12L))
  expect_identical(match$log$wave, rep(c(0L, 2L), c(25, 12)))
  expect_gt(match$waves$yield[2], 0.7)
  expect_identical(band_match(runs = own[own$a < 0.6, ], max_waves = 1)$waves$runs, 12L)
})

test_that("bad arguments are refused before anything is run or written", {
  dir <- tempfile()
  expect_refusal(band_match("model", dir), "`simulator` must be a function")
  expect_refusal(band_match(dir = dir, max_runs = 2), "at least 3")
  expect_refusal(band_match(dir = dir, replicates = 1.5), "`replicates` must be a whole number")
  expect_refusal(band_match(dir = dir, targets = list(a = c(0, 1))), "in both")
  expect_refusal(band_match(dir = dir, ranges = list(a = 1)), "Every input is fixed")
  expect_refusal(band_match(dir = dir, runs = data.frame(a = 1, b = 1)), "no column \"y\"")
  expect_refusal(band_match(dir = dir, time_limit = 0), "`time_limit`")
  expect_false(dir.exists(dir))
  expect_warning(band_match(max_waves = 1, max_run_s = 5), class = "nroy_warning_unused_argument")
})
