# A record of runs is a list of `run`, their numbers in the wave; `inputs` and `outputs`, two lists of columns;
# and `error`, which is NA for a run that has a finite value for every target.

new_runs <- function(run, inputs, outputs, targets, error = NA_character_) {
  error <- rep_len(error, length(run))
  for (name in setdiff(targets, names(outputs))) outputs[[name]] <- rep(NA_real_, length(run))
  for (name in targets) {
    lacking <- is.na(error) & !is.finite(outputs[[name]])
    error[lacking] <- paste0("The output ", encodeString(name, quote = "\""), " is ", outputs[[name]][lacking], ".")
  }
  outputs <- lapply(outputs, function(values) replace(as.double(values), !is.finite(values), NA))
  list(run = as.double(run), inputs = inputs, outputs = outputs, error = error)
}

# The columns that hold a number for each run, other than the inputs.
numeric_outputs <- function(columns, inputs, count) {
  is_plain <- function(column) (is.numeric(column) || is.logical(column)) && length(column) == count
  names <- rlang::names2(columns)
  lapply(columns[vapply(columns, is_plain, TRUE) & !names %in% c(inputs, "") & !duplicated(names)], as.double)
}

# A user's table of runs, as a record.
check_given_runs <- function(runs, problem) {
  inputs <- check_columns(runs, names(problem$ranges), "runs")
  columns <- as_column_list(runs, names(problem$ranges), "runs")
  # An infinite output is a failed run, and no fault in the table.
  finite <- lapply(columns, function(x) if (is.numeric(x)) replace(x, is.infinite(x), 0) else x)
  check_columns(finite, names(problem$targets), "runs", allow_na = TRUE)
  count <- row_count(inputs)
  new_runs(seq_len(count), inputs, numeric_outputs(columns, names(inputs), count), names(problem$targets))
}

pick_runs <- function(runs, rows) {
  lapply(runs, function(part) if (is.list(part)) lapply(part, `[`, rows) else part[rows])
}

stack_runs <- function(records, problem) {
  gather <- function(part, names) {
    column <- function(name) lapply(records, function(runs) runs[[part]][[name]] %||% rep(NA, length(runs$run)))
    lapply(setNames(nm = names), function(name) as.double(unlist(column(name))))
  }
  outputs <- unique(c(unlist(lapply(records, function(runs) names(runs$outputs))), names(problem$targets)))
  list(
    run = as.double(unlist(lapply(records, `[[`, "run"))), inputs = gather("inputs", names(problem$ranges)),
    outputs = gather("outputs", union(names(problem$targets), outputs)),
    error = as.character(unlist(lapply(records, `[[`, "error")))
  )
}

# One wave's records in order of run, whichever finished first.
bind_runs <- function(records, problem) {
  records <- Filter(function(runs) length(runs$run) > 0, records)
  runs <- stack_runs(records[order(vapply(records, function(runs) runs$run[1], 0))], problem)
  pick_runs(runs, match(sort(unique(runs$run)), runs$run))
}

# Every run so far, with its `wave`.
pool_runs <- function(match) {
  records <- c(list(match$given), lapply(match$waves, `[[`, "runs"))
  sizes <- vapply(records, function(runs) length(runs$run), 0L)
  c(stack_runs(records, match$problem), list(wave = rep(seq_along(records) - 1L, sizes)))
}

runs_frame <- function(runs) new_frame(c(runs$inputs, runs$outputs))

# For each target, whether each run meets it.
meets_targets <- function(runs, problem) {
  if (length(runs$run) == 0) {
    return(lapply(problem$targets, function(target) logical()))
  }
  scores <- run_implausibility(runs$outputs, problem$targets, discrepancies = problem$discrepancies, get_raw = TRUE)
  lapply(scores, function(score) !is.na(score) & score <= 3)
}

is_match <- function(runs, problem) Reduce(`&`, meets_targets(runs, problem))

count_matches <- function(match) sum(is_match(pool_runs(match), match$problem))

run_label <- function(run) sprintf("%06d", run[1])

runs_path <- function(wave_folder, run) file.path(wave_folder, "runs", paste0(run_label(run), ".json"))

write_runs <- function(runs, path) {
  failed <- !is.na(runs$error)
  errors <- if (any(failed)) setNames(as.list(runs$error[failed]), sprintf("%d", runs$run[failed]))
  write_match_file(c(runs[c("run", "inputs", "outputs")], list(errors = errors, seconds = runs$seconds)), path)
}
