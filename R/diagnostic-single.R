#' The measures behind one diagnostic
#'
#' `get_diagnostic()` gives the figures of one of the tests in [validation_diagnostics()] for each run.
#' `analyze_diagnostic()` finds the runs that fail, and draws them.
#'
#' @param emulator One emulator.
#' @inheritParams validation_diagnostics
#' @param which_diag `"cd"`, `"ce"` or `"se"`.
#' @param stdev The half-width of the interval in `"cd"`, in sd.
#' @param cleaned For stochastic emulators.
#' @param warn Whether to warn when `"ce"` has no target. `"cd"` is then given instead.
#' @param kfold The number of folds in cross-validation; `k` will do for short. By default runs are left out
#'   singly.
#' @param ... Any other argument gets a warning.
#' @return `get_diagnostic()` returns a data frame of the inputs, the output and these.
#'   * `"cd"`: `exp`, the prediction, and `unc`, which is `stdev` times its sd. With a `transform`, `exp` is
#'     the median, the interval runs from the further columns `lower` to `upper`, and `unc` is half its width.
#'   * `"ce"`: `em`, the emulator's implausibility, and `sim`, the run's own, as in [run_implausibility()].
#'   * `"se"`: `error`, the prediction less the value, in sd.
#'
#'   A measure whose name an input or the output already has gets a suffix, as in `error.1`.
#'   `analyze_diagnostic()` returns the inputs of the runs that fail.
#' @family diagnostics
#' @examples
#' measures <- get_diagnostic(
#'   SIREmulators$ems$nI, SIREmulators$targets, SIRSample$validation, stdev = 1
#' )
#' head(measures)
#' analyze_diagnostic(measures, "nI", SIREmulators$targets, plt = TRUE, target_viz = "hatched")
#' head(get_diagnostic(SIREmulators$ems$nR, which_diag = "se", k = 5))
#' @export
get_diagnostic <- function(emulator, targets = NULL, validation = NULL, which_diag = "cd", stdev = 3, cleaned = NULL,
                           warn = TRUE, kfold = NULL, ...) {
  dots <- warn_unused(c(list(...), if (!is.null(cleaned)) list(cleaned = cleaned)), c("k", "sd"))
  test <- check_choice(which_diag, diagnostic_tests, what = "a diagnostic")
  if (is.list(kfold)) {
    warn_nroy("unused_argument", "Stored results in {.arg kfold} are not needed: they are computed afresh.")
    kfold <- NULL
  }
  sd <- dots[["sd"]] %||% check_number(stdev, above = 0)
  comparison <- compare_one(emulator, targets, validation, sd = sd, k = kfold %||% dots[["k"]])
  if (check_flag(warn) && length(tests_of(comparison, test)) == 0) {
    warn_nroy("no_target", "There is no target for {.val {comparison$output}}, so {.val cd} is given for {.val ce}.")
  }
  diagnostic_frame(comparison, c(tests_of(comparison, test), "cd")[1])
}

compare_one <- function(emulator, targets = NULL, ..., arg = "emulator") {
  em <- check_emulator(emulator, arg)
  if (is_variance(em$state) && is_split_targets(targets)) targets <- targets[["variance"]]
  compare_runs(states_of(check_emulators(em)), targets, ...)[[1]]
}

diagnostic_frame <- function(comparison, test) {
  measures <- switch(test,
    cd = c(
      list(exp = comparison$expectation, unc = (comparison$upper - comparison$lower) / 2),
      if (comparison$transform != "none") comparison[c("lower", "upper")]
    ),
    ce = list(em = comparison$emulated, sim = comparison$simulated),
    se = comparison["error"]
  )
  columns <- c(comparison$inputs, setNames(list(comparison$values), comparison$output), lapply(measures, nan_as_na))
  frame <- with_rows(new_frame(setNames(columns, make.unique(names(columns)))), comparison$rows)
  # These let `analyze_diagnostic()` judge and draw just as `validation_diagnostics()` does.
  structure(frame, transform = if (comparison$transform != "none") comparison$transform, sd = comparison$target$sd)
}
