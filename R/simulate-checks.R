# What the example simulators share.

# `limits` holds the least and the greatest value that the simulator takes, for each of its inputs.
check_simulator_inputs <- function(points, limits) {
  inputs <- check_columns(points, names(limits))
  for (name in names(limits)) {
    limit <- limits[[name]]
    row <- which(inputs[[name]] < limit[1] | inputs[[name]] > limit[2])[1]
    if (!is.na(row)) {
      abort_input(
        "Column {.val {name}} of {.arg points} must lie between {limit[1]} and {limit[2]}.",
        i = "It is {inputs[[name]][row]} in row {row}."
      )
    }
  }
  inputs
}

# A row for each run, with a point's replicates together. A run yields `width` numbers.
repeat_points <- function(inputs, replicates, width) {
  points <- row_count(inputs)
  if (!length(replicates) %in% c(1, points) || !is.numeric(replicates)) {
    abort_input("{.arg replicates} must be one count, or one for each point, not {describe(replicates)}.")
  }
  for (count in unique(replicates)) check_count(count, "replicates", least = 0)
  counts <- rep_len(round(replicates), points)
  hint <- "Ask for fewer runs at a time."
  check_values(sum(counts) * (length(inputs) + width), "The result would have", i = hint, copies = 5)
  lapply(inputs, rep, times = counts)
}

# An exact simulation visits every event, so one with too many would seem to hang.
check_event_count <- function(events) {
  row <- which(events > limit_on("events"))[1]
  if (!is.na(row)) {
    abort_limit(
      "A run at row {row} of {.arg points} could take over the limit of {in_full(limit_on('events'))} events.",
      i = "Use lower rates, a shorter time or a smaller {.arg start}."
    )
  }
}
