points <- SIRSample$validation[1:4, ]
fresh_emulators <- function() unserialize(serialize(SIREmulators$ems, NULL))

test_that("a repeated call notices a change of targets, cutoff or emulator", {
  ems <- fresh_emulators()
  score <- function(ems, targets = sirs_targets, ...) nth_implausible(ems, points, targets, ...)
  before <- score(ems)
  expect_identical(score(ems), before)
  moved <- replace(sirs_targets, "nI", list(list(val = 900, sigma = 1)))
  expect_identical(score(ems, moved), score(fresh_emulators(), moved))
  for (cutoff in before) expect_identical(score(ems, cutoff = cutoff), before <= cutoff)
  for (em in ems) em$disc <- list(internal = 1e6, external = 0)
  expect_lt(max(score(ems)), 1e-3)
})

test_that("a repeated prediction notices a list that has changed", {
  ems <- fresh_emulators()
  before <- predict(ems, points)
  ems$nR <- ems$nR$mult_sigma(2)
  expect_equal(predict(ems, points)$sd, before$sd * rep(c(1, 1, 2), each = 4))
})

test_that("targets that are changed in place are read again", {
  skip_if_not_installed("data.table")
  em <- fresh_emulators()$nI
  targets <- data.table::data.table(name = "nI", val = 169, sigma = 8)
  nth_implausible(em, points, targets)
  data.table::set(targets, 1L, "val", 500)
  expect_equal(nth_implausible(em, points, targets), abs(em$get_exp(points) - 500) / sqrt(em$get_cov(points) + 64))
})

test_that("a warning comes with every call", {
  em <- fresh_emulators()$nI
  for (call in 1:3) expect_warning(nth_implausible(em, points, list(nI = 169)), class = "nroy_warning_bare_target")
})
