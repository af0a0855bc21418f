# A folder in format 1 has a survey and emulators for each wave, where format 2 has one review. They stand for the
# match until it is continued. Its runs are then reviewed afresh, and these files are no longer read.

# NULL if no wave has a survey.
read_surveyed_waves <- function(dir, problem) {
  found <- list(surveys = list(), emulators = list())
  while (file.exists(wave_path(dir, length(found$surveys) + 1, "survey.json"))) {
    found <- with_surveyed_wave(found, dir, problem)
  }
  if (length(found$surveys) > 0) found
}

with_surveyed_wave <- function(found, dir, problem) {
  number <- length(found$surveys) + 1
  path <- function(name) wave_path(dir, number, name)
  emulators <- function(name) read_match_file(path(name), check_stored_emulators, problem, restore = identity)
  found$surveys[[number]] <- read_match_file(path("survey.json"), check_stored_survey, problem, number)
  found$emulators[[number]] <- emulators("emulators.json")
  if (found$surveys[[number]]$revised) found$emulators[[number - 1]] <- emulators("revised.json")
  found
}

# `results` is the number of runs in those waves.
review_of_surveys <- function(found, outputs, results) {
  last <- found$surveys[[length(found$surveys)]]
  by_output <- function(values) unname(vapply(outputs, function(name) values[[name]] %||% NA_real_, 0))
  progress <- function(survey, ems) {
    emulated <- length(emulated_outputs(ems))
    list(volume = survey$volume, sharpness = max(unlist(survey$sharpness)), emulated = emulated, nth = survey$nth)
  }
  drops <- function(survey, wave) {
    drop <- function(output, why) list(wave = wave, kind = "dropped", output = output - 1, size = NaN, detail = why)
    unname(Map(drop, match(names(survey$held_back), outputs), survey$held_back))
  }
  list(
    wave = length(found$surveys), results = results, is_empty = isTRUE(last$volume == 0),
    survey = list(volume = last$volume, sharpness = by_output(last$sharpness), rules_out = by_output(last$rejections)),
    progress = Map(progress, found$surveys, found$emulators),
    events = do.call(c, Map(drops, found$surveys, seq_along(found$surveys)))
  )
}

emulated_outputs <- function(ems) if (length(ems) > 0) unique(names(check_emulators(ems)))

check_stored_survey <- function(stored, problem, number) {
  outputs <- names(problem$targets)
  is_by_output <- function(x, test, ...) is_record(x) && is_list_of(x, test, ...) && all(names(x) %in% outputs)
  require_parts(
    nth = are_places(stored[["nth"]], length(outputs) + 1) && is_positive(stored$nth),
    volume = are_values(stored[["volume"]], 1) && (is.na(stored$volume) || are_finite(stored$volume, least = 0)),
    sharpness = are_columns(stored[["sharpness"]], outputs, are_values, 1) && !anyNA(stored$sharpness),
    rejections = is_absent_or(stored[["rejections"]], is_by_output, are_values, 1),
    held_back = is_absent_or(stored[["held_back"]], is_list_of, rlang::is_string),
    revised = is_flag(stored[["revised"]]) && !(stored$revised && number == 1)
  )
  replace(stored, "held_back", list(stored[["held_back"]][names(stored[["held_back"]]) %in% outputs]))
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
