# A record of runs is a list with an item for each attempt at a run: its `wave`, its number `run` in the wave, its
# `attempt`, the `lot` that it was handed in with, and whether it `is_pending`; `inputs` and `outputs`, two lists of
# columns; and `error`, which is NA for a run that has a finite value for every target.

pending_runs <- function(wave, run, inputs, attempt = 1) {
  for_each_run <- function(x) as.double(rep_len(x, length(run)))
  numbers <- lapply(list(wave = wave, run = run, attempt = attempt, lot = 0), for_each_run)
  flags <- list(is_pending = rep(TRUE, length(run)), error = rep(NA_character_, length(run)))
  c(numbers, flags, list(inputs = as.list(inputs), outputs = list()))
}

# The same runs, finished.
with_results <- function(runs, outputs, targets, error = NA_character_) {
  count <- length(runs$run)
  error <- rep_len(error, count)
  for (name in setdiff(targets, names(outputs))) outputs[[name]] <- rep(NA_real_, count)
  for (name in targets) {
    lacking <- is.na(error) & !is.finite(outputs[[name]])
    error[lacking] <- paste0("The output ", quoted(name), " is ", outputs[[name]][lacking], ".")
  }
  outputs <- lapply(outputs, function(values) replace(as.double(values), !is.finite(values), NA))
  replace(runs, c("is_pending", "error", "outputs"), list(rep(FALSE, count), error, outputs))
}

quoted <- function(text) encodeString(text, quote = "\"")

# The columns that hold a number for each run, other than the inputs.
numeric_outputs <- function(columns, inputs, count) {
  is_plain <- function(column) (is.numeric(column) || is.logical(column)) && length(column) == count
  names <- rlang::names2(columns)
  lapply(columns[vapply(columns, is_plain, TRUE) & !names %in% c(inputs, "") & !duplicated(names)], as.double)
}

# A user's table of runs, as a record of wave 0.
check_given_runs <- function(runs, problem) {
  inputs <- check_points(runs, problem$ranges, "runs")
  columns <- as_column_list(runs, names(problem$ranges), "runs")
  # An infinite output is a failed run, and no fault in the table.
  finite <- lapply(columns, function(x) if (is.numeric(x)) replace(x, is.infinite(x), 0) else x)
  check_columns(finite, names(problem$targets), "runs", allow_na = TRUE)
  outputs <- numeric_outputs(columns, names(inputs), nrow(inputs))
  with_results(pending_runs(0, seq_len(nrow(inputs)), inputs), outputs, names(problem$targets))
}

pick_runs <- function(runs, rows) {
  lapply(runs, function(part) if (is.list(part)) lapply(part, `[`, rows) else part[rows])
}

stack_runs <- function(records, problem) {
  empty <- pending_runs(0, double(), decode_points(lapply(problem$ranges, function(range) double()), problem$ranges))
  records <- c(list(empty), Filter(function(runs) length(runs$run) > 0, records))
  gather <- function(part, names) {
    column <- function(name) lapply(records, function(runs) runs[[part]][[name]] %||% rep(NA_real_, length(runs$run)))
    lapply(setNames(nm = names), function(name) unlist(column(name), use.names = FALSE))
  }
  outputs <- unique(c(names(problem$targets), unlist(lapply(records, function(runs) names(runs$outputs)))))
  plain <- setNames(nm = setdiff(names(empty), c("inputs", "outputs")))
  c(
    lapply(plain, function(part) unlist(lapply(records, `[[`, part), use.names = FALSE)),
    list(inputs = gather("inputs", names(problem$ranges)), outputs = gather("outputs", outputs))
  )
}

# The records are put in order of run, so that the outputs' order does not depend on which finished first.
with_records <- function(match, records) {
  records <- Filter(function(runs) length(runs$run) > 0, records)
  first <- function(part) vapply(records, function(runs) runs[[part]][1], 0)
  sorted <- records[order(first("wave"), first("run"), first("attempt"))]
  replace(match, "records", list(stack_runs(c(list(match$records), sorted), match$problem)))
}

runs_frame <- function(runs) new_frame(c(runs$inputs, runs$outputs))

# The digits are padded so that a name which R has made unique, by adding one, is no longer an id.
run_ids <- function(runs) sprintf("w%02d-r%04d", runs$wave, runs$run)

# Text that is no id gives a wave and a run of zero.
parse_run_ids <- function(text) {
  pattern <- "^w([0-9]{2,6})-r([0-9]{4,9})$"
  text[!grepl(pattern, text, useBytes = TRUE)] <- "w00-r0000"
  ids <- list(wave = as.double(sub(pattern, "\\1", text)), run = as.double(sub(pattern, "\\2", text)))
  lapply(ids, `*`, run_ids(ids) == text)
}

# It names the file of a record, and a program's folder.
run_label <- function(runs) {
  paste0(sprintf("%06d", runs$run[1]), if (runs$attempt[1] > 1) sprintf("-%d", runs$attempt[1]))
}
