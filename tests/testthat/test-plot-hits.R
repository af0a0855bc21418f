test_that("hits are counted by number and by target", {
  table <- hit_by_wave(uv_waves, uv_targets, c("a", "b"))
  expect_equal(as.matrix(table), matrix(c(50, 0, 50, 50, 0, 50), 2, dimnames = list(0:1, 0:2)))
  counts <- function(...) unlist(hit_by_wave(uv_waves, uv_targets, as.per = FALSE, by.hit = FALSE, ...)["0", ])
  expect_equal(counts(), c(u = 1, v = 1))
  expect_equal(counts(n.sig = 6), c(u = 1, v = 3))
})

test_that("replicates count as the measure says", {
  runs <- list(data.frame(a = rep(1:3, each = 2), u = c(3, 7, 6, 8, 20, 21)))
  hits <- function(measure) hit_by_wave_data(runs, uv_targets["u"], "a", measure)$count
  expect_equal(hits("mean"), c(2, 1))
  expect_equal(hits("real"), c(5, 1))
  expect_equal(hits("stoch"), c(1, 2))
})

test_that("both plots draw, even with an empty wave", {
  waves <- c(uv_waves, list(uv_waves[[1]][0, ]))
  expect_draws(hit_by_wave(waves, uv_targets, "a", plt = TRUE))
  expect_draws(hit_by_wave(waves, uv_targets["u"], "a", plt = TRUE, grid.plot = FALSE, by.hit = FALSE))
})
