test_that("the variance explained is the mean R-squared on the chosen outputs", {
  runs <- toy_runs()
  found <- prin_vars(runs, var_cut = 1)
  explained <- function(k) {
    residuals <- lm.fit(cbind(1, as.matrix(runs[found$ordered_variables[1:k]])), scale(runs))$residuals
    1 - mean(apply(residuals, 2, var))
  }
  expect_equal(found$cumulative_variance, vapply(1:5, explained, 0))
  expect_equal(found$ordered_variables[1], names(which.max(colSums(cor(runs)^2))))
  expect_length(prin_vars(as.matrix(runs), max_vars = 2)$ordered_variables, 2)
})

test_that("copies and constants add nothing", {
  runs <- with(toy_runs(), data.frame(flat = 0.1, a, twice = 2 * a, b))
  found <- prin_vars(runs)
  expect_equal(found$ordered_variables[-1], "b")
  expect_equal(found$cumulative_variance[2], 1)
  expect_refused(prin_vars(runs[1, ]), "varies")
})
