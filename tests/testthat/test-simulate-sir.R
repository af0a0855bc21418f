test_that("three people have the final sizes that can be worked out by hand", {
  set.seed(1)
  cases <- simulate_sir(c(aSI = 3, aIR = 1, aSR = 0), 20000, times = 1000, start = c(2, 1, 0), outputs = "C")$C1000
  expect_mean(cases == 0, 1 / 3)
  expect_mean(cases == 1, 2 / 3 * 1 / 2 * 1 / 2)
})

test_that("with no infection, people recover and lose immunity independently", {
  set.seed(2)
  runs <- simulate_sir(c(aSI = 0, aIR = 0.3, aSR = 0.1), 3000, times = c(2, 8), start = c(0, 50, 0))
  expect_mean(runs$I2, 50 * exp(-0.6))
  expect_mean(runs$R8, 50 * 0.3 / 0.2 * (exp(-0.8) - exp(-2.4)))
})

test_that("a large epidemic follows the deterministic one", {
  set.seed(3)
  point <- c(aSI = 0.5, aIR = 0.2, aSR = 0.04)
  start <- c(950, 50, 0) * 500
  run <- simulate_sir(point, times = 20, start = start, outputs = c("S", "I", "R"))
  expect_equal(unlist(run[4:6]), unlist(simulate_sirs(point, 20, start)[4:6]), tolerance = 0.01, ignore_attr = TRUE)
})

test_that("the long form holds the same runs as the wide, and its counts add up", {
  points <- data.frame(aSI = c(0.4, 0.6), aIR = 0.2, aSR = 0)
  simulate <- function(...) {
    set.seed(4)
    simulate_sir(points, 3, times = c(0, 2.5, 30), outputs = c("C", "S", "I", "R"), ...)
  }
  wide <- simulate()
  long <- simulate(long = TRUE)
  expect_named(wide[4:7], c("C0", "C2.5", "C30", "S0"))
  expect_named(long, c("aSI", "aIR", "aSR", "run", "time", "C", "S", "I", "R"))
  expect_equal(long$run, rep(1:6, each = 3))
  expect_equal(long[long$time == 30, c("aSI", "C", "I")], wide[c("aSI", "C30", "I30")], ignore_attr = TRUE)
  expect_true(with(long, all(S + I + R == 1000 & C == 995 - S)))
  expect_equal(wide$I0, rep(5, 6))
  expect_equal(simulate(start = c(I = 5, R = 0, S = 995)), wide)
  expect_equal(dim(simulate_sir(points[0, ], long = TRUE)), c(0, 7))
  expect_equal(dim(simulate_sir(points[0, ])), c(0, 9))
})

test_that("bad settings are refused by name", {
  refuse <- function(pattern, ...) {
    expect_error(simulate_sir(c(aSI = 1, aIR = 1, aSR = 1), ...), pattern, class = "nroy_error_input")
  }
  for (times in list(c(2, 1), c(1, 1), -1, NA, numeric())) refuse("times", times = times)
  for (start in list(1:2, c(0, 0, 0), c(9.5, 1, 0), c(a = 1, b = 1, c = 1))) refuse("start", start = start)
  refuse("outputs", outputs = "E")
  refuse("1,000,000,000 events", times = 1e9)
})

test_that("SIR_stochastic has 100 runs at each point", {
  expect_named(SIR_stochastic$training, c("aSI", "aIR", "aSR", "I10", "I25", "I50", "R10", "R25", "R50"))
  counts <- lapply(SIR_stochastic, function(runs) rle(runs$aSI)$lengths)
  expect_equal(counts, list(training = rep(100, 30), validation = rep(100, 20)))
})
