plane <- rbind(c(1, 0.5), c(-0.3, 1))
plane_covariance <- matrix(c(1, 0.9, 0.9, 1), 2) * 0.05^2
plane_targets <- c(y1 = 0.1, y2 = -0.1)

as_score <- function(distance, df) qnorm(pchisq(distance, df, lower.tail = FALSE) / 2, lower.tail = FALSE)

test_that("the score is Mahalanobis's distance, on the normal's scale", {
  set.seed(1)
  ems <- linear_outputs(plane, sd = 0.02)
  ems$y2$disc <- list(external = 0.03)
  x <- random_points(50, list(x1 = c(0, 0.3), x2 = c(-0.2, 0.1)))
  distance <- mahalanobis(as.matrix(x) %*% t(plane), plane_targets, plane_covariance + diag(0.02^2 + c(0, 0.03^2)))
  expect_equal(nth_implausible(ems, x, plane_targets, covariance = plane_covariance), as_score(distance, 2))
  kept <- nth_implausible(ems, x, plane_targets, cutoff = qnorm(0.975), covariance = plane_covariance)
  expect_identical(kept, distance <= qchisq(0.95, 2))
})

test_that("the region is the ellipse, wherever a region is defined", {
  set.seed(2)
  ems <- linear_outputs(plane)
  given <- function(f, ...) f(ems, ..., covariance = plane_covariance)
  limit <- qchisq(2 * pnorm(3) - 1, 2)
  share <- pi * limit * sqrt(det(plane_covariance)) / det(plane) / 4
  expect_volume(given(region_volume, plane_targets), log10(share))
  radii <- function(x) mahalanobis(as.matrix(x) %*% t(plane), plane_targets, plane_covariance) / limit
  design <- given(generate_new_design, 300, plane_targets, thin = FALSE)
  expect_uniform(design, list(uniforms = function(x) cbind(radii(x))))
  expect_lte(max(radii(given(idemc, 50, plane_targets, s = 100))), 1)
  expect_equal(1 - given(space_removal, plane_targets, ppd = 300), c(`(multivariate)` = share), tolerance = 0.05)
  removed <- given(space_removed_data, plane_targets, ppd = 200, u_mod = 1:2, intervals = 3)
  expect_equal(10^removed$log10_left, share * c(1, 4), tolerance = 0.2)
  expect_equal(10^attr(given(plot_lattice_data, plane_targets, ppd = 5), "log10_volume"), share, tolerance = 0.2)
  runs <- random_points(20, unit_ranges(2))
  runs[c("y1", "y2")] <- as.matrix(runs) %*% t(plane)
  wave <- full_wave(runs, unit_ranges(2), plane_targets, covariance = plane_covariance)
  expect_lt(max(radii(wave$points)), 1.01)
})

test_that("outputs that it leaves out keep their own scores, and each wave is judged apart", {
  ems <- linear_outputs(rbind(plane, 1))
  named <- structure(plane_covariance, dimnames = list(c("y2", "y1"), c("y2", "y1")))
  targets <- list(y3 = c(0, 0.1), y1 = 0.1, y2 = -0.1)
  x <- data.frame(x1 = c(0.1, 0.2), x2 = c(-0.1, 0))
  raw <- nth_implausible(ems, x, targets, get_raw = TRUE, covariance = named)
  expect_named(raw, c("y3", "(multivariate)"))
  vague <- linear_outputs(rbind(plane, 1), sd = 1)
  expect_equal(nth_implausible(list(vague, ems), x, targets, get_raw = TRUE, covariance = named), raw)
})

test_that("a series' outputs share their errors, so true matches score as they should", {
  ems <- curve_fit(components = 1)
  covariance <- diag(0.005^2, 12)
  truths <- curve_runs(random_points(60, curve_ranges))
  score <- function(i, shift = 0) {
    observed <- unlist(truths[i, curve_outputs]) + rnorm(12, 0, 0.005) + shift
    nth_implausible(ems, truths[i, ], observed, covariance = covariance)
  }
  expect_lte(sum(vapply(1:60, score, 0) > 3), 2)
  # A zigzag is small beside each output's sd, but is no pattern of the series.
  expect_gt(score(1, c(0.02, -0.02)), 6)
})

test_that("a matrix that is no covariance is refused", {
  ems <- linear_outputs(plane)
  score <- function(covariance, z = plane_targets) nth_implausible(ems, c(x1 = 0, x2 = 0), z, covariance = covariance)
  expect_refused(score(diag(3)), "3 rows for 2 targets")
  expect_refused(score(1:2), "square matrix")
  expect_refused(score(matrix(c(1, 0, 0.5, 1), 2)), "symmetric")
  expect_refused(score(matrix(c(1, 2, 2, 1), 2)), "positive semi-definite")
  expect_refused(score(diag(2), list(y1 = 0, y2 = 0:1)), "interval")
  expect_warning(score(diag(2), list(y1 = 0, y2 = list(val = 0, sigma = 0.1))), class = "nroy_warning_covariance")
})
