# The box of some ranges, and points in it.

free_inputs <- function(ranges) names(ranges)[vapply(ranges, diff, 0) > 0]

log_box_volume <- function(state) {
  widths <- state$model$ranges$upper - state$model$ranges$lower
  sum(log(widths[widths > 0]))
}

uniform_points <- function(ranges, count) {
  check_memory(2 * count * length(ranges))
  new_frame(lapply(ranges, function(range) stats::runif(count, range[1], range[2])))
}

# The first input varies fastest.
regular_grid <- function(ranges, ppd) {
  axes <- lapply(ranges, function(range) unique(seq(range[1], range[2], length.out = ppd)))
  check_memory(2 * prod(lengths(axes)) * length(axes))
  setNames(expand.grid(unname(axes), KEEP.OUT.ATTRS = FALSE), names(ranges))
}
