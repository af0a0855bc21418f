# Two decades in six, two levels in three, and two whole numbers in six, of which one is far from the other.
corner <- kind_proto(function(x) pmax(log10(x$k) + 4, x$shape == "steep", !x$n %in% c(1, 5), 0))
inside <- list(y = list(val = 0, sigma = 1e-4))

test_that("uniform and volume are meant on each input's own scale", {
  set.seed(1)
  expect_equal(10^region_volume(corner, inside)$log10_volume, 2 / 27, tolerance = 0.1)
  expect_equal(space_removal(corner, inside, ppd = 30, individual = FALSE), 25 / 27, tolerance = 0.01)
  samples <- list(
    generate_new_design(corner, 600, inside, thin = FALSE), idemc(corner, 600, inside, s = 300),
    generate_new_design(corner, 600, inside, thin = FALSE, method = "slice")
  )
  for (points in samples) {
    expect_kinds(points)
    expect_equal(mean(log10(points$k)), -5, tolerance = 0.03)
    expect_equal(c(mean(points$shape == "flat"), mean(points$n == 1)), c(0.5, 0.5), tolerance = 0.2)
  }
})

test_that("one labelled point is enough to grow a design from", {
  set.seed(1)
  seed <- data.frame(k = 1e-5, shape = "flat", n = 1, b = 0.5)
  points <- generate_new_design(corner, 50, inside, plausible_set = seed)
  expect_kinds(points)
  expect_true(all(nth_implausible(corner, points, inside, cutoff = 3)))
  burnt <- idemc(corner, 20, inside, s = 100, get_burnt = TRUE)
  expect_kinds(idemc(corner, 20, inside, burnt = burnt))
})

test_that("a design of discrete inputs repeats no point while another is left", {
  set.seed(1)
  anything <- Proto_emulator$new(kind_ranges[2:3], "y", function(x) 0 * x$n, function(x) 0)
  expect_identical(nrow(unique(generate_new_design(anything, 8, inside))), 8L)
  expect_setequal(maximin_sample(kind_runs(40)[c("shape", "b")], 3)$shape, names(kind_slopes))
})

test_that("constraints and measures see labels", {
  set.seed(1)
  points <- generate_new_design(corner, 20, inside, constraints = function(x) x$shape != "flat")
  expect_identical(unique(points$shape), "falling")
  measure <- function(ems, x, z, cutoff) x$shape == "flat"
  expect_identical(unique(generate_new_design(corner, 20, inside, accept_measure = measure)$shape), "flat")
})

test_that("a whole wave keeps the kinds, and finds the matches", {
  set.seed(1)
  wave <- suppressMessages(full_wave(kind_runs(100), kind_ranges, list(y = c(2, 2.2)), n_points = 30))
  expect_kinds(wave$points)
  expect_gt(mean(abs(kind_output(wave$points) - 2.1) < 0.2), 0.8)
})

test_that("a proposal crosses decades, levels and whole numbers", {
  set.seed(1)
  em <- kind_proto(function(x) (log10(x$k) + 5)^2 + (x$shape != "falling") + abs(x$n - 2))
  end <- directional_proposal(em, data.frame(k = 0.5, shape = "flat", n = 6, b = 0.5), inside)
  expect_identical(as.list(end[2:3]), list(shape = "falling", n = 2))
  expect_equal(log10(end$k), -5, tolerance = 0.01)
})

test_that("Sobol indices and effects have their closed forms", {
  set.seed(1)
  em <- kind_proto(function(x) log10(x$k) + unname(kind_slopes[x$shape]) + x$n)
  variances <- c(3, 14 / 9, 35 / 12, 0)
  result <- sensitivity(em)
  expect_equal(result$indices$first, variances / sum(variances), tolerance = 0.04)
  effects <- split(result$effects, result$effects$input)
  expect_equal(effects$k$x, 10^seq(-6, 0, 0.6))
  expect_identical(effects$n$x, as.double(1:6))
  expect_equal(setNames(effects$shape$value - effects$shape$value[1], effects$shape$level), kind_slopes)
  held <- sensitivity(em, ranges = list(shape = "steep", k = c(1e-2, 1)), at = kind_runs(1), samples = 5000)
  expect_equal(held$indices$first, c(1 / 3, 35 / 12, 0) / (39 / 12), tolerance = 0.05)
  expect_error(sensitivity(em, ranges = list(shape = "stepe")), "one of its levels", class = "nroy_error_input")
  expect_error(sensitivity(em, ranges = list(k = c(0, 1))), "log scale", class = "nroy_error_input")
  expect_equal(unlist(effect_strength(em, plt = FALSE)$linear[1:2]), c(k = 3, shape = 1.5))
})

test_that("a posterior has its closed form, with and without priors", {
  set.seed(1)
  em <- kind_proto(function(x) unname(kind_slopes[x$shape]) + 0 * x$n)
  targets <- list(y = list(val = 0, sigma = 1))
  shares <- function(draws) as.vector(table(factor(draws$shape, names(kind_slopes)))) / nrow(draws)
  as_shares <- function(weights) unname(weights / sum(weights))
  plain <- expect_no_warning(calibrate(em, targets, chains = 2))
  draws <- as.data.frame(plain)
  expect_kinds(draws)
  expect_equal(shares(draws), as_shares(stats::dnorm(kind_slopes)), tolerance = 0.08)
  expect_equal(mean(log10(draws$k)), -3, tolerance = 0.06)
  expect_equal(summary(plain)$mean[2:4], shares(draws))
  expect_output(print(plain), "shape=steep")
  expect_true("shape=steep" %in% posterior::variables(posterior::as_draws_df(plain)))
  expect_equal(predict(plain)$y, unname(kind_slopes[draws$shape]), tolerance = 1e-6)
  priors <- list(
    k = function(k) stats::dlnorm(k, log(1e-3), 1), shape = c(steep = 8, flat = 1, falling = 0),
    n = function(n) stats::dpois(n, 2)
  )
  draws <- as.data.frame(calibrate(em, targets, priors = priors, chains = 2))
  expect_equal(c(mean(log(draws$k / 1e-3)) + 1, stats::sd(log(draws$k))), c(1, 1), tolerance = 0.1)
  expect_equal(shares(draws), as_shares(c(1, 8, 0) * stats::dnorm(kind_slopes)), tolerance = 0.08)
  expect_equal(mean(draws$n), sum(1:6 * as_shares(stats::dpois(1:6, 2))), tolerance = 0.05)
  joint <- calibrate(em, targets, priors = function(x) priors$k(x$k) * (x$shape == "flat") * (x$n == 3), chains = 2)
  expect_equal(mean(log(as.data.frame(joint)$k)), log(1e-3), tolerance = 0.02)
  expect_identical(poorly_mixed(joint), character())
  expect_identical(as.list(central_point(joint)[2:3]), list(shape = "flat", n = 3))
  expect_error(calibrate(em, targets, priors = list(shape = c(flat = 1))), "steep", class = "nroy_error_input")
})
