set.seed(1)
points <- random_points(700, sirs_ranges)
waves <- SIRMultiWaveEmulators[1:2]

by_hand <- function(em, target) {
  mean <- em$get_exp(points)
  variance <- em$get_cov(points) + em$disc$internal^2 + em$disc$external^2
  if (is.list(target)) {
    return(abs(mean - target$val) / sqrt(variance + target$sigma^2))
  }
  pmax(target[1] - mean, mean - target[2], 0) / sqrt(variance)
}

# A column for each output, with its largest value over the waves.
all_by_hand <- function(waves, targets = sirs_targets) {
  sapply(names(targets), function(output) {
    do.call(pmax, lapply(waves, function(wave) by_hand(wave[[output]], targets[[output]])))
  })
}

nth_largest <- function(scores, n) apply(scores, 1, function(row) sort(unname(row), decreasing = TRUE)[n])

test_that("value, interval and one-sided targets follow the formula, with discrepancies", {
  em <- SIREmulators$ems$nI$clone()
  em$disc <- list(internal = 3, external = 4)
  for (target in list(list(val = 169, sigma = 8), c(150, 190), c(-Inf, 100), c(300, Inf), c(169, 169))) {
    expect_equal(nth_implausible(em, points, list(nI = target)), by_hand(em, target))
    expect_equal(em$implausibility(points, target, cutoff = 2), by_hand(em, target) <= 2)
  }
  expect_warning(scores <- nth_implausible(em, points, list(nI = 200)), class = "nroy_warning_bare_target")
  expect_equal(scores, by_hand(em, list(val = 200, sigma = 10)))
})

test_that("each output takes its worst wave, and then the nth largest counts", {
  scores <- all_by_hand(waves)
  for (ems in list(waves, c(waves[[2]], waves[[1]]))) {
    expect_equal(as.matrix(nth_implausible(ems, points, sirs_targets, get_raw = TRUE)), scores)
    for (n in 1:3) {
      expect_equal(nth_implausible(ems, points, rev(sirs_targets), n), nth_largest(scores, n), tolerance = 1e-5)
    }
  }
})

test_that("a cutoff or a ceiling changes no verdict", {
  scores <- all_by_hand(waves)
  for (n in 1:3) {
    for (limit in c(0, 1, 3, 20)) {
      wanted <- nth_largest(scores, n)
      expect_identical(nth_implausible(waves, points, sirs_targets, n, cutoff = limit), wanted <= limit)
      expect_equal(nth_implausible(waves, points, sirs_targets, n, max_imp = limit), pmin(wanted, limit))
    }
  }
  expect_equal(as.matrix(nth_implausible(waves, points, sirs_targets, max_imp = 5, get_raw = TRUE)), pmin(scores, 5))
})

test_that("outputs may have their own cutoffs, by name or in order", {
  cutoffs <- c(nS = 30, nI = 2, nR = 10)
  kept <- t(t(all_by_hand(waves)) <= cutoffs)
  for (given in list(rev(cutoffs), unname(cutoffs))) {
    expect_identical(as.matrix(nth_implausible(waves, points, sirs_targets, cutoff = given, get_raw = TRUE)), kept)
    for (n in 1:2) expect_identical(nth_implausible(waves, points, sirs_targets, n, cutoff = given), rowSums(!kept) < n)
  }
})

test_that("above ten outputs the second largest counts", {
  for (count in 10:11) {
    outputs <- paste0("y", seq_len(count))
    ems <- Map(function(k, name) exact_emulator(function(x) k * x$x1, unit_ranges(1), name), seq_len(count), outputs)
    targets <- setNames(rep(list(list(val = 0, sigma = 1)), count), outputs)
    expect_equal(nth_implausible(ems, data.frame(x1 = 1), targets), 10)
  }
})

test_that("a point that breaks a constraint is infinitely implausible", {
  scores <- nth_implausible(waves, points, sirs_targets, n = 2, constraints = function(x) x$aSI < 0.5)
  expect_equal(scores, ifelse(points$aSI < 0.5, nth_largest(all_by_hand(waves), 2), Inf))
})

test_that("one point and no points will do", {
  expect_equal(nth_implausible(waves, unlist(points[1, 3:1]), sirs_targets), max(all_by_hand(waves)[1, ]))
  expect_identical(nth_implausible(waves, points[0, ], sirs_targets), numeric())
  expect_identical(dim(nth_implausible(waves, points[0, ], sirs_targets, get_raw = TRUE)), c(0L, 3L))
})

test_that("missing targets and odd arguments are named", {
  expect_warning(scores <- nth_implausible(waves, points, sirs_targets[-1]), "nS", class = "nroy_warning_no_target")
  expect_equal(scores, nth_largest(all_by_hand(waves, sirs_targets[-1]), 1))
  expect_error(nth_implausible(waves, points, list(y = c(0, 1))), "no target", class = "nroy_error_input")
  expect_warning(nth_implausible(waves, points, sirs_targets, n = 4), class = "nroy_warning_nth")
  expect_error(nth_implausible(waves, points, sirs_targets, cutoff = c(nS = 1)), "nI", class = "nroy_error_input")
  expect_error(nth_implausible(waves, points[1:2], sirs_targets), "aSR", class = "nroy_error_input")
})

test_that("a transformed target keeps exactly the true matches, whatever the cutoff", {
  runs <- data.frame(a = seq(0, 3, length.out = 12))
  em <- emulator_from_data(transform(runs, y = exp(a)), "y", list(a = c(0, 3)), transform = "log")
  points <- data.frame(a = seq(0.005, 3, by = 0.01))
  for (cutoff in 1:5) {
    kept <- nth_implausible(em, points, list(y = list(val = 6.5, sigma = 1)), cutoff = cutoff)
    expect_identical(kept, abs(exp(points$a) - 6.5) <= cutoff)
  }
})
