pass <- function(...) diagnostic_pass(..., verbose = FALSE)
target <- list(y = c(-0.2, 0.2))

test_that("sound emulators are almost never touched, though many fail a run by chance", {
  set.seed(1)
  outputs <- paste0("y", 1:200)
  ems <- lapply(outputs, line_emulator, sd = 0.1)
  x1 <- runif(100, -1, 1)
  runs <- data.frame(x1, lapply(setNames(nm = outputs), function(output) x1 + rnorm(100, sd = 0.1)))
  targets <- rlang::rep_named(outputs, target)
  expect_gt(nrow(validation_diagnostics(ems, targets, runs, plt = FALSE)), 10)
  kept <- pass(ems, targets, runs)
  expect_length(kept, 200)
  expect_lte(NROW(attr(kept, "changes")), 3)
})

test_that("an overconfident emulator is widened to about its true sd, and says so", {
  set.seed(2)
  runs <- line_runs(runif(100, -1, 1), rnorm(100))
  for (sd in c(0.001, 0.02, 0.05)) {
    expect_message(kept <- diagnostic_pass(line_emulator(sd), target, runs), "\"y\"", class = "nroy_message_pass")
    expect_equal(sqrt(kept$y$get_cov(runs)[1]), 0.115, tolerance = 0.25)
    expect_equal(sqrt(kept$y$get_cov(runs)[1]), sd * attr(kept, "changes")$factor)
    expect_equal(nrow(validation_diagnostics(kept, target, runs, plt = FALSE)), 0)
  }
})

test_that("no point becomes more implausible, with or without validation runs", {
  set.seed(3)
  for (validation in list(wavy_runs(40), NULL)) {
    em <- wavy_prior(0.02)$adjust(wavy_runs(30), "y")
    em$beta_sigma <- diag(1e-3, 2)
    kept <- pass(em, target, validation)
    points <- wavy_runs(200)
    expect_gt(kept$y$u_sigma, 0.1)
    expect_true(all(nth_implausible(kept, points, target) <= nth_implausible(em, points, target) + 1e-9))
    expect_equal(kept$y$get_exp(points), em$get_exp(points))
    expect_equal(em$u_sigma, 0.02)
  }
})

test_that("one match that is ruled out by a wide margin is enough", {
  runs <- line_runs(c(seq(-1, 1, length.out = 40), 0.6), c(rep(c(-0.5, 0.5), 20), 4.5))
  expect_match(attr(pass(line_emulator(), target, runs), "changes")$reason, "meets the target")
})

test_that("an emulator that cannot be mended is dropped, and the others stay as they were", {
  set.seed(4)
  runs <- transform(line_runs(runif(60, -1, 1), rnorm(60)), noise = rnorm(60, sd = 0.3), exact = x1 + 0.01)
  ems <- list(line_emulator(), line_emulator(0.01, "noise"), line_emulator(0, "exact"))
  targets <- rlang::rep_named(c("y", "noise", "exact"), target)
  kept <- pass(ems, targets, runs)
  expect_identical(unclass(kept)[], list(y = ems[[1]]), ignore_attr = "changes")
  expect_equal(attr(kept, "changes")$action, c("dropped", "dropped"))
  expect_warning(pass(ems[-1], targets, runs), class = "nroy_warning_all_dropped")
})

test_that("check_output drops an output whose runs never reach its target", {
  runs <- transform(line_runs(seq(-1, 1, 0.1), 0), z = y)
  ems <- list(line_emulator(), line_emulator(name = "z"))
  targets <- c(target, list(z = c(1.1, 1.2)))
  expect_named(pass(ems, targets, runs), c("y", "z"))
  expect_named(pass(ems, targets, runs, check_output = TRUE), "y")
})

test_that("a drop that would tighten the default nth gets a warning", {
  outputs <- paste0("y", 1:11)
  runs <- data.frame(x1 = 0:1, rlang::rep_named(outputs, list(0:1)))
  runs$y1 <- 0.1
  ems <- lapply(outputs, line_emulator, sd = 0)
  expect_warning(pass(ems, rlang::rep_named(outputs, target), runs), class = "nroy_warning_nth")
})
