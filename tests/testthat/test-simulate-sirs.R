test_that("with no infection or waning, the infected decay exponentially", {
  end <- simulate_sirs(data.frame(aSI = 0, aIR = 0.3, aSR = 0), time = 4, start = c(10, 90, 0))
  expect_equal(unlist(end[4:6]), c(nS = 10, nI = 90 * exp(-1.2), nR = 90 * (1 - exp(-1.2))), tolerance = 1e-6)
})

test_that("with no recovery, the infected grow logistically", {
  rates <- c(0.2, 0.8, 3)
  end <- simulate_sirs(data.frame(aSI = rates, aIR = 0, aSR = 0))
  expect_equal(end$nI, 1000 / (1 + 19 * exp(-10 * rates)), tolerance = 1e-6)
})

test_that("the epidemic settles at its endemic equilibrium", {
  end <- simulate_sirs(data.frame(aSI = 0.8, aIR = 0.2, aSR = 0.05), time = 1000)
  expect_equal(unlist(end[4:6]), c(nS = 250, nI = 150, nR = 600), tolerance = 1e-6)
})

test_that("bad rates and starts are refused", {
  expect_error(simulate_sirs(data.frame(aSI = -1, aIR = 0, aSR = 0)), "aSI", class = "nroy_error_input")
  expect_error(simulate_sirs(SIRSample$training, start = c(0, 0, 0)), "start", class = "nroy_error_input")
  expect_identical(dim(simulate_sirs(SIRSample$training[0, ])), c(0L, 6L))
})
