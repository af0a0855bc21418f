test_that("a point's variance is scored against its target, with its noise", {
  set.seed(1)
  runs <- data.frame(x = rep(1:400, each = 50), y = rnorm(20000, sd = rep(c(2, 4), each = 10000)))
  targets <- list(expectation = list(y = c(-1, 1)), variance = list(y = list(val = 4, sigma = 0.01)))
  scores <- run_implausibility(runs, targets, "x", get_raw = TRUE)
  expect_named(scores, c("y", "Var(y)"))
  # For normal runs, a sample variance has the variance 2 s^4 / (n - 1).
  expect_equal(scores$`Var(y)`, abs(as.vector(tapply(runs$y, runs$x, var)) - 4) / sqrt(32 / 49), tolerance = 0.12)
  largest <- run_implausibility(runs, targets, "x", observed = "run")
  expect_equal(c(mean(largest[1:200] <= 3), mean(largest[201:400] <= 3)), c(1, 0), tolerance = 0.02)
  expect_equal(plot_run_implausibility_data(list(runs), targets)$implausibility, sort(largest))
  expect_true(is.na(run_implausibility(runs[1, ], targets, "x")))
  expect_equal(run_implausibility(runs, targets["variance"], "x"), scores$`Var(y)`)
  expect_equal(plot_run_implausibility_data(list(runs), targets["variance"])$implausibility, sort(scores$`Var(y)`))
  expect_error(run_implausibility(runs, targets["variance"]), "input_names", class = "nroy_error_input")
  expect_warning(run_implausibility(runs[1:3, ], targets), "Var(y)", fixed = TRUE, class = "nroy_warning")
})

test_that("a stochastic epidemic's region holds the deterministic one, and its variances narrow it", {
  set.seed(2)
  targets <- SIREmulators$targets
  simulate <- function(points, count) {
    runs <- simulate_sir(points, count, times = 10, start = c(950, 50, 0), outputs = c("S", "I", "R"))
    setNames(runs, c(names(sirs_ranges), "nS", "nI", "nR"))
  }
  fit <- function(x) emulator_from_data(simulate(x, 50), names(targets), sirs_ranges, emulator_type = "variance")
  waves <- list(fit(SIRSample$training))
  waves[[2]] <- fit(generate_new_design(waves, 60, targets))
  x <- random_points(20000, sirs_ranges)
  matches <- x[run_implausibility(simulate_sirs(x), targets) <= 3, ]
  expect_gt(nrow(matches), 10)
  expect_true(all(nth_implausible(waves, matches, targets, cutoff = 3)))
  observe <- function(y) list(val = var(y), sigma = var(y) * sqrt(2 / 199))
  both <- list(expectation = targets, variance = lapply(simulate(matches[1, ], 200)[names(targets)], observe))
  expect_true(nth_implausible(waves, matches[1, ], both, cutoff = 3))
  kept <- function(aim) mean(nth_implausible(waves, x, aim, cutoff = 3))
  expect_lt(kept(both), 0.8 * kept(targets))
})
