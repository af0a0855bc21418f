test_that("an output with a kink is covered, over many designs", {
  set.seed(1)
  kinked <- function(x) abs(x$x1 - 0.3 * x$x2) + pmax(x$x3, 0)^2
  scores <- replicate(10, held_out_scores(fit_function(kinked, 50, 4), kinked))
  expect_lt(mean(scores["error", ]), 0.15)
  expect_lt(mean(scores["beyond", ]), 0.01)
})

test_that("idle inputs are found, and cost no accuracy", {
  set.seed(2)
  em <- fit_function(curved, 80, 30)
  expect_true(all(em$active_vars[1:3]))
  expect_lte(sum(em$active_vars), 5)
  expect_lt(max(held_out_scores(em, curved)), 0.01)
})

test_that("runs in a thin, tilted sheet give a sharp emulator there", {
  set.seed(3)
  sheet <- function(count) transform(box_points(count, 4) / 2, x3 = x1 - x2 + 1e-4 * x3)
  runs <- sheet(60)
  em <- emulator_from_data(cbind(runs, y = curved(runs)), "y", unit_ranges(4))$y
  expect_lt(max(held_out_scores(em, curved, sheet(500))), 0.01)
})

test_that("a smooth output is interpolated, and noise is found and smoothed", {
  set.seed(4)
  runs <- box_points(150, 3)
  runs <- transform(runs, smooth = curved(runs), noisy = curved(runs) + rnorm(150, sd = 0.1))
  ems <- emulator_from_data(runs, c("smooth", "noisy"), unit_ranges(3))
  expect_equal(ems$smooth$get_exp(runs), runs$smooth, tolerance = 1e-6)
  expect_lt(sd(ems$noisy$get_exp(runs) - runs$smooth), 0.06)
  expect_equal(sqrt(median(ems$noisy$get_cov(runs))), 0.125, tolerance = 0.35)
})

test_that("the fit does not depend on order, names or units", {
  set.seed(5)
  points <- box_points(20, 4)
  for (trial in 1:4) {
    runs <- box_points(40, 4)
    runs$y <- curved(runs) + runs$x4^3
    plain <- emulator_from_data(runs, "y", unit_ranges(4))$y
    units <- 10^runif(5, -30, 30)
    rescale <- function(x) setNames(as.data.frame(Map(`*`, x, units[seq_along(x)])), letters[seq_along(x)])
    ranges <- as.list(rescale(unit_ranges(4)))[sample(4)]
    other <- emulator_from_data(rescale(runs)[sample(40), sample(5)], "e", ranges)$e
    expect_equal(other$get_exp(rescale(points)) / units[5], plain$get_exp(points), tolerance = 1e-5)
    expect_equal(other$get_cov(rescale(points)) / units[5]^2, plain$get_cov(points), tolerance = 1e-2)
  }
})

test_that("an exact polynomial is recovered, and copies of runs change nothing", {
  set.seed(6)
  runs <- box_points(30, 3)
  runs <- transform(runs, linear = 1 + 2 * x1 - x3, y = curved(runs))
  ems <- emulator_from_data(runs, c("linear", "y"), unit_ranges(3), check.ranges = FALSE)
  expect_equal(unname(ems$linear$beta_mu), c(1, 2, -1))
  copied <- emulator_from_data(runs[c(1:30, 1:9), ], "y", unit_ranges(3), check.ranges = FALSE)$y
  expect_equal(copied$get_exp(runs / 2), ems$y$get_exp(runs / 2))
  expect_gt(summary(ems$y$model)$r.squared, 0.9)
})

test_that("fewer runs than inputs give a warning and a wide emulator", {
  set.seed(7)
  total <- function(x) unname(rowSums(x))
  beyond <- replicate(10, {
    expect_warning(em <- fit_function(total, 8, 12), class = "nroy_warning_few_runs")
    held_out_scores(em, total)[["beyond"]]
  })
  expect_lt(mean(beyond), 0.05)
})

test_that("a transform is chosen where it helps, and keeps the user's units", {
  set.seed(8)
  steep <- function(x) exp(6 * x$x1 + 2 * sin(2 * x$x2))
  em <- fit_function(steep, 40, 2, transform = "auto")
  points <- box_points(200, 2)
  expect_identical(em$transform, "log")
  expect_lt(median(abs(em$get_exp(points) / steep(points) - 1)), 0.01)
  expect_true(all(em$implausibility(points, list(val = 5, sigma = 5), cutoff = 3)[steep(points) < 19]))
  expect_identical(fit_function(function(x) 5 + x$x1 + x$x2^2, 40, 2, transform = "auto")$transform, "none")
})

test_that("regression emulators find a sparse polynomial of high order", {
  set.seed(9)
  quartic <- function(x) x$x1 + x$x2 + x$x3 + 2 * x$x1^2 * x$x2 * x$x3 + rnorm(nrow(x), sd = 0.01)
  em <- fit_function(quartic, 400, 25, emulator_type = "regression", check.ranges = FALSE)
  expect_equal(em$beta_mu[["I(x1^2):x2:x3"]], 2, tolerance = 0.03)
  expect_equal(em$u_sigma, 0.0115, tolerance = 0.25)
})

test_that("the shortcuts through the variance never change a decision", {
  set.seed(10)
  runs <- box_points(200, 5)
  runs <- transform(runs, a = abs(curved(runs) - 1), b = sin(5 * x4 * x5), c = x1 * x5 + rnorm(200, sd = 0.05))
  ems <- emulator_from_data(runs, c("a", "b", "c"), unit_ranges(5))
  points <- box_points(3000, 5)
  for (sigma in c(0.001, 0.1)) {
    targets <- list(a = list(val = 0.3, sigma = sigma), b = list(val = 0, sigma = sigma), c = c(0, sigma))
    exact <- vapply(names(ems), function(name) ems[[name]]$implausibility(points, targets[[name]]), numeric(3000))
    for (n in 1:3) {
      nth <- apply(exact, 1, function(scores) sort(scores, decreasing = TRUE)[n])
      expect_identical(nth_implausible(ems, points, targets, n, cutoff = 3), nth <= 3)
      expect_equal(nth_implausible(ems, points, targets, n, max_imp = 5), pmin(nth, 5), tolerance = 1e-5)
    }
  }
})

test_that("the sd is widened only beyond the runs, and covariances agree with it", {
  set.seed(11)
  em <- fit_function(curved, 40, 3)
  plain <- em$clone()
  plain$state$model$inflation_power <- 0
  points <- data.frame(x1 = c(0.1, 0.9), x2 = c(0.2, -0.9), x3 = c(0, 0.9))
  radii <- function(x) colSums(((t(x) - colMeans(em$in_data)) / apply(em$in_data, 2, sd))^2)
  ratio <- radii(scale_points(as.matrix(points), em$state$model$ranges)) / sort(radii(em$in_data))[38]
  expect_equal(sqrt(em$get_cov(points) / plain$get_cov(points)), c(1, min(ratio[[2]]^2, 3)))
  expect_equal(diag(em$get_cov(points, full = TRUE)), em$get_cov(points), tolerance = 1e-3)
})

test_that("runs in a far corner of a real ensemble survive every target that they meet", {
  read <- function(file) utils::read.csv(ensemble_path("hmer-problem", file))
  targets <- read("targets.csv")
  good <- read("runs-near-best-fit.csv")
  is_met <- run_implausibility(good, targets, get_raw = TRUE) <= 3
  for (transform in c("none", "auto")) {
    ems <- emulator_from_data(read("runs.csv"), targets$name, read("ranges.csv"), transform = transform)
    expect_lte(max(nth_implausible(ems, good, targets, get_raw = TRUE)[is_met]), 3)
  }
})

test_that("runs that the search does not see still adjust the emulator, and set an honest sd", {
  set.seed(1)
  draw <- function(count) transform(random_points(count, unit_ranges(3)), y = abs(x1 - x2) + sin(4 * x3))
  runs <- draw(1600)
  held_out <- draw(1000)
  em <- emulator_from_data(runs, "y", unit_ranges(3))$y
  errors <- em$get_exp(held_out) - held_out$y
  fewer <- emulator_from_data(runs[1:400, ], "y", unit_ranges(3))$y
  expect_lt(sd(errors), 0.7 * sd(fewer$get_exp(held_out) - held_out$y))
  expect_lt(mean(abs(errors) > 3 * sqrt(em$get_cov(held_out))), 0.01)
})
