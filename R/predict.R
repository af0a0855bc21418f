#' Predict from emulators
#'
#' @param object An emulator, or a list of them from [emulator_from_data()].
#' @param newdata Points: a table with a column for each input. By default, each emulator's own runs.
#' @param ... Any other argument gets a warning.
#' @param sd The half-width of the interval, in sd.
#' @return A data frame with a row for each point, in the output's own units: `mean` and `sd`, as from
#'   `get_exp()` and `get_cov()`, and an interval from `lower` to `upper`. With a `transform` the interval is
#'   made on that scale, so it is not symmetric. For a list there is a row for each emulator and point, and
#'   first come `emulator`, its place in the list; `output`; and `point`, the row of `newdata`.
#' @examples
#' predict(SIREmulators$ems$nI, SIRSample$validation[1:3, ])
#' predict(SIREmulators$ems, SIRSample$validation[1:2, ], sd = 2)
#' @export
predict.Emulator <- function(object, newdata = NULL, ..., sd = 3) {
  warn_unused(list(...))
  new_frame(state_intervals(check_emulator(object)$state, newdata, sd))
}

#' @rdname predict.Emulator
#' @export
predict.nroy_emulators <- function(object, newdata = NULL, ..., sd = 3) {
  warn_unused(list(...))
  set <- recall(object, "predict", prediction_set(states_of(check_emulators(object))))
  states <- set$states
  each <- if (is.null(newdata)) lapply(states, state_intervals, NULL, sd)
  stacked <- if (is.null(newdata)) stack_frames(each) else stacked_intervals(set, newdata, sd)
  counts <- if (is.null(newdata)) vapply(each, row_count, 0L) else row_count(stacked) / length(states)
  counts <- rep_len(counts, length(states))
  keys <- list(emulator = rep(seq_along(states), counts), output = rep(names(states), counts), point = sequence(counts))
  new_frame(c(keys, stacked))
}

state_intervals <- function(state, newdata, sd) {
  newdata <- newdata %||% runs_of_state(state) %||% abort_input("Give {.arg newdata}: this emulator holds no runs.")
  stacked_intervals(prediction_set(list(state)), newdata, sd)
}

prediction_set <- function(states) {
  inputs <- unique(unlist(lapply(states, `[[`, "inputs"), use.names = FALSE))
  list(states = states, inputs = inputs, parts = as_parts(states, inputs))
}

# One call serves them all, since a series may have thousands.
stacked_intervals <- function(set, newdata, sd) {
  request <- list(width = check_number(sd, least = 0), parts = set$parts)
  columns <- core("intervals", request, set$states, check_columns(newdata, set$inputs))
  setNames(columns, c("mean", "sd", "lower", "upper"))
}

# Each point goes to the emulator with the smallest ranges that hold it, or failing that the largest.
# Of emulators with equal ranges, the surer one is taken.
predict_by_nearest <- function(ems, points) {
  count <- row_count(points)
  best <- list(mean = rep(NA_real_, count), sd = rep(Inf, count), size = rep(Inf, count), emulator = rep(1L, count))
  sizes <- vapply(ems, function(em) log_box_volume(em$state), 0)
  for (k in order(-sizes)) {
    ranges <- ems[[k]]$ranges
    rows <- which(Reduce(`&`, Map(is_within, points[names(ranges)], ranges)) | sizes[k] == max(sizes))
    x <- new_frame(lapply(points, `[`, rows))
    own <- list(mean = ems[[k]]$get_exp(x), sd = sqrt(ems[[k]]$get_cov(x)), size = rep(sizes[k], length(rows)))
    own$emulator <- rep(k, length(rows))
    wins <- which(own$size < best$size[rows] | own$sd < best$sd[rows])
    best <- Map(function(all, new) replace(all, rows[wins], new[wins]), best, own)
  }
  best
}
