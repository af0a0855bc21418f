#' Test emulators against simulator runs
#'
#' Sets each emulator's predictions beside runs that it has not seen, draws the result, and returns the
#' runs that fail.
#'
#' There are three tests.
#' * `"cd"`, comparison: a run fails if its value is more than `sd` sd from the prediction.
#' * `"ce"`, classification: a run fails if it meets its target and the emulator rules it out. This is the
#'   failure that loses a match. It needs targets.
#' * `"se"`, standardised errors: a run fails if its error is more than 3 sd.
#'
#' With targets, `"cd"` and `"se"` fail only runs near the target: within 6 sd of a value, or within an
#' interval widened by half its width each side. Discrepancies count towards the sd. A run whose output is
#' `NA` fails nothing. An emulator with a `transform` is tested on that scale.
#'
#' A sound emulator fails about one run in 370, so a few failures among many outputs are no fault.
#' [diagnostic_pass()] tells the two apart. If a poor emulator would do clearly better with a
#' `transform`, a message says so.
#'
#' Without `validation`, each of an emulator's own runs is predicted from the others, in closed form. The
#' terms and hyperparameters stay those fitted to all the runs, so this is kinder than fresh runs are.
#'
#' @param emulators An emulator, a list of them, or several waves.
#' @param targets A named list of targets, as for [nth_implausible()].
#' @param validation Runs that the emulators were not fitted to: a table of inputs and outputs, or a list
#'   with a table for each emulator. If `NULL`, the emulators are cross-validated.
#' @param which_diag Any of `"cd"`, `"ce"` and `"se"`, or `"all"`.
#' @param analyze Whether to find the failing runs, or return the measures of [get_diagnostic()].
#' @param diagnose For stochastic emulators, whether to test the `"expectation"` or the `"variance"`.
#' @param ... Options.
#'   * `sd`: the half-width of the interval in `"cd"` (3).
#'   * `cutoff`: the implausibility cutoff in `"ce"` (3), for all outputs or for each.
#'   * `k`: the number of folds in cross-validation. By default, or with 1, runs are left out singly.
#'   * `plt`: whether to draw [plot_diagnostics()]. By default it is drawn if the session is interactive or
#'     a graphics device is open.
#'   * `target_viz`: as for [analyze_diagnostic()].
#' @return A data frame of the inputs of the runs that fail any test, with their row names. With
#'   `analyze = FALSE`, a list with an item for each emulator, each a list with a data frame for each test.
#' @inherit nroy-package references
#' @family diagnostics
#' @examples
#' validation_diagnostics(SIREmulators$ems, SIREmulators$targets, SIRSample$validation, plt = TRUE)
#' validation_diagnostics(SIREmulators$ems, SIREmulators$targets, k = 3, sd = 2, plt = FALSE)
#' @export
validation_diagnostics <- function(emulators, targets = NULL, validation = NULL, which_diag = c("cd", "ce", "se"),
                                   analyze = TRUE, diagnose = "expectation", ...) {
  dots <- warn_unused(list(...), c("sd", "stdev", "cutoff", "k", "plt", "target_viz"))
  if (check_choice(diagnose, c("expectation", "variance")) == "variance") {
    emulators <- variance_emulators(emulators)
    # A plain target is the mean's, and says nothing of the variance.
    targets <- if (is_split_targets(targets)) targets[["variance"]]
    if (is.null(targets) && missing(which_diag)) which_diag <- c("cd", "se")
  }
  states <- states_of(check_emulators(emulators, targets = targets))
  draws <- check_flag(dots[["plt"]] %||% (interactive() || grDevices::dev.cur() > 1), "plt")
  target_viz <- check_target_viz(dots[["target_viz"]])
  sd <- dots[["sd"]] %||% dots[["stdev"]] %||% 3
  comparisons <- compare_runs(states, targets, validation, sd, dots[["cutoff"]] %||% 3, dots[["k"]])
  tests <- check_tests(which_diag, comparisons)
  if (!check_flag(analyze)) {
    return(lapply(comparisons, function(own) lapply(tests_of(own, tests), diagnostic_frame, comparison = own)))
  }
  if (draws) draw_diagnostics(comparisons, tests, target_viz)
  doubtful <- unlist(Map(is_doubtful, comparisons, states))
  if (any(doubtful)) inform_transforms(names(states), better_transforms(states, doubtful))
  picked_runs(comparisons, lapply(comparisons, failing_runs, tests))
}

# Whether an emulator is poor enough to be worth the search for a transform, which costs far more than the tests.
is_doubtful <- function(comparison, state) {
  error <- root_mean_square(comparison$miss)
  if (!isTRUE(error > 0.2)) {
    return(FALSE)
  }
  sizes <- abs(comparison$error[!is.na(comparison$error)])
  exceeds_chance(sum(sizes > 3), length(sizes)) || (error > 0.5 && is_skewed(state$model$runs$values %||% 0))
}
