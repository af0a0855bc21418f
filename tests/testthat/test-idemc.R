box <- skewed_box(c(0.05, 0.02))
evolve <- function(count, ...) idemc(box$ems, count, box$targets, s = 300, ...)

test_that("the burn-in is a falling ladder, whose rungs each keep the share p", {
  set.seed(1)
  burnt <- evolve(10, p = 0.25, get_burnt = TRUE)
  expect_identical(burnt$ladder[c(1, length(burnt$ladder))], c(Inf, 3))
  expect_true(all(diff(burnt$ladder) < 0))
  expect_lte(abs(length(burnt$ladder) - 1 - box$log10_volume / log10(0.25)), 1.5)
  for (rung in seq_along(burnt$ladder)) {
    expect_equal(burnt$imps[[rung]], nth_implausible(box$ems, burnt$points[[rung]], box$targets))
    expect_lte(max(burnt$imps[[rung]]), burnt$ladder[rung])
  }
})

test_that("a run goes on from a burn-in, and can return every rung", {
  set.seed(2)
  burnt <- evolve(10, get_burnt = TRUE)
  rungs <- evolve(300, burnt = burnt, detailed = TRUE)
  expect_identical(vapply(rungs, nrow, 0L), rep(300L, length(burnt$ladder)))
  expect_uniform(rungs[[1]], list(uniforms = function(x) (as.matrix(x) + 1) / 2))
  expect_uniform(rungs[[length(rungs)]], box)
  expect_error(evolve(10, burnt = list(ladder = 1:2)), "burnt", class = "nroy_error_input")
})

test_that("a burn-in for another region is refused", {
  set.seed(3)
  burnt <- evolve(10, get_burnt = TRUE)
  for (cutoff in c(2, 4)) expect_error(evolve(10, cutoff = cutoff, burnt = burnt), class = "nroy_error_input")
  elsewhere <- lapply(box$targets, `+`, 0.5)
  expect_error(idemc(box$ems, 10, elsewhere, burnt = burnt), "another", class = "nroy_error_input")
})

test_that("the sample stays uniform however the steps are mixed", {
  set.seed(4)
  expect_uniform(evolve(300, pm = 0.3, thin = 3), box)
  expect_uniform(evolve(300, w = 0, M = 20), box)
  expect_uniform(evolve(300, sn = 100, thin = 3), box)
})

test_that("constraints hold, and an empty region gives no rows", {
  set.seed(5)
  points <- evolve(50, constraints = function(x) x$x1 < x$x2)
  expect_identical(points$x1 < points$x2, rep(TRUE, 50))
  expect_warning(points <- idemc(box$ems[1], 5, list(y1 = c(5, 6))), class = "nroy_warning_empty_region")
  expect_identical(dim(points), c(0L, 2L))
})
