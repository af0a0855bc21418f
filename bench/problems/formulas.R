# Problems that a few lines define. Each has `ranges`, and a `simulate` that maps a data frame of inputs to one of
# outputs. Those for matching have `targets` too, and 400 `known` matches that are spread over their region.

latin_hypercube <- function(count, ranges) {
  as.data.frame(lapply(ranges, function(range) range[1] + diff(range) * (sample(count) - runif(count)) / count))
}

runs_at <- function(problem, points) cbind(points, problem$simulate(points))

first_runs <- function(problem, count) runs_at(problem, latin_hypercube(count, problem$ranges))

# Whether each run is inside every interval, and within three sigma of every value.
is_match <- function(runs, targets) {
  meets <- function(y, z) !is.na(y) & if (is.list(z)) abs(y - z$val) <= 3 * z$sigma else y >= z[1] & y <= z[2]
  Reduce(`&`, Map(meets, runs[names(targets)], targets))
}

# The states at `times`, by classical Runge-Kutta steps. `state` has a row for each run.
runge_kutta <- function(slope, state, times, step) {
  ends <- round(times / step)
  path <- rep(list(state), length(times))
  for (k in seq_len(max(ends))) {
    time <- (k - 1) * step
    k1 <- slope(time, state)
    k2 <- slope(time + step / 2, state + step / 2 * k1)
    k3 <- slope(time + step / 2, state + step / 2 * k2)
    k4 <- slope(time + step, state + step * k3)
    state <- state + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    path[ends == k] <- list(state)
  }
  path
}

# One of the states along such a path, with a column for each time.
course <- function(path, state) do.call(cbind, lapply(path, function(states) states[, state]))

# The SIRS example of Iskauskas et al. (2024), section 4.
sirs <- list(
  ranges = list(aSI = c(0.1, 0.8), aIR = c(0, 0.5), aSR = c(0, 0.05)),
  targets = list(nS = c(580, 651), nI = list(val = 169, sigma = 8.45), nR = c(199, 221)),
  known = read.csv("data/sirs-matches.csv"),
  simulate = function(x) {
    slope <- function(time, s) {
      infections <- x$aSI * s[, 1] * s[, 2] / 1000
      cbind(x$aSR * s[, 3] - infections, infections - x$aIR * s[, 2], x$aIR * s[, 2] - x$aSR * s[, 3])
    }
    end <- runge_kutta(slope, matrix(c(950, 50, 0), nrow(x), 3, byrow = TRUE), 10, 0.1)[[1]]
    data.frame(nS = end[, 1], nI = end[, 2], nR = end[, 3])
  }
)

# SEIRS with births, deaths and a transmission rate that changes twice. Its targets have a sigma of 1%.
seirs <- list(
  ranges = list(
    birth = c(1e-5, 1e-4), death = c(1e-5, 1e-4), beta1 = c(0.2, 0.3), beta2 = c(0.1, 0.2), beta3 = c(0.3, 0.5),
    onset = c(0.07, 0.21), lethal = c(0.005, 0.025), recover = c(0.05, 0.08), wane = c(0.002, 0.004)
  ),
  known = read.csv("data/seirs-matches.csv"),
  simulate = function(x) {
    slope <- function(time, s) {
      early <- min(time / 100, 1)
      late <- min(max((time - 100) / 80, 0), 1)
      beta <- x$beta1 + early * (x$beta2 - x$beta1) + late * (x$beta3 - x$beta2)
      alive <- rowSums(s)
      infections <- beta * s[, 1] * s[, 3] / alive
      cbind(
        x$birth * alive - infections + x$wane * s[, 4], infections - x$onset * s[, 2],
        x$onset * s[, 2] - (x$recover + x$lethal) * s[, 3], x$recover * s[, 3] - x$wane * s[, 4]
      ) - x$death * s
    }
    days <- c(25, 40, 100, 200, 300, 350)
    path <- runge_kutta(slope, matrix(c(900, 100, 0, 0), nrow(x), 4, byrow = TRUE), days, 1)
    setNames(data.frame(course(path, 3), course(path, 4)), c(paste0("I", days), paste0("R", days)))
  }
)
seirs_truth <- data.frame(
  birth = 5e-5, death = 4e-5, beta1 = 0.22, beta2 = 0.12, beta3 = 0.42, onset = 0.14, lethal = 0.018, recover = 0.07,
  wane = 0.003
)
seirs$targets <- lapply(seirs$simulate(seirs_truth), function(y) list(val = y, sigma = 0.01 * y))

# A logistic curve, whose outputs y1, y2 and so on are at the `times`.
logistic <- function(times) {
  list(
    ranges = list(size = c(500, 1500), rate = c(0.3, 0.6), middle = c(8, 14)),
    simulate = function(x) {
      setNames(data.frame(x$size * plogis(x$rate * outer(-x$middle, times, `+`))), paste0("y", seq_along(times)))
    }
  )
}

borehole <- list(
  ranges = list(
    rw = c(0.05, 0.15), r = c(100, 50000), Tu = c(63070, 115600), Hu = c(990, 1110), Tl = c(63.1, 116),
    Hl = c(700, 820), L = c(1120, 1680), Kw = c(9855, 12045)
  ),
  simulate = function(x) {
    reach <- log(x$r / x$rw)
    resistance <- reach * (1 + 2 * x$L * x$Tu / (reach * x$rw^2 * x$Kw) + x$Tu / x$Tl)
    data.frame(flow = 2 * pi * x$Tu * (x$Hu - x$Hl) / resistance)
  }
)

piston <- list(
  ranges = list(
    M = c(30, 60), S = c(0.005, 0.02), V0 = c(0.002, 0.01), k = c(1000, 5000), P0 = c(90000, 110000),
    Ta = c(290, 296), T0 = c(340, 360)
  ),
  simulate = function(x) {
    gas <- x$P0 * x$V0 * x$Ta / x$T0
    force <- x$P0 * x$S + 19.62 * x$M - x$k * x$V0 / x$S
    volume <- x$S / (2 * x$k) * (sqrt(force^2 + 4 * x$k * gas) - force)
    data.frame(cycle = 2 * pi * sqrt(x$M / (x$k + x$S^2 * gas / volume^2)))
  }
)

environment()
