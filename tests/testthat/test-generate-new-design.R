ems <- SIREmulators$ems
disc <- exact_emulator(function(x) sqrt(x$x1^2 + x$x2^2), unit_ranges(2))

test_that("a design has the rows asked for, all in the region, and its diagnostics", {
  set.seed(1)
  for (count in c(0, 1, 40)) {
    design <- expect_silent(generate_new_design(ems, count, sirs_targets, cutoff = 2))
    expect_identical(dim(design), c(as.integer(count), 3L))
    expect_true(all(nth_implausible(ems, design, sirs_targets) <= 2))
  }
  expect_named(design, names(sirs_ranges))
  facts <- attr(design, "diagnostics")
  expect_identical(facts$cutoff, 2)
  expect_gte(facts$evaluations * facts$acceptance, 40)
  expect_equal(sum(facts$rejections), 1)
  expect_message(generate_new_design(ems, 4, sirs_targets, verbose = TRUE), "Proposed 4 points")
})

test_that("the output that rejects most comes first", {
  set.seed(2)
  coordinates <- list(linear_emulator(c(1, 0), "loose"), linear_emulator(c(0, 1), "tight"))
  design <- generate_new_design(coordinates, 20, list(loose = c(-0.99, 1), tight = c(0, 0.1)))
  expect_named(attr(design, "diagnostics")$rejections, c("tight", "loose"))
})

test_that("thinning spreads the points on the scale of the ranges", {
  set.seed(3)
  em <- exact_emulator(function(x) x$a, list(a = c(0, 1), b = c(0, 1e6)))
  gap <- function(thin) min(dist(scale(generate_new_design(em, 50, list(y = c(0, 1)), thin = thin), FALSE, c(1, 1e6))))
  expect_gt(gap(TRUE), 0.06)
  expect_lt(gap(FALSE), 0.06)
})

test_that("an empty region gives no rows, and names the conflict and the lowest implausibility", {
  set.seed(4)
  three <- list(linear_emulator(c(1, 0), "up"), linear_emulator(c(1, 0), "down"), linear_emulator(c(0, 1), "idle"))
  targets <- list(up = list(val = 0.5, sigma = 0.1), down = list(val = -0.5, sigma = 0.1), idle = c(-1, 1))
  warning <- expect_warning(design <- generate_new_design(three, 9, targets), class = "nroy_warning_empty_region")
  expect_match(conditionMessage(warning), "reached is 5")
  expect_match(conditionMessage(warning), "\"(up|down)\" and \"(up|down)\" cannot meet their targets together")
  expect_identical(dim(design), c(0L, 2L))
  expect_equal(attr(design, "diagnostics")$cutoff, 5, tolerance = 0.01)
  expect_identical(nrow(generate_new_design(three, 9, targets, nth = 2)), 9L)
  expect_identical(nrow(generate_new_design(three, 9, targets, cutoff = 5.1)), 9L)
})

test_that("constraints that nothing meets are named", {
  nothing <- function(x) x$aSI < 0
  expect_warning(generate_new_design(ems, 5, sirs_targets, constraints = nothing), "constraints")
})

test_that("a plausible point finds a region that nothing leads to", {
  set.seed(5)
  hole <- exact_emulator(function(x) as.double(pmax(abs(x$x1 - 0.3), abs(x$x2)) > 1e-5), unit_ranges(2))
  design <- generate_new_design(hole, 300, list(y = c(0, 0.5)), plausible_set = c(x1 = 0.3, x2 = 0), thin = FALSE)
  expect_uniform(design, list(uniforms = function(x) cbind(x$x1 - 0.3, x$x2) / 2e-5 + 0.5))
})

test_that("the survivors of a uniform sample grow into another", {
  set.seed(5)
  square <- exact_emulator(function(x) pmax(abs(x$x1), abs(x$x2)), unit_ranges(2))
  propose <- function(...) generate_new_design(square, 400, list(y = c(0, 0.3)), uniform_set = TRUE, thin = FALSE, ...)
  design <- propose(plausible_set = random_points(300, unit_ranges(2)))
  expect_uniform(design, list(uniforms = function(x) cbind(x$x1, x$x2) / 0.6 + 0.5))
  expect_refused(propose(), "needs a `plausible_set`")
})

test_that("a plausible set outside the region gets a warning, and does no harm", {
  outside <- data.frame(x1 = 1, x2 = 1)
  expect_warning(
    design <- generate_new_design(disc, 5, list(y = c(0, 0.5)), plausible_set = outside),
    class = "nroy_warning_no_plausible_point"
  )
  expect_identical(disc$get_exp(design) <= 0.5, rep(TRUE, 5))
})

test_that("a user's measure replaces the usual one, as a verdict or as a score", {
  set.seed(6)
  target <- list(y = list(val = 0, sigma = 0.1))
  verdict <- function(ems, x, z, cutoff, ...) nth_implausible(ems, x, z, cutoff = 2 * cutoff, ...) & x$x1 > 0
  score <- function(ems, x, z, cutoff, ...) ifelse(x$x1 > 0, nth_implausible(ems, x, z) / 2, 100)
  half_disc <- list(uniforms = function(x) cbind(rowSums(x^2) / 0.36, atan2(x$x1, x$x2) / pi))
  for (measure in list(verdict, score)) {
    expect_uniform(generate_new_design(disc, 300, target, thin = FALSE, accept_measure = measure), half_disc)
  }
})

test_that("a user's measure is given nth and each output's cutoff", {
  cutoffs <- c(nS = 1, nI = 2, nR = 9)
  seen <- NULL
  measure <- function(ems, x, z, cutoff, ...) {
    seen <<- list(cutoff, ...)
    rep(TRUE, nrow(x))
  }
  generate_new_design(ems, 5, sirs_targets, cutoff = cutoffs, opts = list(accept_measure = measure, nth = 2))
  expect_identical(seen, list(cutoffs, n = 2))
})

test_that("to_file writes the design, with no name that a spreadsheet would run", {
  file <- tempfile(fileext = ".csv")
  em <- exact_emulator(function(x) x[[1]], list("=1+1" = c(0, 1), "a, b" = c(0, 1)))
  design <- generate_new_design(em, 5, list(y = c(0, 1)), to_file = file)
  written <- read.csv(file, check.names = FALSE)
  expect_named(written, c("'=1+1", "a, b"))
  expect_equal(unname(as.matrix(written)), unname(as.matrix(design)))
  nowhere <- file.path(file, "design.csv")
  expect_warning(generate_new_design(em, 5, list(y = c(0, 1)), to_file = nowhere), class = "nroy_warning_not_written")
})
