#' Run a whole history match
#'
#' Finds the inputs at which a simulator meets its targets. It runs the simulator in waves. After each wave it fits
#' Gaussian process emulators, rules out the inputs that cannot match, and chooses the next runs from what is left.
#' `vignette("history-match")` is a guide, `vignette("clusters")` covers clusters and the command line, and
#' [nroy_methods] gives the equations.
#'
#' @section How the runs are chosen:
#' The first wave is a space-filling Latin hypercube. Runs are made through the package \pkg{future}, so
#' [future::plan()] decides where they happen. Each run has its own stream of random numbers, and the result is the same
#' under every plan. Each run of a later wave has one of these purposes, which `$ledger` records.
#' * `"seek"`: most points are drawn by Markov chain Monte Carlo from a density that favours the points that the
#'   emulators expect to match, and avoids those where the simulator fails. As the emulators improve, these points
#'   become a representative sample of the matches.
#' * `"explore"`: some points are drawn from a wider density, so that the emulators learn what lies just beyond the
#'   known matches. Others climb from scattered starts to wherever a match is likeliest nearby, which finds separate
#'   pieces of the region.
#' * `"pioneer"`: a few points are placed where a match is likely but the emulators are uncertain, to test how well they
#'   extrapolate.
#' * `"descend"`: until there is a match, the best runs are also improved by Gauss-Newton steps, using finite
#'   differences of the simulator itself. A step takes one run for each input, plus three. These steps may use at most
#'   80% of a wave, so a small `runs_per_wave` turns them off.
#' * `"scout"`: a few points are spread over the region that is not ruled out.
#' * `"probe"`: a few points are spread over the whole input space.
#' * `"audit"`: some points are random steps from known matches, chosen without using the emulators. Those that match
#'   test whether true matches have been ruled out, and give `$coverage`.
#' * `"repeat"`: a point is run again, to find out whether the simulator is random and how much its runs vary.
#'
#' @section Random simulators:
#' Unless you give `replicates`, nroy repeats a few of the best runs to find out whether the simulator is random. For a
#' deterministic simulator this costs three runs in all, which are part of the usual waves and do not count as further
#' matches. It can cost up to six if a target has `sigma = 0` and the repeats could have agreed by chance. Differences
#' that are small compared with a target's own sd are not treated as noise.
#'
#' If the simulator is random, the observation is treated as one run of it, so a target may have `sigma = 0`. After each
#' wave nroy then fits the likelihood that [calibrate()] describes, and draws the next wave from a tempered, and so
#' wider, posterior. It learns the noise from single runs as well as from replicates. A tenth of each wave are
#' replicates, and a wave uses at most 256 distinct points, with any further runs replicating them. There are no
#' descents or audits. A point is ruled out only if the observation is more than 3 sd from the prediction for one run
#' there, or further if there are many targets. A single run may seldom meet every target, so pass the result to
#' [calibrate()] instead of relying on `$matches`.
#'
#' If you give `replicates`, every point is run that many times. If those runs differ, the emulators are
#' [stochastic_emulators] of each output's mean and variance. With ten or more replicates, a bimodal output gets
#' emulators for each mode.
#'
#' @section What is ruled out:
#' No point is ruled out for good, because the emulators are fitted again after each wave. There are two sets. The
#' *global* emulators are trained on runs from the whole input space, and the *local* ones on the runs nearest the
#' targets. The local emulators rule nothing out until a match has been found. A point is ruled out only if a prediction
#' misses its target by a safety margin, which cross-validation sets wide enough to keep every known match. The margin
#' is set for all the outputs together, so many targets lose no more matches than one does.
#'
#' With many inputs, most of the remaining region lies far from any run, and is kept only because the emulators are
#' uncertain there. nroy *trims* that part away once there are many matches, few scout runs match, and three pioneer
#' runs in four miss the targets by no more than the trimmed region would allow for. Trimming sets the margin from the
#' matches alone, and puts an upper limit on it however uncertain an emulator is.
#' Scout runs still visit the trimmed part, and `$untrimmed_volume` is the share of the input space that would be left
#' without trimming.
#'
#' @section Why it stops:
#' `$reason` is one of these.
#' * `"matches"`: there are `n_matches` matches.
#' * `"sharp"`: there is a match, and for two waves the emulators have been as precise as the targets. This means that
#'   each emulator's sd is below its target's at 90% of the points of the region, where the sd of an interval is a sixth
#'   of its width. Unless you gave `replicates`, ten audit runs must also have matched. If nroy found the simulator to
#'   be random, no run need match, but the emulators' sd must be below a quarter of that of the noise.
#' * `"stalled"`: four waves have neither shrunk the region nor made the emulators more precise. A match whose inputs
#'   are all integer or categorical also stalls when it can find no point that has not been run.
#' * `"budget"`: `max_runs` or `max_waves` has been reached.
#' * `"empty"`: no run matches, the best runs have stopped improving, and either the emulators rule out every point or
#'   some output has had the same value, which misses its target, in every run. nroy never concludes this before it has
#'   run 100 points and 20 for each input. `$conflicts` names the targets that conflict, `$nearest` holds the nearest
#'   runs, and `$outputs` gives the smallest discrepancies that would reconcile them. If you call again with a different
#'   `max_runs`, it searches for twice as long.
#' * `"waiting"`: some runs have still to be made.
#'
#' If you give `max_runs` or `n_matches`, the match does not stop because the emulators are precise or have stopped
#' improving, and goes on collecting matches.
#'
#' @section Failures:
#' A run fails if it signals an error, exceeds `time_limit`, kills its worker twice, or gives an output that has a
#' target a value that is not finite or is a failure code. The reason is recorded, and the match continues. A failure
#' rules nothing out.
#'
#' After 20 points have failed in a row, nroy repeats a run that had worked. If that fails too, or if no run has ever
#' worked, the match stops and shows the first error. Those failures do not count towards `max_runs`, and the next call
#' tries them again.
#'
#' @param simulator A function that takes a data frame of points, which has one row unless you give `batch_size`. It
#'   must return their outputs as a data frame or, for one row, as a named vector or list. Numeric outputs that have no
#'   target are recorded too. [command_simulator()] makes such a function from an external program. Give `NULL` to set
#'   up a match that you will step with [next_design()].
#' @inheritParams full_wave
#' @param dir The folder in which to keep the match: see [match_folder]. After a crash the same call resumes from it,
#'   and a call with a larger budget continues it. The default is a temporary folder.
#' @param runs_per_wave The number of points in each wave. By default the first wave has four for each input, and later
#'   waves start at about one and a half for each input and grow with the number of runs so far. With few inputs, the
#'   first wave has at least 20 points and later waves at least 10, if the budget allows. If you give `replicates` above
#'   1, or allow ten waves or fewer, each wave has ten points for each input, and at least 30.
#' @param replicates The number of times to run each point. By default nroy finds out whether the simulator is random,
#'   and decides for itself. Give 1 to declare it deterministic, so that no run is repeated.
#' @param priors Prior densities for the inputs, as in [calibrate()], which will use them by default. They steer later
#'   waves towards the posterior, and never rule anything out. They cannot be stored in the folder, so give them in
#'   every call.
#' @param max_runs The maximum number of runs in all, counting replicates and failures.
#' @param max_waves The maximum number of waves. The default is 40, or no limit if you give `max_runs`.
#' @param ... Not used. Any argument here is ignored with a warning.
#' @param n_matches Stop at the end of the wave in which the number of runs that meet every target reaches this.
#' @param runs Runs that you already have. They become wave 0, and do not count towards `max_runs`. A run that is
#'   outside the ranges or breaks the constraints still informs the emulators, but never counts as a match.
#' @param discrepancies The model discrepancies, as for [emulator_from_data()]. They widen the targets, both for
#'   deciding whether a run matches and for ruling points out.
#' @param batch_size The maximum number of points to pass in one call of `simulator`. A batch shares one stream of
#'   random numbers. If a batch fails, its points are run again one at a time.
#' @param time_limit The time limit for one run, in seconds. Where R can fork, each call is then made in a child
#'   process, which is killed at the limit and cannot crash the match. On Windows and in RStudio the limit can interrupt
#'   only R code, and not compiled code.
#' @param failure_codes Output values that the simulator writes to signal a failure. By default, values such as -999 or
#'   1e30 that lie far from the rest are taken to be such codes, with a warning. Give `numeric()` if every value is
#'   real.
#' @param retry_failed Whether to try every failed run again, as you might after fixing the simulator.
#' @param seed A whole number that fixes every random choice. By default it is drawn from R's generator.
#' @param verbose Whether to report each wave. To see progress within a wave, use [progressr::handlers()].
#' @return An object of class `nroy_match`, which has [print(), summary(), plot()][summary.nroy_match] and
#'   [predict()][predict.nroy_match] methods. It is a list with these elements.
#'   * `runs` is a data frame of every run's inputs and outputs, with `NA` for outputs that a failed run lacks.
#'   * `matches` holds the rows of `runs` that lie within every interval target, and within 3 sd of every other target.
#'   * `log` gives, for each row of `runs`, its `wave`, whether it is a `match`, and its `error` or `NA`.
#'   * `emulators` has an item for each wave, as hmer scripts expect. The last item holds the local emulators, and all
#'     the others hold the global ones. Together with `targets` and `nth` they define the non-implausible region.
#'   * `coverage` has an `estimate` of the share of the true matches that the region keeps, and a `lower` 95% confidence
#'     bound. They come from the most recent audit and probe runs that matched: `matches` is their number, and `kept` is
#'     how many of them had not been ruled out. Audits start from known matches, so they cannot detect a separate piece
#'     of the region that no run has come near. If nroy found the simulator to be random, each new run near the
#'     observation is a test instead, of whether its point would have been kept had its own outputs been observed.
#'   * `untrimmed_volume` is the share of the input space that would be left without trimming, or `NA` if the region
#'     has not been trimmed.
#'   * `noise` is `"none"` if replicates have never differed, `"learnt"` if nroy found the simulator to be random and
#'     chose the replicates itself, and `"replicated"` otherwise.
#'   * `waves` has a row for each wave. It gives the numbers of `runs`, `failures` and `matches`, and the `yield`, which
#'     is the share of the runs that match. `volume` is a rough estimate of the share of the input space that is left,
#'     which [region_volume()] measures precisely. `nth` is the number of outputs that must be implausible for a point
#'     to be ruled out. The table also gives the number of outputs that were `emulated`, the number that were
#'     `held_back` because their emulators were dropped, and `sharpness`, the largest ratio of an emulator's sd to its
#'     target's.
#'   * `outputs` has a row for each target, as described in [summary.nroy_match()].
#'   * `events` lists whatever went wrong or was corrected, such as a fit that failed or a match at a point that had
#'     been ruled out. Its columns are the `wave`, the kind of `event`, the `output` and a `message`.
#'   * `ledger` has a row for each `attempt` at each run. It gives the run's `id`, `purpose` and `status` (pending,
#'     done, failed or replaced), its `row` in `runs`, whether it is `outside` the ranges or the constraints, and its
#'     `error`.
#'   * `nearest` holds the five rows of `runs` that come closest to the targets, as long as there is no match.
#'   * `reason`, `conflicts`, `nth`, `ranges`, `targets`, `discrepancies`, `constraints`, `priors` and `dir` record how
#'     the match ended and what it was given, and `format` is a version number. `made_with` says which of `constraints`
#'     and `priors` the match has ever been given.
#' @seealso [match_report()], [next_design()], [input_kinds]
#' @examples
#' ranges <- list(aSI = c(0.1, 0.8), aIR = c(0, 0.5), aSR = c(0, 0.05))
#' targets <- list(nS = c(580, 651), nI = list(val = 169, sigma = 8.45), nR = c(199, 221))
#' match <- history_match(simulate_sirs, ranges, targets, max_runs = 90, batch_size = 30)
#' match
#' head(match$matches)
#' @export
history_match <- function(simulator, ranges, targets, dir = NULL, runs_per_wave = NULL, replicates = NULL,
                          max_runs = Inf, max_waves = NULL, ..., n_matches = Inf, runs = NULL, discrepancies = NULL,
                          constraints = NULL, priors = NULL, batch_size = 1, time_limit = Inf, failure_codes = NULL,
                          retry_failed = FALSE, seed = NULL, verbose = TRUE) {
  warn_dots(...)
  if (missing(simulator) || missing(ranges) || missing(targets)) {
    abort_input("Give {.arg simulator}, {.arg ranges} and {.arg targets}.", i = "{.fn read_match} reads a folder.")
  }
  check_function(simulator, optional = TRUE)
  if (is.null(simulator) && is.null(dir)) abort_input("With no {.arg simulator}, give {.arg dir} to keep the match in.")
  problem <- check_problem(ranges, targets, discrepancies, constraints, seed)
  given <- if (!is.null(runs)) check_given_runs(runs, problem)
  plan <- check_plan(runs_per_wave, replicates, max_runs, max_waves, n_matches, failure_codes, is.null(simulator))
  priors <- check_match_priors(priors, problem$ranges)
  runner <- new_runner(simulator, batch_size, time_limit)
  retry_failed <- check_flag(retry_failed)
  verbose <- check_flag(verbose)
  hint_log_ranges(problem$ranges)
  fresh_seed <- as.double(sample.int(.Machine$integer.max, 1))

  dir <- make_match_folder(dir %||% tempfile("match-"))
  lock <- lock_match(dir)
  on.exit(filelock::unlock(lock))
  match <- open_match(dir, problem, given, plan, constraints, priors, fresh_seed)
  match$verbose <- verbose
  if (retry_failed) match <- reopen_failures(match)
  if (!is.null(runner)) runner$tick <- progressr::progressor(most_runs_left(match), auto_finish = FALSE)
  tell_where <- function(interrupt) cli::cli_inform("To resume, call again with {.code dir = {describe_path(dir)}}.")
  result <- match_result(withCallingHandlers(advance_match(match, runner), interrupt = tell_where))
  export_runs(result)
  result
}
