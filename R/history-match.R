#' Run a whole history match
#'
#' Runs the simulator, emulates it, rules out what cannot match and runs it again in what is left, wave after
#' wave, until it has a reason to stop. `vignette("history-match")` is a guide, with the set-up for a cluster.
#'
#' @section Each wave:
#' 1. The design is run through \pkg{future}, so [future::plan()] decides where. Each run has its own random
#'    stream, and the result is the same under every plan.
#' 2. The new runs test the last wave's emulators, which are widened or dropped if they were overconfident.
#' 3. Each output that is not yet emulated sharply is fitted to the new runs, and to the earlier ones in or
#'    near the region, with `transform = "auto"`. Replicates that differ get [stochastic_emulators], of two modes
#'    if ten or more a point show two. Otherwise, over 2,000 points get regression emulators.
#'    [diagnostic_pass()] then widens those that fail, or holds them back.
#' 4. With over ten outputs, it takes two of them to rule a point out. That `nth` moves to 1 once the
#'    emulators are accurate, and by the third wave at the latest.
#' 5. The next design is spread over the region. Once the emulators are sharp, and in the last wave that
#'    `max_runs` allows, points are drawn by their chance of matching. Designs keep away from where the simulator
#'    fails, though a failure rules nothing out.
#'
#' @section Why it stops:
#' `$reason` is one of these.
#' * `"matches"`: it has `n_matches`.
#' * `"sharp"`: the emulators are as sharp as the targets, and a further wave has confirmed it. That is, at nine
#'   points in ten of the region, each emulator's sd is under its target's, which for an interval is a sixth of it.
#' * `"stalled"`: three waves have neither shrunk the region nor sharpened the emulators, as with a noisy simulator
#'   and no `replicates`. With `max_runs` or `n_matches`, it goes on from here and from `"sharp"` to collect matches.
#' * `"budget"`: `max_runs` or `max_waves` is reached.
#' * `"empty"`: no point can meet all the targets. `$conflicts` names those that conflict.
#' * `"waiting"`: there are runs still to make.
#'
#' @section Failures:
#' A run that signals an error, passes `time_limit`, kills its worker twice or lacks a finite value for a target is
#' recorded with its reason, and the match goes on. If a wave's first 20 runs all fail, or the whole first wave
#' does, the match stops with the first error. The next call tries those runs again.
#'
#' @param simulator A function of a data frame of points, which has one row unless `batch_size` is given. It
#'   returns their outputs as a data frame or, for one row, a named vector or list. Numeric outputs with no target
#'   are kept too. See also [command_simulator()]. With `NULL`, the match is set up for [next_design()].
#' @inheritParams full_wave
#' @param dir A folder for the match: see [match_folder]. After a crash the same call resumes from it, and a call
#'   with a larger budget continues. By default it is temporary.
#' @param runs_per_wave The points in a wave. By default ten for each input, and at least 30, but fewer if
#'   `max_runs` would not allow three waves.
#' @param replicates How many times to run each point, for a simulator that is random. An observation is
#'   taken to be like one run, and each run that meets the targets is a match.
#' @param max_runs The most runs to make in all, counting replicates and failures.
#' @param max_waves The most waves. By default 20, or no limit if `max_runs` is given.
#' @param ... Any argument here gets a warning.
#' @param n_matches Stop after the wave in which this many runs have met every target.
#' @param runs Runs that you already have. They are used as wave 0, and do not count towards `max_runs`.
#' @param discrepancies As for [emulator_from_data()]. They widen the targets, for runs as for emulators.
#' @param batch_size The most points to pass in one call of `simulator`. A batch has one random stream. If it
#'   fails, its points are run one by one.
#' @param time_limit The most seconds for one run. Where R can fork, each call is then made in a child process,
#'   which is killed at the limit and cannot crash the match. On Windows and in RStudio, only R code is stopped.
#' @param seed A whole number that fixes every random choice. By default it is drawn from R's generator.
#' @param verbose Whether to report each wave. For progress within waves, use [progressr::handlers()].
#' @return An `nroy_match`, with [print(), summary() and plot()][summary.nroy_match] methods. It is a list of:
#'   * `runs`: a data frame of every run's inputs and outputs. What a failed run lacks is `NA`.
#'   * `matches`: the rows of `runs` that are within every interval, and within 3 sd of every value.
#'   * `log`: for each row of `runs`, its `wave`, whether it is a `match`, and its `error` or `NA`.
#'   * `emulators`: a list with each wave's. With `targets` and `nth`, they define the region that is left.
#'   * `waves`: a row for each wave, with its `runs`, `failures`, `matches` and `yield`, the share that match;
#'     then the `volume` that it left, as a share of the box, which may be out by a factor of two or so
#'     ([region_volume()] is precise); `nth`; the number of outputs `emulated` and `held_back`; and `sharpness`,
#'     the largest ratio of an emulator's sd to its target's.
#'   * `outputs`: a row for each target, as in [summary.nroy_match()].
#'   * `reason`, `conflicts`, `nth`, `ranges`, `targets`, `discrepancies`, `constraints`, `dir` and a `format` version.
#' @seealso [match_report()], [next_design()]
#' @examples
#' ranges <- list(aSI = c(0.1, 0.8), aIR = c(0, 0.5), aSR = c(0, 0.05))
#' targets <- list(nS = c(580, 651), nI = list(val = 169, sigma = 8.45), nR = c(199, 221))
#' match <- history_match(simulate_sirs, ranges, targets, max_runs = 90, batch_size = 30)
#' match
#' head(match$matches)
#' @export
history_match <- function(simulator, ranges, targets, dir = NULL, runs_per_wave = NULL, replicates = 1, max_runs = Inf,
                          max_waves = NULL, ..., n_matches = Inf, runs = NULL, discrepancies = NULL, constraints = NULL,
                          batch_size = 1, time_limit = Inf, seed = NULL, verbose = TRUE) {
  warn_dots(...)
  if (missing(simulator) || missing(ranges) || missing(targets)) {
    abort_input("Give {.arg simulator}, {.arg ranges} and {.arg targets}.", i = "{.fn read_match} reads a folder.")
  }
  check_function(simulator, optional = TRUE)
  if (is.null(simulator) && is.null(dir)) abort_input("With no {.arg simulator}, give {.arg dir} to keep the match in.")
  problem <- check_problem(ranges, targets, discrepancies, constraints, seed)
  given <- if (!is.null(runs)) check_given_runs(runs, problem)
  plan <- check_plan(problem, runs_per_wave, replicates, max_runs, max_waves, n_matches, by_hand = is.null(simulator))
  runner <- new_runner(simulator, batch_size, time_limit)
  verbose <- check_flag(verbose)
  fresh_seed <- as.double(sample.int(.Machine$integer.max, 1))

  dir <- make_match_folder(dir %||% tempfile("match-"))
  lock <- lock_match(dir)
  on.exit(filelock::unlock(lock))
  match <- open_match(dir, problem, given, plan, fresh_seed)
  match[c("constraints", "verbose")] <- list(constraints, verbose)
  tell_where <- function(interrupt) cli::cli_inform("To resume, call again with {.code dir = {describe_path(dir)}}.")
  match <- withCallingHandlers(advance_match(match, runner), interrupt = tell_where)
  match_result(match)
}

# Takes the match as far as it can go: to a reason to stop or, with no runner, to a design that must be run.
# Each step depends only on what the folder holds, and ends by adding to it, so a resumed match takes the same steps.
advance_match <- function(match, runner = NULL) {
  if (!is.null(runner)) runner$tick <- progressr::progressor(most_runs_left(match), auto_finish = FALSE)
  repeat {
    if (!is_wave_open(match)) {
      if (!is.null(stop_reason(match))) break
      match <- start_wave(match)
    }
    if (!is.null(runner)) match <- run_wave(match, runner)
    if (length(pending_runs(last_wave(match))) > 0) break
    match <- finish_wave(match)
    if (match$verbose) report_wave(match)
  }
  export_runs(match)
  match
}

last_wave <- function(match) if (length(match$waves) > 0) match$waves[[length(match$waves)]]

is_wave_open <- function(match) length(match$waves) > 0 && is.null(last_wave(match)$survey)

pending_runs <- function(wave) setdiff(seq_len(row_count(wave$design)), wave$runs$run)

runs_left <- function(match) match$plan$max_runs - sum(vapply(match$waves, function(wave) length(wave$runs$run), 0))

most_runs_left <- function(match) {
  waves <- max(0, match$plan$max_waves - length(match$waves))
  runs <- length(pending_runs(last_wave(match))) + waves * match$plan$runs_per_wave * match$plan$replicates
  max(0, min(runs, runs_left(match), 1e9))
}

surveys_of <- function(match) Filter(Negate(is.null), lapply(match$waves, `[[`, "survey"))

last_survey <- function(match) Reduce(function(earlier, later) later, surveys_of(match), NULL)

# NULL if the match should go on.
stop_reason <- function(match) {
  plan <- match$plan
  if (is_wave_open(match)) {
    return(if (runs_left(match) <= 0) "budget")
  }
  surveys <- surveys_of(match)
  is_open_ended <- plan$max_runs == Inf && plan$n_matches == Inf
  holds <- c(
    matches = count_matches(match) >= plan$n_matches,
    empty = isTRUE(last_survey(match)$volume == 0),
    sharp = is_open_ended && sum(vapply(utils::tail(surveys, 2), is_sharp, TRUE)) == 2,
    stalled = is_open_ended && is_stalled(surveys),
    budget = runs_left(match) < plan$replicates || length(match$waves) >= plan$max_waves
  )
  if (any(holds)) names(which(holds))[1]
}

report_wave <- function(match) {
  wave <- as.list(utils::tail(wave_table(match, pool_runs(match)), 1))
  failed <- if (wave$failures > 0) ", {wave$failures} failed"
  counts <- paste0("Wave {wave$wave}: {wave$runs} run{?s}", failed, ", {wave$matches} match{?es}.")
  cli::cli_inform(paste(c(counts, volume_sentence(wave$volume)), collapse = " "))
}

volume_sentence <- function(volume) {
  if (isTRUE(volume == 0)) {
    return("Nothing is left.")
  }
  if (!is.na(volume)) paste("About", share_label(volume), "of the box is left.")
}
