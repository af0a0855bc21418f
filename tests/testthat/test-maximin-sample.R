test_that("the best subset of a grid is found, whatever its units", {
  set.seed(1)
  grid <- cbind(expand.grid(a = 0:4 * 1e6, b = 0:4 / 1e6), label = "kept")
  expect_setequal(rownames(maximin_sample(grid, 5, nms = c("a", "b"))), c("1", "5", "13", "21", "25"))
  expect_named(maximin_sample(grid, 2, nms = "a"), names(grid))
  expect_refused(maximin_sample(data.frame(a = 1:200, label = paste("run", 1:200)), 2), "label")
})

test_that("more starts spread the points further", {
  set.seed(1)
  points <- random_points(100, unit_ranges(3))
  gap <- function(reps) mean(replicate(10, min(dist(maximin_sample(points, 8, reps)))))
  expect_gt(gap(100), gap(1))
})

test_that("none, all and equal points can be chosen", {
  points <- data.frame(a = c(1, 1, 1))
  expect_equal(vapply(c(0, 2, 5), function(n) nrow(maximin_sample(points, n)), 0), c(0, 2, 3))
})
