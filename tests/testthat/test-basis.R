test_that("a basis function may take its index or power from a variable", {
  power <- 2
  name <- "c"
  basis <- c(lapply(1:2, function(k) function(x) x[[k]]^power), function(x) x[[name]] * x[1])
  expect_equal(terms_of_functions(basis, names(toy_ranges)), list(c(0, 0), c(1, 1), c(0, 2)))
  em <- Emulator$new(basis, list(mu = c(1, 10, 100)), list(sigma = 1), toy_ranges)
  expect_null(em$state$own$basis)
  expect_equal(em$get_exp(data.frame(a = 1.5, b = -1, c = 11)), 0.25 + 0.4 + 50)
})

test_that("a variable is read only where R would read it", {
  k <- 1
  x <- 1
  both <- 1:2
  terms <- function(f) terms_of_functions(list(f), names(toy_ranges))
  expect_equal(terms(function(x) x[[k]]), list(0))
  expect_null(terms(function(x, k = 2) x[[k]]))
  expect_null(terms(function(x) x[both]))
  expect_null(terms(function(x) x[[not_defined]]))
})
