# An emulator with fixed hyperparameters, so that its figures can be worked out in plain R.
wavy <- function(x) sin(3 * x$x1) + x$x2^2

wavy_prior <- function(sigma = 1) {
  Emulator$new(
    c(function(x) 1, function(x) x[[1]]), list(mu = c(0.3, 0.5)),
    list(sigma = sigma, corr = Correlator$new("matern", list(nu = 2.5, theta = 0.9), nug = 0.01)),
    unit_ranges(2), a_vars = c(TRUE, TRUE)
  )
}

wavy_runs <- function(count) {
  points <- random_points(count, unit_ranges(2))
  cbind(points, y = wavy(points))
}

# It predicts `y = x1` with the stated sd, so the errors of `line_runs()` are exactly as given.
line_emulator <- function(sd = 0.1, name = "y") exact_emulator(function(x) x$x1, unit_ranges(1), name, sd^2)

line_runs <- function(x1, errors, sd = 0.1) data.frame(x1 = x1, y = x1 - sd * errors)

# Draws on a device that writes no file.
drawing <- function(code) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  code
}
