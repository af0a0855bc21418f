set.seed(1)
runs <- noisy_runs()
ems <- fit_noisy(runs)
x <- random_points(100, unit_ranges(2))
targets <- list(y = list(val = 11, sigma = 0.2))
both <- list(expectation = targets, variance = list(y = c(0.3, 0.6)))

test_that("a variance counts only if it has a target", {
  of_mean <- ems$expectation$y$implausibility(x, targets$y)
  of_variance <- ems$variance$y$implausibility(x, c(0.3, 0.6))
  expect_equal(nth_implausible(ems, x, targets), of_mean)
  expect_equal(nth_implausible(c(ems, ems), x, targets), of_mean)
  expect_equal(nth_implausible(ems$expectation, x, both), of_mean)
  expect_equal(nth_implausible(ems$variance, x, both), of_variance)
  expect_equal(nth_implausible(list(ems, ems), x, both), pmax(of_mean, of_variance))
  expect_setequal(names(nth_implausible(ems, x, both, get_raw = TRUE)), c("y", "Var(y)"))
  design <- generate_new_design(ems, 20, both)
  expect_true(all(noisy_variance(design) > 0.15 & noisy_variance(design) < 1))
})

test_that("a variance whose mean was dropped is never set against the mean's target", {
  ems$expectation$y <- NULL
  expect_error(nth_implausible(ems, x, targets), "no emulator", class = "nroy_error_input")
})

test_that("outputs may have the names of the lists", {
  named <- cbind(runs, variance = runs$y, expectation = -runs$y)
  own <- fit_noisy(named, outputs = c("variance", "expectation"))
  scores <- nth_implausible(own, x, list(variance = targets$y, expectation = c(-Inf, Inf)))
  expect_equal(scores, nth_implausible(ems, x, targets))
})

test_that("every type comes back from JSON and from RDS as it was", {
  set.seed(2)
  for (own in list(ems, fit_noisy(runs, run_variance = "fixed"), fit_noisy(outbreak_runs(15, 20), "multistate"))) {
    for (back in list(import_emulator_from_json(export_emulator_to_json(own)), unserialize(serialize(own, NULL)))) {
      expect_identical(names(back), names(own))
      expect_identical(nth_implausible(back, x, both), nth_implausible(own, x, both))
    }
  }
  damaged <- sub("\"observed\": *\"run\"", "\"observed\": \"walk\"", export_emulator_to_json(ems))
  expect_error(import_emulator_from_json(damaged), "observed", class = "nroy_error_input")
})

test_that("a file of the first format is still read", {
  stored <- import_emulator_from_json(test_path("fixtures", "two-modes-1.json"))
  point <- data.frame(x1 = 0, x2 = 0)
  expect_equal(stored$mode1$expectation$y$get_exp(point), outbreak_size(point), tolerance = 0.02)
  expect_equal(nth_implausible(stored, point, list(y = list(val = 2, sigma = 1))), 2, tolerance = 1e-4)
})

test_that("full_wave keeps a point's replicates together, and returns hmer's shape", {
  set.seed(3)
  wave <- full_wave(runs, unit_ranges(2), both, emulator_type = "variance")
  expect_named(wave$emulators, c("variance", "expectation"))
  expect_equal(wave$emulators$expectation$y$samples, rep(20, 28))
  expect_equal(nrow(wave$points), 40)
  expect_true(all(nth_implausible(wave$emulators, wave$points, both, cutoff = 3)))
})

test_that("the plots of emulators take every type", {
  set.seed(4)
  held_out <- outbreak_runs(8, 20)
  aim <- list(y = list(val = 100, sigma = 3))
  for (type in c("covariance", "multistate")) {
    own <- fit_noisy(outbreak_runs(15, 20), type)
    expect_draws(emulator_plot(own, "imp", ppd = 5, targets = aim))
    expect_draws(plot_lattice(own, aim, ppd = 4, maxpoints = 500))
    expect_draws(validation_pairs(own, held_out, aim))
    expect_draws(plot_diagnostics(own, aim, held_out))
  }
})
