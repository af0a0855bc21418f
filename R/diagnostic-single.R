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

#' @param in_data A data frame from `get_diagnostic()`.
#' @param output_name The name of its output.
#' @param plt Whether to draw the test. [ggplot2::last_plot()] then returns the plot.
#' @param cutoff The implausibility cutoff in `"ce"`.
#' @param target_viz The plot of `"cd"` always shades the simulated values that meet the target. This also
#'   marks 4.5 sd around it on both axes: as an `"interval"`, or as a `"solid"` or `"hatched"` box.
#' @rdname get_diagnostic
#' @export
analyze_diagnostic <- function(in_data, output_name, targets = NULL, plt = interactive(), cutoff = 3,
                               target_viz = NULL, ...) {
  warn_unused(list(...))
  output <- check_name(output_name)
  comparison <- frame_as_comparison(in_data, output)
  aim <- diagnostic_aims(setNames(list(list(disc = check_discrepancy(NULL))), output), targets, cutoff)[[1]]
  if (!is.null(aim$target)) aim$target$sd <- max(aim$target$sd, attr(in_data, "sd", exact = TRUE))
  analyze_one(c(comparison, aim[c("target", "cutoff")]), comparison$test, plt, check_target_viz(target_viz))
}

frame_as_comparison <- function(in_data, output) {
  values <- check_columns(in_data, output, allow_na = TRUE)[[1]]
  columns <- as_column_list(in_data, output, "in_data")
  # Measures follow the output, unless the columns were reordered. That tells them from inputs of the same name.
  place <- match(output, names(columns))
  found <- find_measures(names(columns), seq_along(columns)[-seq_len(place)]) %||%
    find_measures(names(columns), seq_along(columns)[-place])
  if (is.null(found)) {
    abort_input(
      "{.arg in_data} needs columns {.field exp} and {.field unc}, {.field em} and {.field sim}, or {.field error}.",
      i = "Make it with {.fn get_diagnostic}."
    )
  }
  own <- lapply(found$places, function(k) check_measure(columns[[k]], names(columns)[k]))
  list(
    output = output, test = found$test, transform = attr(in_data, "transform", exact = TRUE) %||% "none",
    inputs = columns[-c(place, found$places)], rows = attr(in_data, "row.names") %||% seq_along(values),
    values = values, expectation = own[["exp"]], lower = own[["lower"]] %||% (own[["exp"]] - own[["unc"]]),
    upper = own[["upper"]] %||% (own[["exp"]] + own[["unc"]]), error = own[["error"]], emulated = own[["em"]],
    simulated = own[["sim"]]
  )
}

find_measures <- function(names, places) {
  stems <- sub("\\.[0-9]+$", "", names[places])
  layouts <- list(cd = c("exp", "unc", "lower", "upper"), cd = c("exp", "unc"), ce = c("em", "sim"), se = "error")
  first <- Position(function(measures) all(measures %in% stems), layouts)
  if (!is.na(first)) {
    list(test = names(layouts)[first], places = setNames(places[match(layouts[[first]], stems)], layouts[[first]]))
  }
}

# Unlike a run's value, a measure may be infinite.
check_measure <- function(column, name) {
  if (is.numeric(column)) as.double(column) else check_column(column, name, "in_data", allow_na = TRUE)
}

analyze_one <- function(comparison, test, plt, target_viz = NULL) {
  comparisons <- setNames(list(comparison), comparison$output)
  if (check_flag(plt)) draw_diagnostics(comparisons, test, target_viz)
  picked_runs(comparisons, list(which(fails_test(comparison, test))))
}

#' One test of one emulator
#'
#' Each runs one of the tests in [validation_diagnostics()]: `comparison_diag()` is `"cd"`,
#' `classification_diag()` is `"ce"` and `standard_errors()` is `"se"`.
#'
#' @inheritParams get_diagnostic
#' @param sd The half-width of the interval, in sd.
#' @param cutoff The implausibility cutoff.
#' @return A data frame of the inputs of the runs that fail, with their row names.
#' @family diagnostics
#' @examples
#' em <- SIREmulators$ems$nI$mult_sigma(0.05)
#' comparison_diag(em, SIREmulators$targets, SIRSample$validation, plt = TRUE)
#' classification_diag(em, SIREmulators$targets, SIRSample$validation, plt = FALSE)
#' nrow(standard_errors(em, validation = SIRSample$validation, plt = FALSE))
#' @export
comparison_diag <- function(emulator, targets, validation, sd = 3, plt = interactive()) {
  comparison <- compare_one(emulator, if (!missing(targets)) targets, if (!missing(validation)) validation, sd = sd)
  analyze_one(comparison, "cd", plt)
}

#' @rdname comparison_diag
#' @export
classification_diag <- function(emulator, targets, validation, cutoff = 3, plt = interactive()) {
  targets <- if (!missing(targets)) targets
  comparison <- compare_one(emulator, targets, if (!missing(validation)) validation, cutoff = cutoff)
  if (is.null(comparison$target)) {
    hint <- did_you_mean(comparison$output, names(targets))
    abort_input("{.arg targets} has no target for {.val {comparison$output}}.", hint)
  }
  analyze_one(comparison, "ce", plt)
}

#' @rdname comparison_diag
#' @export
standard_errors <- function(emulator, targets = NULL, validation = NULL, plt = interactive()) {
  analyze_one(compare_one(emulator, targets, validation), "se", plt)
}
