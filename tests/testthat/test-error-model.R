standardised_errors <- function(em, f, points = box_points(500, length(em$ranges)), ...) {
  predicted <- predict(em, points, ...)
  (predicted$mean - f(points)) / predicted$sd
}

stepped <- function(x) (x$x1 + x$x2 > 0.3) + 0.3 * x$x3

test_that("on a smooth output the plain sd is the size of the error, and the stated one about twice that", {
  set.seed(1)
  sizes <- replicate(20, {
    em <- fit_function(curved, 40, 3)
    sqrt(c(mean(standardised_errors(em, curved, caution = 1)^2), mean(standardised_errors(em, curved)^2)))
  })
  usual <- exp(rowMeans(log(sizes)))
  expect_true(usual[1] > 0.7 && usual[1] < 1.3)
  expect_true(usual[2] > 0.35 && usual[2] < 0.65)
})

test_that("a later wave loses few of the matches at a target's edge, and keeps little else", {
  set.seed(1)
  tilted <- function(x) x$x1 + x$x2 + 0.1 * sin(3 * x$x3) * exp(x$x1)
  target <- list(val = 0, sigma = 0.02)
  points <- box_points(1e5, 3)
  miss <- abs(tilted(points) - target$val) / target$sigma
  fresh <- which(miss < 5)
  shares <- replicate(10, {
    runs <- points[sample(which(miss < 12), 40), ]
    runs$y <- tilted(runs)
    ems <- lapply(list(NULL, 2), function(caution) {
      emulator_from_data(runs, "y", unit_ranges(3), check.ranges = FALSE, caution = caution)$y
    })
    kept <- lapply(ems, function(em) em$implausibility(points[fresh, ], target, cutoff = 3))
    is_match <- miss[fresh] <= 3
    c(lost = mean(!kept[[1]][is_match]), plain = mean(!kept[[2]][is_match]), purity = mean(is_match[kept[[1]]]))
  })
  usual <- rowMeans(shares)

  expect_lt(usual[["lost"]], usual[["plain"]] / 2)
  expect_true(usual[["purity"]] > 0.8 && usual[["purity"]] < 1)
})

test_that("rough outputs are covered, and by no great margin", {
  set.seed(2)
  floored <- function(x) pmax(0, x$x1 + x$x2 * x$x3 + 0.2)
  peaked <- function(x) 1 / (0.05 + (x$x1 - 0.3)^2 + x$x2^2) + x$x3
  for (f in list(stepped, floored, peaked)) {
    errors <- replicate(8, standardised_errors(fit_function(f, 50, 3), f))
    expect_lt(mean(abs(errors) > 3), 0.015)
    expect_gt(mean(abs(errors) > 1.5), 0.01)
  }
})

test_that("the sd is larger across a jump than on the flat ground beside it", {
  set.seed(3)
  em <- fit_function(stepped, 80, 3)
  points <- box_points(2000, 3)
  distance <- abs(points$x1 + points$x2 - 0.3)
  sds <- sqrt(em$get_cov(points))
  expect_gt(median(sds[distance < 0.05]), 2 * median(sds[distance > 0.6]))
})

test_that("caution multiplies the sd and nothing else", {
  set.seed(4)
  runs <- transform(box_points(40, 3), y = abs(x1) + x2 * x3)
  points <- box_points(10, 3)
  at <- function(caution) emulator_from_data(runs, "y", unit_ranges(3), caution = caution)$y
  em <- at(NULL)
  expect_equal(predict(em, points, caution = 1), predict(at(1), points))
  expect_equal(at(3)$get_cov(points), 9 * at(1)$get_cov(points))
  expect_equal(em$get_cov(points), summary(em)$caution^2 * at(1)$get_cov(points))
  expect_equal(predict(em$mult_sigma(2), points, caution = 1), predict(at(1), points))
  expect_error(at(0), "caution", class = "nroy_error_input")
  expect_error(predict(em$set_sigma(1), points, caution = 1), "cross-validated sd", class = "nroy_error_input")
})

test_that("an ensemble is the weighted average of its models, in every answer", {
  set.seed(5)
  em <- fit_function(function(x) sign(x$x1 * x$x2) + x$x3, 60, 3)
  alternatives <- em$state$model$ensemble$alternatives
  expect_gte(length(alternatives), 4)
  alone <- function(terms, process) {
    state <- em$state
    state$model[c("ensemble", "level_scale")] <- NULL
    state$model[c("basis", "process")] <- list(list(terms = terms), process)
    state$model$beta$mean <- numeric(length(terms))
    from_state(state)
  }
  points <- box_points(400, 3)
  models <- c(list(list(terms = list(numeric()), process = em$state$model$process)), alternatives)
  means <- vapply(models, function(model) alone(model$terms, model$process)$get_exp(points), numeric(400))
  weights <- vapply(alternatives, `[[`, 0, "weight")
  expect_equal(em$get_exp(points), drop(means %*% c(1 - sum(weights), weights)), tolerance = 1e-6)
  expect_equal(diag(em$get_cov(points, full = TRUE)), em$get_cov(points), tolerance = 1e-4)
  shifted <- function(step) em$get_exp(transform(points, x1 = x1 + step))
  expect_equal(em$get_exp_d(points, "x1"), (shifted(1e-5) - shifted(-1e-5)) / 2e-5, tolerance = 1e-3)
  exact <- abs(em$get_exp(points) - 0.2) / sqrt(em$get_cov(points) + 0.01^2)
  for (cutoff in c(1, 3, 8)) {
    expect_identical(em$implausibility(points, list(val = 0.2, sigma = 0.01), cutoff), exact <= cutoff)
  }
  expect_equal(em$mult_sigma(2)$get_cov(points), 4 * em$get_cov(points))
  expect_equal(predict(import_emulator_from_json(export_emulator_to_json(em))$y, points), predict(em, points))
})

test_that("ten runs of the hmer paper's curve give that curve", {
  f <- function(x) 2 * x + 3 * x * sin(5 * pi * (x - 0.1) / 0.4)
  runs <- data.frame(x = 1:10 / 20, y = f(1:10 / 20))
  em <- emulator_from_data(runs, "y", list(x = c(0, 0.6)))$y
  between <- data.frame(x = seq(0.055, 0.495, 0.01))
  errors <- em$get_exp(between) - f(between$x)
  expect_lt(sd(errors), 0.2 * sd(runs$y))
  expect_true(all(abs(errors) < 3 * sqrt(em$get_cov(between))))
  expect_lt(mean(em$implausibility(between, list(val = 2, sigma = 0.025), cutoff = 3)), 0.3)
})

test_that("no emulator jumps beside a run", {
  set.seed(6)
  noisy <- function(x) curved(x) + rnorm(nrow(x), sd = 0.2)
  for (f in list(stepped, noisy, function(x) sin(9 * x$x1) + x$x2)) {
    for (count in c(8, 15, 40)) {
      runs <- box_points(count, 3)
      runs$y <- f(runs)
      em <- emulator_from_data(runs, "y", unit_ranges(3))$y
      expect_lt(max(abs(em$get_exp(runs + 1e-6) - em$get_exp(runs))), 0.005 * sd(runs$y))
    }
  }
})

test_that("a summary flags rough outputs, and says what few runs cannot show", {
  set.seed(7)
  spiked <- function(x) x$x3 + 5 * (x$x1 + x$x2 > 1.4)
  verdicts_of <- function(f) replicate(8, summary(fit_function(f, 60, 3))$verdict)
  expect_gte(sum(verdicts_of(spiked) %in% c("rough", "overconfident")), 6)
  expect_gte(sum(verdicts_of(curved) == "good"), 7)
  table <- summary(fit_function(curved, 40, 3))
  expect_equal(table$beyond_at_most, 1 - 0.05^(1 / 40))
  expect_output(print(table), "7% of new runs")
})

test_that("a fit that sees its target rules out far more of a blow-up, and loses no more", {
  set.seed(8)
  steep <- function(x) exp(6 * x$x1 + 4 * x$x2 * x$x3)
  targets <- list(y = c(1, 1.5))
  points <- box_points(5000, 3)
  is_match <- steep(points) > 1 & steep(points) < 1.5
  kept <- replicate(5, fit_function(steep, 50, 3, targets = targets)$implausibility(points, targets$y, cutoff = 3))
  expect_lt(mean(kept), 3 * mean(is_match))
  expect_gt(mean(kept[is_match, ]), 0.99)
  expect_gt(mean(fit_function(steep, 50, 3)$implausibility(points, targets$y, cutoff = 3)), 10 * mean(is_match))
  expect_identical(fit_function(curved, 50, 3, targets = targets)$transform, "none")
  expect_identical(fit_function(steep, 50, 3, targets = targets, transform = "none")$transform, "none")
})

test_that("a transform holds the target, or the user is told", {
  set.seed(9)
  steep <- function(x) exp(5 * x$x1 + x$x2)
  below <- list(y = c(-Inf, 0))
  fit <- function(...) suppressWarnings(fit_function(steep, 30, 2, ...), "nroy_warning_one_sided_runs")
  expect_true(fit(targets = below, transform = "auto")$transform %in% c("none", "asinh"))
  expect_error(fit(targets = below, transform = "log"), "outside the domain", class = "nroy_error_input")
  points <- box_points(20, 2)
  expect_warning(scores <- nth_implausible(fit(transform = "log"), points, below), class = "nroy_warning")
  expect_equal(scores, numeric(20))
})

test_that("passing a default that the signature shows changes nothing", {
  shown <- formals(emulator_from_data)
  shown <- lapply(shown[setdiff(names(shown)[-(1:4)], "...")], eval)
  fit <- function(...) emulator_from_data(SIRSample$training, "nI", sirs_ranges, ...)$nI
  em <- expect_silent(do.call(fit, shown))
  expect_identical(predict(em, SIRSample$validation), predict(fit(), SIRSample$validation))
})
