# A simulator with an input of every kind, and one more after the choice so that features and inputs differ in place.
kind_ranges <- list(
  k = log_range(1e-6, 1), shape = one_of("flat", "steep", "falling"), n = integer_range(1, 6), b = c(0, 1)
)

kind_slopes <- c(flat = 0, steep = 2, falling = -1)

kind_output <- function(x) unname(log10(x$k) / 3 + kind_slopes[x$shape] * (1 + x$b) / 2 + x$n / 5 + sin(3 * x$b) / 2)

kind_runs <- function(count, seed = 1) {
  set.seed(seed)
  runs <- uniform_points(kind_ranges, count)
  runs$y <- kind_output(runs)
  runs
}

kind_emulators <- local({
  ems <- NULL
  function() ems <<- ems %||% emulator_from_data(kind_runs(80), "y", kind_ranges, check.ranges = FALSE)
})

# The simulator itself, so that an answer can be worked out by hand.
kind_proto <- function(f = kind_output) Proto_emulator$new(kind_ranges, "y", f, function(x) rep(0, nrow(x)))

expect_kinds <- function(points) {
  expect_true(nrow(points) > 0 && is.character(points$shape) && all(points$shape %in% names(kind_slopes)))
  expect_true(is.double(points$n) && all(points$n %in% 1:6) && all(points$k >= 1e-6 & points$k <= 1))
}
