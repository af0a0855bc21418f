test_that("the data set names the simulator's inputs and outputs, in order", {
  runs <- simulate_mukwano(rev(mukwano_point()), 2)
  expect_named(runs, c(names(mukwano$ranges), names(mukwano$targets)))
  expect_equal(lengths(mukwano), c(ranges = 22, targets = 18))
  expect_equal(mukwano$targets$psm, list(val = 3318, sigma = 166))
  expect_equal(simulate_mukwano(mukwano_point()[0, ]), runs[0, ])
})

test_that("the ranges and targets are the paper's", {
  limits <- function(file) {
    table <- read.csv(ensemble_path("mukwano", file))
    setNames(Map(c, table$lower, table$upper), table$name)
  }
  expect_equal(mukwano$ranges, limits("ranges.csv"))
  expect_equal(lapply(mukwano$targets, function(z) z$val + c(-2, 2) * z$sigma), limits("targets.csv"))
})

test_that("the help page's input puts every mean inside the paper's interval", {
  set.seed(1)
  runs <- simulate_mukwano(mukwano_point(), 300)
  for (name in names(mukwano$targets)) {
    target <- mukwano$targets[[name]]
    expect_lt(abs(mean(runs[[name]]) - target$val), 2 * target$sigma, label = name)
  }
})

test_that("each input moves some output across its range", {
  set.seed(2)
  # The periods differ, so that their starts matter, and partnered people seek enough for concurrency to.
  base <- mukwano_point(hacr2 = 1, hacr3 = 4, lacr2 = 0.2, fchc3 = 0.2)
  for (name in names(mukwano$ranges)) {
    ends <- lapply(mukwano$ranges[[name]], function(value) {
      simulate_mukwano(replace(base, name, value), 12)[names(mukwano$targets)]
    })
    shifts <- mapply(function(a, b) abs(mean(a) - mean(b)) / sqrt((var(a) + var(b)) / 12), ends[[1]], ends[[2]])
    expect_gt(max(shifts, na.rm = TRUE), 5, label = name)
  }
})

test_that("with no HIV and no contact, the population grows exponentially and stays single", {
  set.seed(3)
  runs <- simulate_mukwano(steady_point(mhag = 0, whag = 0), 200)
  expect_mean(runs$psm, 3400 * 0.465 * exp(0.025 * 33.5))
  expect_mean(runs$psf, 3400 * 0.535 * exp(0.025 * 33.5))
  expect_true(all(runs[names(mukwano$targets)[-(1:2)]] == 0))
})

test_that("with free concurrency, partnerships form at the balanced rate and their numbers are Poisson", {
  set.seed(4)
  runs <- simulate_mukwano(steady_point(high = 2, mhag = 1, whag = 1, atp = 0, dlp = 5), 40)
  expect_mean(runs$ampi / sqrt(runs$psf / runs$psm), 2)
  # A partnership also ends when either partner leaves, and new adults have yet to form theirs.
  leaving <- 0.01 + 0.035 / expm1(0.035 * 40)
  each_man <- 2 * sqrt(0.535 / 0.465) / (25 / 5 + 2 * leaving + 0.025)
  expect_equal(mean(runs$m1s), 100 * dpois(1, each_man), tolerance = 0.015)
  expect_equal(mean(runs$m2s), 100 * ppois(1, each_man, lower.tail = FALSE), tolerance = 0.03)
  expect_equal(mean(runs$w2s), 100 * ppois(1, each_man * 0.465 / 0.535, lower.tail = FALSE), tolerance = 0.03)
  expect_true(all(runs$m1l == 0 & runs$m1 == runs$m1s & runs$m2 == runs$m2s))
})

test_that("with no concurrency, nobody has two partners", {
  set.seed(5)
  runs <- simulate_mukwano(rbind(
    steady_point(high = 5, low = 1, concurrency = 0),
    steady_point(low = 1, mhag = 0, whag = 0, lmhc = 0, lwhc = 0)
  ), 3)
  expect_true(all(runs$m2 == 0 & runs$w2 == 0 & runs$m1 > 50))
  expect_equal(runs$m1, runs$m1l + runs$m1s)
})

test_that("with no transmission, the first cases die away at the rate of the stages", {
  set.seed(6)
  runs <- simulate_mukwano(steady_point(mhag = 1, whag = 1, atp = 0), 200)
  lives <- rowSums(sapply(c(0.25, 7, 2, 1), function(years) years * rexp(1e6)))
  still_adult <- exp(-0.01 * 12.5) * expm1(-0.035 * 27.5) / expm1(-0.035 * 40)
  cases <- 0.05 * mean(lives > 12.5) * still_adult
  others <- exp(0.025 * 12.5) - 0.05 * still_adult
  expect_equal(mean(runs$p92f), cases / (cases + others), tolerance = 0.04)
})

test_that("outputs are sound throughout the ranges, and at their corners", {
  set.seed(7)
  corners <- as.data.frame(lapply(mukwano$ranges, sample, 10, replace = TRUE))
  runs <- simulate_mukwano(rbind(random_points(20, mukwano$ranges), corners))
  expect_true(all(is.finite(as.matrix(runs)) & runs >= 0))
  expect_true(all(runs[c("p92m", "p92f", "p01m", "p01f", "p07m", "p07f")] <= 1))
  expect_true(with(runs, all(m1 + m2 <= 100 + 1e-9 & m2 >= pmax(m2l, m2s) & w2 >= pmax(w2l, w2s))))
})
