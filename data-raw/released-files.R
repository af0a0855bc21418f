# Makes the tests' files of what the release at commit a39cce1 stores. Run it from the package's root with that
# release installed, and with no later one: the files show that later versions still read what users have.

library(nroy)
source("tests/testthat/helper-match.R")
fixtures <- file.path("tests", "testthat", "fixtures")
folder <- file.path(fixtures, "release-1")
dir.create(folder, showWarnings = FALSE)
keep <- function(x, path) saveRDS(x, paste0(path, ".rds"), compress = "xz")

# Emulators of each kind.

set.seed(1)
ranges <- list(a = c(0, 1), b = c(1, 3))
targets <- list(y = c(4, 4.5), z = list(val = 2, sigma = 0.1))
draw_points <- function(count) data.frame(a = runif(count), b = runif(count, 1, 3))
with_outputs <- function(x) cbind(x, y = exp(x$a) + x$b, z = 1 + x$a * x$b, w = x$b * exp(-x$a))
points <- draw_points(6)
runs <- with_outputs(draw_points(14))

noisy <- with_outputs(draw_points(10)[rep(1:10, each = 20), ])
luck <- rnorm(nrow(noisy))
noisy$y <- noisy$y + 0.1 * luck * (1 + noisy$a)
noisy$z <- noisy$z + 0.05 * (luck + rnorm(nrow(noisy)))
outbreaks <- transform(noisy, y = y * (runif(nrow(noisy)) < 0.7))

fit <- function(data, outputs = c("y", "z"), ...) emulator_from_data(data, outputs, ranges, ...)
user_function <- function(f) `environment<-`(f, baseenv())
kinds <- list(
  default = fit(runs, discrepancies = list(y = list(internal = 0.02, external = 0.05), z = list(external = 0.01))),
  classic = fit(runs, fit = "classic"),
  regression = fit(runs, emulator_type = "regression", order = 2),
  transformed = fit(runs, transform = c(y = "log", z = "sqrt")),
  variance = fit(noisy, emulator_type = "variance"),
  "fixed-variance" = fit(noisy, "y", emulator_type = "variance", run_variance = "fixed"),
  covariance = fit(noisy, emulator_type = "covariance"),
  multistate = fit(outbreaks, emulator_type = "multistate"),
  functional = fit(runs, c("y", "z", "w"), emulator_type = "functional", components = 2),
  quantile = fit(noisy, emulator_type = "quantile", components = 2, quantiles = c(0.1, 0.5, 0.9)),
  proto = list(y = Proto_emulator$new(
    ranges, "y", user_function(function(x) exp(x$a) + x$b), user_function(function(x) 0.01 * x$b)
  ))
)

# What each emulator says, in lists that are nested as the emulators are.
moments <- function(ems, x) {
  if (inherits(ems, "Emulator")) list(mean = ems$get_exp(x), variance = ems$get_cov(x)) else lapply(ems, moments, x)
}

answers <- list()
for (kind in names(kinds)) {
  ems <- kinds[[kind]]
  keep(ems, file.path(folder, kind))
  if (kind != "proto") export_emulator_to_json(ems, filename = file.path(folder, paste0(kind, ".json")))
  x <- if (kind == "quantile") cbind(points, .quantile = 1:6 / 7) else points
  own <- if (kind %in% c("fixed-variance", "proto")) targets["y"] else targets
  answers[[kind]] <- list(
    points = x, targets = own, moments = moments(ems, x), implausibility = nth_implausible(ems, x, own),
    covariances = if (kind == "covariance") ems$variance$get_exp(x)
  )
}

# A calibration, and a match as a user saves it.

observations <- list(y = list(val = 4, sigma = 0.1), z = list(val = 2, sigma = 0.1))
calibration <- calibrate(kinds$functional, observations, chains = 2, draws = 100, thin = 10)
keep(calibration, file.path(folder, "calibration"))
answers$calibration <- list(draws = as.data.frame(calibration), forecast = colMeans(predict(calibration)))

saved <- band_match(max_waves = 2, batch_size = 12)
saved$dir <- "match"
keep(saved, file.path(folder, "match"))
x <- data.frame(a = runif(6), b = runif(6))
answers$match <- list(
  points = x, targets = band_targets, moments = moments(saved$emulators, x), runs = saved$runs, waves = saved$waves,
  implausibility = nth_implausible(saved$emulators, x, band_targets)
)
keep(answers, file.path(folder, "answers"))

# Folders of matches, each beside what read_match() made of it.

keep_folder <- function(name, make) {
  dir <- file.path(fixtures, name)
  unlink(dir, recursive = TRUE)
  make(dir)
  unlink(file.path(dir, c("match.lock", "nroy-reserve.partial")))
  keep(replace(read_match(dir), "dir", name), dir)
}

failing <- function(simulator) {
  function(x) {
    if (any(x$a > 0.85 | abs(x$b - 0.8) < 0.04)) stop("The solver diverged.")
    simulator(x)
  }
}

# The match is made in a child process, which dies when `simulator` is called at a point after the first `points`.
killed_match <- function(dir, simulator, points, ...) {
  seen <- character()
  dying <- function(x) {
    seen <<- union(seen, paste(x$a, x$b))
    if (length(seen) > points) tools::pskill(Sys.getpid(), tools::SIGKILL)
    simulator(x)
  }
  suppressWarnings(parallel::mccollect(parallel::mcparallel(band_match(dying, dir = dir, ...))))
}

# The simulator gains a ripple after the first wave, so the second shows that wave's emulator to be overconfident.
rippled <- function(x) transform(band_simulator(x), y = y + 0.05 * sin(20 * x$a))
given <- data.frame(a = c(0.1, 0.3, 0.8), b = c(0.2, 0.85, 0.9))
given$y <- given$a + given$b^2
keep_folder("match-1-finished", function(dir) {
  band_match(failing(band_simulator), dir = dir, runs = given, max_waves = 1, batch_size = 6)
  band_match(failing(rippled), dir = dir, runs = given, max_waves = 3, batch_size = 6)
})

keep_folder("match-1-half", function(dir) {
  killed_match(dir, failing(band_simulator), points = 20, max_waves = 3, batch_size = 4)
})

noisy_band <- function(x) transform(band_simulator(x), y = y + stats::rnorm(nrow(x), sd = 0.03))
keep_folder("match-1-replicates", function(dir) {
  killed_match(dir, noisy_band, points = 12, runs_per_wave = 8, replicates = 4, max_waves = 3, batch_size = 16)
})
