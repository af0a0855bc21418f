test_that("a seed fixes the runs for any number of threads, and replicates differ", {
  simulators <- list(
    function() simulate_mukwano(mukwano_point(), 4),
    function() simulate_birth_death(c(lambda = 0.1, mu = 0.1), 100),
    function() simulate_sir(c(aSI = 0.5, aIR = 0.2, aSR = 0.01), 100)
  )
  for (simulate in simulators) {
    runs <- lapply(c(1, 2), function(threads) {
      set.seed(1)
      rlang::with_options(simulate(), nroy.threads = threads)
    })
    expect_identical(runs[[1]], runs[[2]])
    expect_gt(nrow(unique(runs[[1]])), 3)
    expect_false(identical(simulate(), runs[[1]]))
  }
})

test_that("each point may have its own number of replicates", {
  points <- data.frame(lambda = c(0.1, 0.2, 0.3), mu = 0.2)
  expect_equal(simulate_birth_death(points, c(2, 0, 1))$lambda, c(0.1, 0.1, 0.3))
  expect_equal(dim(simulate_birth_death(points[0, ], 5)), c(0, 3))
  for (replicates in list(1:2, -1, 1.5, NA_real_, "2", NULL)) {
    expect_error(simulate_birth_death(points, replicates), "replicates", class = "nroy_error_input")
  }
})

test_that("impossible inputs and endless work are refused", {
  expect_error(simulate_mukwano(mukwano_point(atp = 1.2)), "atp.*between 0 and 1", class = "nroy_error_input")
  expect_error(simulate_mukwano(mukwano_point(dlp = NULL)), "dlp", class = "nroy_error_input")
  expect_error(simulate_mukwano(mukwano_point(), 1e8), "fewer runs", class = "nroy_error_input")
  expect_error(simulate_birth_death(data.frame(lambda = c(0, 100), mu = 0)), "row 2", class = "nroy_error_input")
})
