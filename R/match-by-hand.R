#' Step a history match by hand
#'
#' For a simulator that runs where R cannot call it. `next_design()` gives the points to run, and `add_runs()` takes
#' their results. The match is that of [history_match()], in the same folder, and either may take over from the other.
#'
#' Runs may come in any order and in several lots. Each stands for the nearest point of the design that is still to
#' be run, if it is within 1% of every range, so rounding does no harm. Any other is kept as an extra run. One that
#' is already recorded is skipped. Mark a failed run with `NA` outputs.
#'
#' The limits are remembered from call to call. If they have already stopped a match that [history_match()] was
#' running, `next_design()` lifts them.
#'
#' @param dir The folder of the match.
#' @param ... To start a match, `ranges` and `targets`. Then or later, any other argument of [history_match()], such as
#'   `max_runs`. A match with `constraints` needs them each time.
#' @param runs A table with a column for each input and each target, or the name of a file for [read_runs()].
#' @param finish Whether to record the rest of the design as failed, so that the match can go on without it.
#' @return `next_design()` returns a data frame of the runs that are still to be made, with a row for each
#'   replicate. When none is, it first fits the emulators and proposes a new wave. If the match has stopped there are
#'   no rows, and a message says why. `add_runs()` returns the match as [read_match()] would, invisibly.
#' @examples
#' ranges <- list(aSI = c(0.1, 0.8), aIR = c(0, 0.5), aSR = c(0, 0.05))
#' dir <- tempfile()
#' design <- next_design(dir, ranges = ranges, targets = SIREmulators$targets, max_runs = 90)
#' while (nrow(design) > 0) {
#'   add_runs(dir, simulate_sirs(design))
#'   design <- next_design(dir)
#' }
#' read_match(dir)
#' @export
next_design <- function(dir, ...) {
  check_path(dir)
  arguments <- as.list(match.call(history_match, as.call(c(list(history_match, NULL, dir = dir), list(...)))))[-(1:2)]
  if (!all(c("ranges", "targets") %in% names(arguments)) || has_match(dir)) {
    stored <- stored_arguments(load_match(check_match_folder(dir)), arguments)
    arguments <- c(arguments, stored[setdiff(names(stored), names(arguments))])
  }
  result <- rlang::exec(history_match, NULL, !!!arguments)
  if (result$reason != "waiting") {
    if (!isFALSE(arguments$verbose)) cli::cli_inform("{paste(match_headline(result), collapse = ' ')}")
    return(new_frame(lapply(result$ranges, function(range) double())))
  }
  wave <- last_wave(load_match(result$dir))
  new_frame(lapply(wave$design, `[`, pending_runs(wave)))
}

stored_arguments <- function(match, given) {
  plan <- match$plan
  limits <- c("max_runs", "n_matches", if (!"max_runs" %in% names(given)) "max_waves")
  is_lifted <- !plan$by_hand && isTRUE(stop_reason(match) %in% c("budget", "matches"))
  if (is_lifted) plan[c("max_runs", "n_matches", "max_waves")] <- list(Inf, Inf, length(match$waves) + 20)
  c(match$problem[c("ranges", "targets", "discrepancies")], plan[c("runs_per_wave", "replicates", limits)])
}

#' @rdname next_design
#' @export
add_runs <- function(dir, runs, finish = FALSE) {
  # It may hold a call of next_design(), which must come before the folder is read.
  force(runs)
  dir <- check_match_folder(dir)
  finish <- check_flag(finish)
  lock <- lock_match(dir)
  on.exit(filelock::unlock(lock))
  match <- load_match(dir)
  if (rlang::is_string(runs)) runs <- read_runs(runs, c(names(match$problem$ranges), names(match$problem$targets)))
  runs <- unrecorded_runs(check_given_runs(runs, match$problem), pool_runs(match), last_wave(match), match$problem)
  if (length(runs$run) > 0 && !is_wave_open(match)) {
    abort_input("The match in {.file {dir}} is not waiting for runs.", i = "Call {.fn next_design} first.")
  }
  if (is_wave_open(match)) match <- record_runs(match, runs, finish)
  export_runs(match)
  invisible(match_result(match))
}

record_runs <- function(match, runs, finish) {
  wave <- last_wave(match)
  problem <- match$problem
  runs$run <- design_places(runs$inputs, wave, problem$ranges)
  strays <- sum(runs$run > row_count(wave$design))
  absent <- if (finish) setdiff(pending_runs(wave), runs$run)
  unmade <- new_runs(absent, lapply(wave$design, `[`, absent), list(), names(problem$targets), "It was never run.")
  runs <- bind_runs(list(runs, unmade), problem)
  all <- bind_runs(list(wave$runs, runs), problem)
  if (is_hopeless(all$error, match)) {
    abort_input("Every run of this wave has failed, so these were not added.", x = "The first: {all$error[1]}")
  }
  if (length(runs$run) > 0) write_runs(runs, runs_path(wave_path(match$dir, length(match$waves)), runs$run))
  match$waves[[length(match$waves)]]$runs <- all
  waiting <- length(pending_runs(last_wave(match)))
  if (strays > 0 && waiting > 0) {
    cli::cli_inform(c(
      "{strays} run{?s} {?is/are} not in the design, and {?was/were} kept too. The wave still waits for {waiting}.",
      i = "To go on without {cli::qty(waiting)}{?it/them}, use {.code finish = TRUE}."
    ))
  }
  match
}

# Replicates may be equal, so a run is skipped only as often as it is recorded, and never while its point is wanted
# more often than it has been given.
unrecorded_runs <- function(runs, recorded, wave, problem) {
  keys <- function(columns) do.call(paste, lapply(unname(columns), sprintf, fmt = "%.12g"))
  whole <- function(runs) make.unique(keys(c(runs$inputs, runs$outputs[names(problem$targets)])), "#")
  is_known <- whole(runs) %in% whole(recorded)
  wanted <- keys(lapply(wave$design, `[`, pending_runs(wave)))
  own <- keys(runs$inputs)
  spare <- vapply(own, function(key) sum(wanted == key) - sum(own[!is_known] == key), 0)
  is_known <- is_known & !(spare > 0 & !own %in% own[!is_known])
  if (any(is_known)) cli::cli_inform("Skipped {sum(is_known)} run{?s} that {?was/were} already recorded.")
  pick_runs(runs, !is_known)
}

# The number of the pending run that each stands for, or a new number.
design_places <- function(inputs, wave, ranges) {
  pending <- pending_runs(wave)
  last <- max(row_count(wave$design), wave$runs$run)
  widths <- vapply(ranges, function(range) if (diff(range) > 0) diff(range) else max(abs(range), 1e-300), 0)
  places <- double(row_count(inputs))
  for (row in seq_along(places)) {
    gap <- function(design, values, width) abs(design[pending] - values[row]) / width
    gaps <- do.call(pmax, unname(Map(gap, wave$design, inputs, widths)))
    places[row] <- if (any(gaps <= 0.01)) pending[which.min(gaps)] else max(last, places) + 1
    pending <- pending[pending != places[row]]
  }
  places
}
