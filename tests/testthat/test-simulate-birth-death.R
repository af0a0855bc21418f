test_that("the mean and the variance are those of theory", {
  set.seed(1)
  for (rates in list(c(0.08, 0.04), c(0.01, 0.13), c(0, 0.1))) {
    y <- simulate_birth_death(c(lambda = rates[1], mu = rates[2]), 4000, time = 12, start = 60)$Y
    g <- exp(-diff(rates) * 12)
    expect_mean(y, 60 * g)
    expect_mean((y - 60 * g)^2, 60 * g * (g - 1) * sum(rates) / -diff(rates))
  }
})

test_that("nothing happens with no rates, no time or no people", {
  expect_equal(simulate_birth_death(c(lambda = 0, mu = 0))$Y, 100)
  expect_equal(simulate_birth_death(c(lambda = 1, mu = 1), time = 0)$Y, 100)
  expect_equal(simulate_birth_death(c(lambda = 100, mu = 1), start = 0)$Y, 0)
})

test_that("BirthDeath has unequal replicates of this simulator", {
  expect_equal(lapply(BirthDeath, dim), list(training = c(650, 3), validation = c(100, 3)))
  expect_equal(sort(as.vector(with(BirthDeath$training, table(paste(lambda, mu))))), rep(c(10, 100), c(15, 5)))
  expect_mean(with(do.call(rbind, BirthDeath), Y / exp(15 * (lambda - mu))), 100)
})
