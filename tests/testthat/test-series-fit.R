test_that("a functional emulator predicts fresh runs, within the sd that it states", {
  ems <- curve_fit()
  fresh <- curve_runs(random_points(300, curve_ranges))
  errors <- sapply(curve_outputs, function(y) ems[[y]]$get_exp(fresh) - fresh[[y]])
  sds <- sapply(ems, function(em) sqrt(em$get_cov(fresh)))
  expect_named(ems, curve_outputs)
  expect_lt(sqrt(mean(errors^2)), 0.01)
  expect_lt(mean(abs(errors / sds) > 3), 0.02)
})

test_that("the basis is that of prcomp, and what it leaves out stays in the variance", {
  ems <- curve_fit(components = 1)
  runs <- sapply(ems, function(em) em$out_data)
  pca <- prcomp(runs, scale. = TRUE)
  expect_equal(abs(cor(ems$y1$components$PC1$out_data, pca$x[, 1])), 1)
  basis <- plot_basis_data(ems)
  expect_equal(basis$value[basis$component == "Mean"], unname(colMeans(runs)))
  expect_equal(basis$share[basis$component == "PC1"][1], pca$sdev[1]^2 / 12)
  fresh <- curve_runs(random_points(300, curve_ranges))
  z <- sapply(curve_outputs, function(y) (ems[[y]]$get_exp(fresh) - fresh[[y]]) / sqrt(ems[[y]]$get_cov(fresh)))
  expect_true(all(apply(z, 2, sd) > 0.3 & apply(z, 2, sd) < 1.1))
  expect_length(curve_fit(components = 0.5)$y1$components, 1)
})

test_that("quantiles are those of the replicates, and are predicted between the fitted levels too", {
  set.seed(2)
  runs <- noisy_curve_runs(30, 100)
  ems <- quantile_fit()
  expect_equal(ems$y3$ranges$.quantile, c(0, 1))
  expect_equal(ems$y3$out_data[c(1, 31, 121)], unname(quantile(runs$y3[1:100], c(0.05, 0.275, 0.95))))
  x <- data.frame(a = 1.5, b = 1, .quantile = c(0.05, 0.15, 0.5, 0.85, 0.98))
  expect_equal(ems$y3$get_exp(x), curve_runs(x)$y3 * exp(0.2 * qnorm(x$.quantile)), tolerance = 0.04)
})

test_that("quantiles never cross, even where epidemics die out", {
  set.seed(3)
  ranges <- list(aSI = c(0.15, 0.6), aIR = c(0.1, 0.3))
  runs <- simulate_sir(cbind(random_points(20, ranges), aSR = 0), 15, 1:6 * 10, c(298, 2, 0), "C")
  outputs <- paste0("C", 1:6 * 10)
  runs[outputs] <- runs[outputs] + 1
  x <- cbind(random_points(100, ranges)[rep(1:100, each = 41), ], .quantile = 0:40 / 40)
  for (transform in c("none", "log", "sqrt")) {
    ems <- emulator_from_data(runs, outputs, ranges, emulator_type = "quantile", transform = transform)
    for (em in ems) expect_gte(min(diff(matrix(em$get_exp(x), 41))), -1e-9)
    expect_gte(min(diff(matrix(predict(ems$C30, x)$mean, 41))), -1e-9)
  }
})

test_that("a series works in diagnostics, proposals and whole waves, with a few targets", {
  targets <- curve_targets(c("y2", "y9"), sigma = 0.05)
  for (ems in list(curve_fit(), quantile_fit())) {
    is_quantile <- !is.null(ems$y1$quantiles)
    fresh <- if (is_quantile) noisy_curve_runs(10, 100) else curve_runs(random_points(50, curve_ranges))
    expect_lt(nrow(validation_diagnostics(ems, targets, fresh, c("cd", "se"), plt = FALSE)), 15)
    expect_lt(nrow(validation_diagnostics(ems[names(targets)], targets, k = 5, plt = FALSE)), 15)
    expect_length(suppressMessages(diagnostic_pass(ems, targets, fresh)), 12)
    expect_true(all(summary(ems)$error < 0.3))
    expect_no_warning(design <- generate_new_design(ems, 20, targets))
    expect_named(design, c("a", "b", if (is_quantile) ".quantile"))
    expect_true(all(nth_implausible(ems, design, targets) <= 3))
    expect_lt(median(validation_pairs_data(ems[names(targets)], fresh, targets)$error), 2)
    expect_draws(emulator_plot(ems$y2, ppd = 5))
  }
  wave <- full_wave(noisy_curve_runs(20, 30), curve_ranges, targets, emulator_type = "quantile")
  expect_identical(dim(wave$points), c(20L, 3L))
})

test_that("leaving out a point of a one-component series leaves it out of that component", {
  ems <- curve_fit(components = 1)
  own <- compare_runs(states_of(ems["y4"]))[[1]]
  of_component <- compare_runs(states_of(ems$y4$components))[[1]]
  expect_equal(abs(cor(own$expectation, of_component$expectation)), 1)
  expect_identical(own$values, ems$y4$out_data)
})

test_that("more outputs than runs share one set of components", {
  set.seed(4)
  runs <- curve_runs(random_points(20, curve_ranges), seq(0.01, 3, length.out = 1500))
  ems <- emulator_from_data(runs, paste0("y", 1:1500), curve_ranges, emulator_type = "functional", transform = "auto")
  expect_equal(ems$y1000$get_exp(runs), runs$y1000, tolerance = 0.005)
  expect_lt(length(serialize(ems, NULL)) / 1500, 2500)
})

test_that("odd series are fitted, and impossible ones refused", {
  set.seed(5)
  runs <- curve_runs(random_points(20, curve_ranges))
  fit <- function(runs, outputs = curve_outputs, ..., ranges = curve_ranges, type = "functional") {
    emulator_from_data(runs, outputs, ranges, emulator_type = type, ...)
  }
  expect_equal(fit(runs, "y1")$y1$get_exp(runs), runs$y1, tolerance = 1e-3)
  expect_length(fit(replace(runs, "y2", list(c(NA, runs$y2[-1]))), na.rm = TRUE)$y5$out_data, 19)
  expect_warning(expect_length(fit(replace(runs, "y1", 0)), 11), class = "nroy_warning_constant_output")
  odd <- setNames(runs[1:4], c("PC1", "{b}", "format", "a b"))
  expect_named(fit(odd, c("format", "a b"), ranges = setNames(curve_ranges, c("PC1", "{b}"))), c("format", "a b"))
  expect_refused(fit(runs, type = "quantile"), "No point has two runs")
  expect_refused(fit(runs, type = "quantile", quantiles = c(0, 0.5)), "between 0 and 1")
  expect_refused(fit(replace(runs, "y2", list(-runs$y2)), transform = "log"), "y2")
  expect_refused(fit(runs, components = 2.5), "whole number")
  expect_refused(fit(runs, adjusted = FALSE), "adjusted")
  expect_warning(fit(runs, "y1", type = "default", components = 2), class = "nroy_warning_unused_argument")
})

test_that("the truncation error follows noise that grows with the curve", {
  set.seed(1)
  outputs <- paste0("y", 1:30)
  noise <- function(a) 0.01 * exp(3 * a)
  simulate <- function(a) {
    values <- outer(a, 10 + 1:30) + noise(a) * matrix(rnorm(30 * length(a)), length(a))
    data.frame(a = a, setNames(data.frame(values), outputs))
  }
  ems <- emulator_from_data(
    simulate(runif(80)), outputs, list(a = 0:1), emulator_type = "functional", components = 1, transform = "none"
  )
  sds <- sqrt(ems$y1$get_cov(data.frame(a = c(0.3, 0.97))))
  expect_equal(sds[2], noise(0.97), tolerance = 0.15)
  expect_lt(sds[1], sds[2] / 2)

  fresh <- simulate(runif(40, 0.9, 1))
  score <- function(i) nth_implausible(ems, fresh[i, ], unlist(fresh[i, outputs]), covariance = diag(1e-6, 30))
  expect_lte(sum(vapply(1:40, score, 0) > 3), 1)

  # A series that was stored without the growth has one size everywhere.
  stored <- import_emulator_from_json(gsub("swell", "other", export_emulator_to_json(ems["y1"]), fixed = TRUE))
  expect_equal(stored$y1$get_exp(fresh), ems$y1$get_exp(fresh))
  expect_lt(stored$y1$get_cov(data.frame(a = 0.97)), sds[2]^2 / 2)
})
