box_points <- function(count, inputs) {
  as.data.frame(lapply(unit_ranges(inputs), function(range) 2 * (sample(count) - runif(count)) / count - 1))
}

fit_function <- function(f, count, inputs, ...) {
  runs <- box_points(count, inputs)
  emulator_from_data(cbind(runs, y = f(runs)), "y", unit_ranges(inputs), ...)$y
}

held_out_scores <- function(em, f, points = box_points(1000, length(em$ranges))) {
  misses <- em$get_exp(points) - f(points)
  c(error = sqrt(mean(misses^2)) / sd(f(points)), beyond = mean(abs(misses) > 3 * sqrt(em$get_cov(points))))
}

curved <- function(x) sin(2 * x$x1) * x$x2 + exp(x$x3)
