match_result <- function(match) {
  runs <- pool_runs(match)
  table <- runs_frame(runs)
  matched <- is_match(runs, match$problem)
  survey <- last_survey(match)
  result <- list(
    runs = table, matches = table[matched, , drop = FALSE],
    log = new_frame(list(wave = runs$wave, match = matched, error = runs$error)),
    emulators = match_emulators(match)[seq_along(surveys_of(match))], waves = wave_table(match, runs),
    outputs = output_table(match, runs), reason = stop_reason(match) %||% "waiting",
    conflicts = as.character(names(survey$conflicts)), nth = survey$nth %||% 1
  )
  about <- list(constraints = match$constraints, dir = match$dir, format = match_format)
  structure(c(result, match$problem[c("ranges", "targets", "discrepancies")], about), class = "nroy_match")
}

wave_table <- function(match, runs) {
  count <- function(is_counted) tabulate(runs$wave[is_counted], length(match$waves))
  surveyed <- function(get) vapply(match$waves, function(wave) if (is.null(wave$survey)) NA else get(wave), 0)
  sizes <- count(runs$wave > 0)
  matches <- count(is_match(runs, match$problem))
  new_frame(list(
    wave = seq_along(match$waves), runs = sizes, failures = count(!is.na(runs$error)), matches = matches,
    yield = ifelse(sizes > 0, matches / sizes, NA_real_), volume = surveyed(function(wave) wave$survey$volume),
    nth = surveyed(function(wave) wave$survey$nth),
    emulated = surveyed(function(wave) length(emulated_outputs(wave$emulators))),
    held_back = surveyed(function(wave) length(wave$survey$held_back)),
    sharpness = surveyed(function(wave) worst_sharpness(wave$survey))
  ))
}

emulated_outputs <- function(ems) if (length(ems) > 0) unique(names(check_emulators(ems)))

output_table <- function(match, runs) {
  outputs <- names(match$problem$targets)
  survey <- last_survey(match)
  worked <- is.na(runs$error)
  latest <- pick_runs(runs, worked & runs$wave == max(runs$wave[worked], 0))
  field <- function(values, absent) unname(vapply(outputs, function(name) values[[name]] %||% absent, absent))
  new_frame(list(
    output = outputs, met = nan_as_na(vapply(meets_targets(latest, match$problem), mean, 0, USE.NAMES = FALSE)),
    rules_out = field(survey$rejections, NA_real_), sharpness = field(survey$sharpness, NA_real_),
    conflict = field(survey$conflicts, NA_real_), held_back = field(survey$held_back, NA_character_)
  ))
}

#' Look at a history match
#'
#' `print()` gives the waves and why the match stopped. `summary()` adds what limits the match, the span of the
#' matches and the causes of failures. `plot()` shows the waves at a glance, or the region that is left.
#'
#' @param object,x A result of [history_match()].
#' @param type `"waves"`, or `"region"` for [plot_lattice()] with the match's targets, `nth` and constraints.
#' @param ... For `type = "region"`, further arguments of [plot_lattice()]. Any other gets a warning.
#' @return `plot()` returns a ggplot. `summary()` returns a list of:
#'   * `headline`, some sentences, and `waves`, as in the match.
#'   * `outputs`: for each target, the share of the latest wave's working runs that `met` it; its share of what the
#'     search for the region `rules_out`; its `sharpness`, the emulators' sd over its own; if the region is empty and
#'     it is in `conflict`, its implausibility at the best point; and why its latest emulator was `held_back`, if so.
#'   * `inputs`: each input's range, from `lower` to `upper`, and the `least` and `most` among the matches.
#'   * `failures`: each `error`, with its number of `runs`.
#' @examples
#' ranges <- list(aSI = c(0.1, 0.8), aIR = c(0, 0.5), aSR = c(0, 0.05))
#' match <- history_match(simulate_sirs, ranges, SIREmulators$targets, batch_size = 30)
#' summary(match)
#' plot(match)
#' @export
summary.nroy_match <- function(object, ...) {
  warn_unused(list(...))
  check_match(object)
  box <- as_box(object$ranges)
  extreme <- function(pick) {
    vapply(unname(as.list(object$matches)[names(object$ranges)]), function(x) if (length(x) > 0) pick(x) else NA, 0)
  }
  errors <- as.character(stats::na.omit(object$log$error))
  counts <- tabulate(match(errors, unique(errors)), length(unique(errors)))
  summary <- list(
    headline = match_headline(object), waves = object$waves, outputs = object$outputs,
    inputs = new_frame(c(list(input = names(object$ranges)), box, list(least = extreme(min), most = extreme(max)))),
    failures = new_frame(list(error = unique(errors)[order(-counts)], runs = sort(counts, decreasing = TRUE)))
  )
  structure(summary, class = "nroy_match_summary")
}

check_match <- function(x, arg = rlang::caller_arg(x)) {
  if (!inherits(x, "nroy_match")) abort_input("{.arg {arg}} must come from {.fn history_match}, not {describe(x)}.")
  if (!identical(x$format, match_format)) {
    abort_input("{.arg {arg}} is in a format that this version of nroy does not know.", i = "Update nroy.")
  }
  x
}

match_headline <- function(x) {
  counts <- "{nrow(x$runs)} run{?s} in {nrow(x$waves)} wave{?s} gave {nrow(x$matches)} match{?es}."
  failures <- sum(!is.na(x$log$error))
  c(as.character(cli::pluralize(counts)), if (failures > 0) paste(failures, "failed."), stop_sentence(x))
}

stop_sentence <- function(x) {
  names <- toString(encodeString(x$conflicts, quote = "\""))
  conflict <- if (length(x$conflicts) == 1) "cannot meet its target." else "cannot meet their targets together."
  switch(x$reason,
    matches = "It stopped with as many matches as were asked for.",
    sharp = "It stopped because the emulators are as sharp as the targets. For more matches, give max_runs.",
    stalled = "It stopped because three waves made no progress. Try more runs_per_wave, or replicates.",
    budget = "It stopped because the budget is spent.",
    empty = paste0("It stopped because the region is empty", if (nzchar(names)) paste(":", names, conflict) else "."),
    waiting = "It is waiting for more runs."
  )
}

#' @rdname summary.nroy_match
#' @export
print.nroy_match <- function(x, ...) {
  writeLines(strwrap(paste(match_headline(check_match(x)), collapse = " ")))
  print_section(NULL, x$waves)
  invisible(x)
}

#' @export
print.nroy_match_summary <- function(x, ...) {
  writeLines(strwrap(paste(x$headline, collapse = " ")))
  print_section(NULL, x$waves)
  print_section("Targets, the hardest first", hardest_first(x$outputs))
  print_section("Inputs, and their span among the matches", x$inputs)
  print_section("Failures", utils::head(x$failures, 10))
  invisible(x)
}

hardest_first <- function(outputs) outputs[order(-outputs$conflict, outputs$met, -outputs$rules_out), ]

print_section <- function(title, table) {
  if (nrow(table) == 0) {
    return()
  }
  writeLines(c("", title))
  one_line <- function(text) cli::ansi_strtrim(gsub("\\s+", " ", text), 70)
  print(new_frame(lapply(shown_table(table), one_line)), row.names = FALSE)
}

# A table as text, without the columns that hold nothing.
shown_table <- function(table) {
  shown <- function(values, name) {
    text <- if (name %in% c("yield", "met", "rules_out")) {
      paste0(round(100 * values), "%")
    } else if (name %in% c("volume", "sharpness", "conflict")) {
      vapply(signif(values, 2), format, "", scientific = 1)
    } else if (is.double(values)) {
      vapply(values, format, "", digits = 4, scientific = 1)
    } else {
      as.character(values)
    }
    replace(text, is.na(values), "")
  }
  Filter(function(text) any(nzchar(text)), Map(shown, table, names(table)))
}
