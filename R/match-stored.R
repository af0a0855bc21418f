# Each takes what one of a match's files holds, and returns it in the form that the package uses, or fails.

require_parts <- function(...) {
  part <- first_unmet(...)
  if (!is.null(part)) abort_input("Its {.field {part}} is missing, or does not suit the rest.")
}

check_stored_problem <- function(stored) {
  require_parts(seed = are_finite(stored[["seed"]], 1), constraints = is_absent_or(stored[["constraints"]], is_word))
  problem <- check_problem(stored[["ranges"]], stored[["targets"]], stored[["discrepancies"]], NULL, stored$seed)
  replace(problem, "constraints", list(stored[["constraints"]]))
}

check_stored_plan <- function(stored, problem) {
  fields <- c("runs_per_wave", "replicates", "max_runs", "max_waves", "n_matches")
  require_parts(budget = is_list_of(stored[fields], are_values, 1), by_hand = is_flag(stored[["by_hand"]]))
  do.call(check_plan, c(list(problem), stored[c(fields, "by_hand")]))
}

are_columns <- function(x, wanted, test, count = length(x[[wanted[1]]])) {
  is_record(x) && are_words(names(x)) && all(wanted %in% names(x)) && is_list_of(x, test, count)
}

check_stored_design <- function(stored, problem) {
  require_parts(design = are_columns(stored, names(problem$ranges), are_finite))
  check_size(row_count(stored), "wave", "It has")
  stored[names(problem$ranges)]
}

check_stored_runs <- function(stored, problem) {
  run <- stored[["run"]]
  errors <- stored[["errors"]] %||% list()
  require_parts(
    run = are_places(run, .Machine$integer.max) && all(run > 0),
    inputs = are_columns(stored[["inputs"]], names(problem$ranges), are_finite, length(run)),
    outputs = are_columns(stored[["outputs"]], names(problem$targets), are_values, length(run)) &&
      !any(names(stored$outputs) %in% names(problem$ranges)),
    errors = is_record(errors) && is_list_of(errors, rlang::is_string) && all(names(errors) %in% sprintf("%d", run))
  )
  error <- replace(rep(NA_character_, length(run)), match(names(errors), sprintf("%d", run)), as.character(errors))
  new_runs(run, stored$inputs[names(problem$ranges)], stored$outputs, names(problem$targets), error)
}

# See R/match-survey.R.
check_stored_survey <- function(stored, match) {
  outputs <- names(match$problem$targets)
  is_by_output <- function(x, test, ...) is_record(x) && is_list_of(x, test, ...) && all(names(x) %in% outputs)
  require_parts(
    nth = are_places(stored[["nth"]], length(outputs) + 1) && is_positive(stored$nth),
    volume = are_values(stored[["volume"]], 1) && (is.na(stored$volume) || are_finite(stored$volume, least = 0)),
    sharpness = are_columns(stored[["sharpness"]], outputs, are_values, 1) && !anyNA(stored$sharpness),
    sample = is_absent_or(stored[["sample"]], are_columns, names(match$problem$ranges), are_finite),
    rejections = is_absent_or(stored[["rejections"]], is_by_output, are_values, 1),
    conflicts = is_absent_or(stored[["conflicts"]], is_by_output, are_values, 1),
    held_back = is_absent_or(stored[["held_back"]], is_list_of, rlang::is_string),
    revised = is_flag(stored[["revised"]]) && !(stored$revised && length(match$waves) == 1)
  )
  stored
}

check_stored_emulators <- function(json, problem) {
  if (is.list(json) && length(json) == 0) {
    return(list())
  }
  ems <- emulators_in_json(json)
  states <- states_of(check_emulators(ems))
  require_parts(
    emulators = is.list(ems), outputs = all(names(states) %in% names(problem$targets)),
    inputs = all(vapply(states, function(state) identical(state$inputs, names(problem$ranges)), TRUE))
  )
  ems
}
