set.seed(1)
runs <- outbreak_runs()
ems <- fit_noisy(runs, "multistate", c("w", "y", "plain"))
x <- random_points(200, unit_ranges(2))

test_that("each mode and its share are found", {
  expect_named(ems, c("mode1", "mode2", "prop"))
  expect_equal(ems$mode1$expectation$y$get_exp(x), outbreak_size(x), tolerance = 0.01)
  expect_equal(ems$mode1$variance$y$get_exp(x), rep(16, 200), tolerance = 0.2)
  expect_equal(ems$mode2$expectation$y$get_exp(x), rep(0, 200))
  expect_equal(ems$prop$get_exp(x), outbreak_share(x), tolerance = 0.08)
})

test_that("the clearest output sorts the runs of those that it bears on, and no others", {
  expect_equal(ems$mode1$expectation$w$get_exp(x) - ems$mode2$expectation$w$get_exp(x), rep(2, 200), tolerance = 0.1)
  expect_identical(ems$mode1$expectation$plain$get_exp(x), ems$mode2$expectation$plain$get_exp(x))
  expect_equal(ems$mode1$expectation$plain$samples, rep(40, 30))
})

test_that("an output is as plausible as its better mode, however the lists are joined", {
  own <- subset_emulators(ems, "y")
  expect_named(own, c("mode1", "mode2", "prop"))
  for (value in c(0, 45, 90)) {
    targets <- list(y = list(val = value, sigma = 2))
    lesser <- pmin(nth_implausible(own$mode1, x, targets), nth_implausible(own$mode2, x, targets))
    for (joined in list(own, list(own, own), c(own, own), list(own$mode2, own$mode1), collect_emulators(own))) {
      expect_equal(nth_implausible(joined, x, targets), lesser)
    }
    expect_equal(nth_implausible(own, x, targets, cutoff = 3), lesser <= 3)
  }
  # Between the modes lies nothing, though the pooled variance would allow it.
  expect_gt(min(nth_implausible(own, x, list(y = list(val = 45, sigma = 2)))), 3)
  volume <- region_volume(own, list(y = list(val = 100, sigma = 3)))
  expect_equal(10^volume$log10_volume, 15 / 30, tolerance = 0.1)
})

test_that("the modes of different waves are not mixed", {
  set.seed(2)
  waves <- lapply(c(1, 0.5), function(scale) fit_noisy(transform(outbreak_runs(15, 20), y = y * scale), "multistate"))
  targets <- list(y = list(val = 60, sigma = 2))
  shuffled <- list(waves[[1]]$mode1, waves[[2]]$mode2, waves[[2]]$mode1, waves[[1]]$mode2)
  expect_equal(nth_implausible(shuffled, x, targets), do.call(pmax, lapply(waves, nth_implausible, x, targets)))
})

test_that("a place where outbreaks never happen is ruled out", {
  set.seed(3)
  own <- outbreak_runs(40, 50)
  own$y <- own$y * pmin(pmax(2 * own$x2 + 1, 0), 1)
  kept <- nth_implausible(fit_noisy(own, "multistate"), x, list(y = list(val = 100, sigma = 3)), cutoff = 3)
  expect_false(any(kept[x$x2 < -0.6]))
  expect_true(all(kept[x$x2 > 0 & abs(x$x1) < 0.3]))
})

test_that("skewed runs and small counts are one mode", {
  set.seed(4)
  own <- noisy_runs(30, 12, rexp)
  own$count <- rpois(nrow(own), 0.5)
  expect_message(one <- fit_noisy(own, "multistate", c("y", "count")), class = "nroy_message_modes")
  expect_equal(one$prop$get_exp(x), rep(1, 200))
  expect_equal(one$mode2$expectation$y$get_exp(x), fit_noisy(own)$expectation$y$get_exp(x))
})

test_that("validation runs are sorted into modes, even one run a point", {
  set.seed(5)
  for (held_out in list(outbreak_runs(20, 30), outbreak_runs(60, 1))) {
    expect_lte(nrow(validation_diagnostics(ems, NULL, held_out, "cd", plt = FALSE)), 2)
  }
  wrong <- transform(outbreak_runs(20, 30), y = 1.2 * y)
  expect_equal(nrow(validation_diagnostics(ems, NULL, wrong, "cd", plt = FALSE)), 20)
})

test_that("the core's answer becomes emulators, in two modes only if an output that is kept has two", {
  set.seed(1)
  runs <- outbreak_runs(15, 20)
  ranges <- unit_ranges(2)
  plan <- list(recipe = list(method = "default", order = 2), priors = list())
  request <- list(
    design = as.matrix(runs[1:2]), ranges = as_box(ranges), two_modes = TRUE, observed = "run", mean = plan,
    variance = plan, pairs = list(), names = list()
  )
  answer <- core("fit_stochastic", request, points = as.list(runs[c("y", "plain")]))
  discs <- list(plain = list(internal = 0, external = 2))
  both <- stochastic_emulators_from(answer, ranges, c("y", "plain"), discs)
  expect_named(both, c("mode1", "mode2", "prop"))
  x <- random_points(20, ranges)
  expect_equal(both$mode1$expectation$y$get_exp(x), outbreak_size(x), tolerance = 0.02)
  one <- stochastic_emulators_from(answer, ranges, c("y", "plain"), discs, kept = "plain")
  expect_identical(lapply(one, names), list(variance = "plain", expectation = "plain"))
  expect_identical(one$expectation$plain$disc, discs$plain)
  expect_identical(one$expectation$plain$get_exp(x), both$mode2$expectation$plain$get_exp(x))
})
