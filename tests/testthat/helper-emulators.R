toy_ranges <- list(a = c(0, 2), b = c(-5, 5), c = c(10, 11))
toy_targets <- list(u = list(val = 3, sigma = 0.1), v = c(1, 1.5))

toy_runs <- function(count = 30, seed = 1) {
  set.seed(seed)
  x <- random_points(count, toy_ranges)
  cbind(x, u = exp(x$a) + sin(x$b / 2) + (x$c - 10)^2, v = 2 + x$a * x$b / 10 + cos(3 * x$c))
}

toy_fit <- function(runs = toy_runs(), ...) emulator_from_data(runs, c("u", "v"), toy_ranges, fit = "classic", ...)

# An emulator of `u` with every prior given, so that no fit is involved.
toy_emulator <- function(corr = Correlator$new("exp_sq", list(theta = 0.9), 0.02), sigma = 1.5, beta_sigma = 0,
                         basis = c(function(x) 1, function(x) x[[1]], function(x) x[[2]] * x[[3]]^2)) {
  beta <- list(mu = c(3, 2, 0.5), sigma = beta_sigma)
  Emulator$new(basis, beta, list(sigma = sigma, corr = corr), toy_ranges, toy_runs(), out_name = "u")
}

# States hold their designs in environments, which `identical()` compares by address.
plain_states <- function(ems) {
  lapply(check_emulators(ems), function(em) replace(em$state, "design", list(em$state$design$points)))
}

expect_refused <- function(code, pattern) testthat::expect_error(code, pattern, class = "nroy_error_input")
