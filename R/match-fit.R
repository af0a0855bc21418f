# From a wave's runs to its emulators.

finish_wave <- function(match) {
  number <- length(match$waves)
  fit <- with_stream(wave_streams(match)$fit, suppressWarnings(fit_wave(match), "nroy_warning"))
  path <- function(name) wave_path(match$dir, number, name)
  write_wave_emulators(fit$emulators, path("emulators.json"))
  if (fit$survey$revised) write_wave_emulators(fit$revised, path("revised.json"))
  write_match_file(fit$survey, path("survey.json"))
  with_fit(match, fit$emulators, fit$revised, fit$survey)
}

with_fit <- function(match, emulators, revised, survey) {
  number <- length(match$waves)
  match$waves[[number]][c("emulators", "survey")] <- list(emulators, survey)
  if (!is.null(revised)) match$waves[[number - 1]]$emulators <- revised
  match
}

match_emulators <- function(match) lapply(match$waves, function(wave) wave$emulators %||% list())

has_emulators <- function(match) any(lengths(match_emulators(match)) > 0)

fit_wave <- function(match) {
  before <- last_survey(match)
  retested <- retest_last_emulators(match)
  revised <- if (length(retested$changed) > 0) retested$emulators
  match <- with_fit(match, list(), revised, NULL)
  runs <- informative_runs(match, before$nth)
  # A further emulator of an output that is already this sharp would only shave true matches off the region's edge.
  settled <- setdiff(names(Filter(function(ratio) ratio <= 0.3, before$sharpness)), retested$changed)
  outputs <- setdiff(names(match$problem$targets), settled)
  fitted <- fit_outputs(runs, outputs, match)
  passed <- pass_emulators(fitted, match$problem$targets)
  match <- with_fit(match, passed$emulators, NULL, NULL)
  survey <- survey_region(match, next_nth(match, before$nth, passed$emulators), runs)
  # Emulators that are nearly as sharp as the targets can be wrong by too little to need that caution.
  if (survey$nth > 1 && worst_sharpness(survey) <= 2) survey <- survey_region(match, 1, runs)
  # Unless emulators were revised the region lies within the last one, and with no new ones it is the last one.
  is_same <- length(passed$emulators) == 0 && identical(survey$nth, before$nth) && isTRUE(survey$volume > 0)
  is_bound <- is.null(revised) && isTRUE(before$volume > 0) && (is_same || isTRUE(before$volume < survey$volume))
  if (is_bound) survey$volume <- before$volume
  survey[c("revised", "held_back")] <- list(!is.null(revised), passed$held_back)
  list(emulators = passed$emulators, revised = revised, survey = survey)
}

# The last wave's emulators have never seen this wave's runs, which makes those their best test.
retest_last_emulators <- function(match) {
  ems <- if (length(match$waves) > 1) match$waves[[length(match$waves) - 1]]$emulators
  runs <- last_wave(match)$runs
  if (sum(is.na(runs$error)) >= 3) pass_emulators(ems, match$problem$targets, runs_frame(runs))
}

pass_emulators <- function(ems, targets, validation = NULL) {
  kept <- if (length(ems) > 0) diagnostic_pass(ems, targets, validation, verbose = FALSE)
  changes <- attr(kept, "changes")
  dropped <- which(changes$action == "dropped")
  # Emulators of a variance stay when their means are dropped, and are no use alone.
  is_any_left <- length(setdiff(emulated_outputs(ems), changes$output[dropped])) > 0
  list(
    emulators = if (is_any_left) `attr<-`(kept, "changes", NULL) else list(), changed = changes$output,
    held_back = if (length(dropped) > 0) setNames(as.list(changes$reason[dropped]), changes$output[dropped])
  )
}

# This wave's runs, and the earlier ones nearest the region. Runs far from it would make the emulators worse
# within it, and the time of a fit grows as the cube of its points.
informative_runs <- function(match, nth) {
  runs <- pool_runs(match)
  if (!has_emulators(match)) {
    return(runs)
  }
  scores <- region_scores(match_region(match, nth), runs$inputs)
  points <- replicate_groups(runs$inputs)
  is_new <- vapply(points, function(rows) any(runs$wave[rows] == length(match$waves)), TRUE)
  score <- ifelse(is_new, -1, scores[vapply(points, `[`, 0L, 1)])
  count <- min(max(sum(score <= 6), match$plan$runs_per_wave), sum(is_new) + max(300, 2 * sum(is_new)))
  pick_runs(runs, sort(unlist(points[utils::head(order(score), count)])))
}

# An output that cannot be fitted is left for a later wave, and does not stop the others.
fit_outputs <- function(runs, outputs, match) {
  outputs <- Filter(function(name) length(unique(stats::na.omit(runs$outputs[[name]]))) > 1, outputs)
  kind <- emulator_kind(runs, outputs)
  fit_as_kind <- function(outputs, kind) {
    emulator_from_data(
      runs_frame(runs), outputs, match$problem$ranges,
      emulator_type = kind, discrepancies = match$problem$discrepancies[outputs],
      na.rm = TRUE, check.ranges = has_emulators(match), transform = "auto"
    )
  }
  fit <- function(outputs) {
    tryCatch(
      tryCatch(fit_as_kind(outputs, kind), nroy_message_modes = function(no_modes) fit_as_kind(outputs, "variance")),
      nroy_error_input = function(error) NULL, nroy_error_numerical = function(error) NULL
    )
  }
  ems <- if (length(outputs) > 0) fit(outputs)
  if (is.null(ems) && length(outputs) > 1) ems <- do.call(c, Filter(length, lapply(outputs, fit)))
  ems
}

emulator_kind <- function(runs, outputs) {
  points <- replicate_groups(runs$inputs)
  varies <- function(values, rows) length(unique(stats::na.omit(values[rows]))) > 1
  is_random <- vapply(points, function(rows) any(vapply(runs$outputs[outputs], varies, TRUE, rows)), TRUE)
  if (sum(is_random) >= max(3, length(points) / 10)) {
    # It takes some ten runs a point to tell two modes from one.
    if (stats::median(lengths(points)) >= 10) "multistate" else "variance"
  } else {
    if (length(points) > 2000) "regression" else "default"
  }
}

# With many outputs, one poor emulator should not be enough to rule a point out. But while it is not, most
# proposals miss one target, so that caution must end.
next_nth <- function(match, before, ems) {
  if (identical(before, 1) || length(match$problem$targets) <= 10 || length(match$waves) >= 3) {
    return(1)
  }
  if (length(ems) > 0 && all(summary(ems)$verdict == "good")) 1 else 2
}
