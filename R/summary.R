#' How good are these emulators?
#'
#' `summary()` cross-validates each emulator on its own runs and gives a verdict. `print()` lists what
#' was fitted, a line an emulator; `print(x, full = TRUE)` gives each in full.
#'
#' The default fit was cross-validated with its terms and hyperparameters chosen again for each fold, and
#' those figures are used. Each fold is judged by an sd that was set from the other folds alone, so the test can fail.
#' After `mult_sigma()` the error is still that one, and the share beyond 3 sd is
#' estimated afresh. Any other emulator is tested by leaving out one run at a time with its terms and
#' hyperparameters held, which flatters it.
#'
#' Few runs cannot show a rare fault. If none of 40 is beyond 3 sd, 7% of fresh runs still may be, and a spike or a
#' corner that no run has touched leaves no trace. Fresh runs in [validation_diagnostics()] are the surer test.
#'
#' @param object,x An emulator, or a list of them from [emulator_from_data()].
#' @param ... Any other argument gets a warning.
#' @param full Whether to print each emulator in full.
#' @return `summary()` returns a data frame with a row for each emulator.
#'   * `output`, `runs`, and the `transform` on whose scale the figures are.
#'   * `error`: the root mean squared error over the sd of the output. At 1, nothing has been learnt.
#'   * `beyond_3sd`: the share of runs whose error is over 3 sd. It should be under 0.01.
#'   * `beyond_at_most`: an upper 95% confidence limit for that share among fresh runs.
#'   * `caution`: the stated sd over the plain one, or `NA` if that is not known. See [default_fit].
#'   * `active`: the number of active inputs, and `active_inputs`, their names.
#'   * `verdict`: `"overconfident"` if more runs are beyond 3 sd than chance explains, so that true matches
#'     may be ruled out: see [diagnostic_pass()]. `"rough"` if a few large errors or values dwarf the rest, as at
#'     a jump or a blow-up, so that larger ones may lie between the runs. Otherwise `"good"` for an error up to 0.2,
#'     `"fair"` up to 0.5, and `"vague"` above, which will rule little out. It is `"untested"` with no runs.
#'   * `better_transform`: one that would clearly help, or `NA`. It is sought for overconfident, rough and vague
#'     emulators, and for very skewed outputs.
#' @family diagnostics
#' @examples
#' SIREmulators$ems
#' summary(SIREmulators$ems)
#' summary(SIREmulators$ems$nI$mult_sigma(0.1))$verdict
#' @export
summary.nroy_emulators <- function(object, ...) {
  warn_unused(list(...))
  states <- states_of(check_emulators(object))
  runs <- vapply(states, function(state) length(state$model$runs$values), 0L, USE.NAMES = FALSE)
  figures <- cross_validated(states, runs > 0)
  tested <- fit_figures(states, function(fit) fit$validation[["runs"]])
  tested <- ifelse(is.na(tested), runs, tested)
  beyond <- round(figures$beyond_3sd * tested)
  skewed <- vapply(states, function(state) is_skewed(state$model$runs$values %||% 0), TRUE, USE.NAMES = FALSE)
  transforms <- vapply(states, function(state) state$model$transform, "", USE.NAMES = FALSE)
  # The sd of normal errors rests in effect on a third of the runs.
  has_heavy_tail <- fit_figures(states, function(fit) fit$validation$effective_runs) < 0.15 * tested
  is_rough <- (has_heavy_tail & figures$error > 1e-6) | (skewed & transforms == "none" & figures$error > 0.05)
  verdict <- verdicts(figures$error, beyond, tested, is_rough)
  actives <- lapply(unname(states), function(state) state$inputs[get_field(state, "active_vars")])
  table <- new_frame(list(
    output = names(states), runs = runs, transform = transforms,
    error = figures$error, beyond_3sd = figures$beyond_3sd, active = lengths(actives),
    active_inputs = vapply(actives, toString, ""), verdict = verdict,
    better_transform = better_transforms(states, skewed | verdict %in% c("overconfident", "rough", "vague")),
    beyond_at_most = stats::qbeta(0.95, beyond + 1, tested - beyond),
    caution = fit_figures(states, function(fit) fit[["caution"]]) * unname(vapply(states, `[[`, 0, "multiplier"))
  ))
  structure(table, class = c("nroy_summary", "data.frame"))
}

#' @rdname summary.nroy_emulators
#' @export
summary.Emulator <- function(object, ...) summary.nroy_emulators(object, ...)

fit_figures <- function(states, figure) {
  vapply(states, function(state) figure(state$fit) %||% NA_real_, 0, USE.NAMES = FALSE)
}

cross_validated <- function(states, has_runs) {
  is_current <- vapply(states, function(state) !is.null(state$fit$validation) && state$multiplier == 1, TRUE)
  figures <- rep(list(list(error = NA_real_, beyond_3sd = NA_real_)), length(states))
  figures[has_runs & is_current] <- lapply(states[has_runs & is_current], function(state) state$fit$validation)
  stale <- which(has_runs & !is_current)
  if (length(stale) > 0) figures[stale] <- Map(left_out_figures, compare_runs(states[stale]), states[stale])
  stack_frames(lapply(figures, `[`, c("error", "beyond_3sd")))
}

left_out_figures <- function(comparison, state) {
  error <- root_mean_square(comparison$miss)
  refitted <- state$fit$validation
  if (is.null(refitted)) {
    return(list(error = error, beyond_3sd = mean(abs(comparison$error) > 3)))
  }
  # Only sigma has changed. The errors are stretched to the size that refitting found, and that share is a bound.
  beyond <- mean(abs(comparison$error) * max(1, refitted$error / error[error > 0]) > 3)
  bounded <- if (state$multiplier > 1) min else max
  list(error = refitted$error, beyond_3sd = bounded(beyond, refitted$beyond_3sd))
}

verdicts <- function(error, beyond, runs, is_rough) {
  verdict <- as.character(cut(error, c(-Inf, 0.2, 0.5, Inf), c("good", "fair", "vague")))
  verdict[which(is_rough)] <- "rough"
  verdict[which(exceeds_chance(beyond, runs))] <- "overconfident"
  replace(verdict, is.na(verdict), "untested")
}

#' @export
print.nroy_summary <- function(x, ...) {
  shown <- structure(x, class = "data.frame")
  if (!all(c("output", "error", "beyond_3sd", "active_inputs", "verdict") %in% names(shown)) || nrow(shown) == 0) {
    print(shown, ...)
    return(invisible(x))
  }
  shown$error <- as.character(signif(shown$error, 2))
  shown$beyond_3sd <- ifelse(is.na(shown$beyond_3sd), NA, paste0(round(100 * shown$beyond_3sd, 1), "%"))
  shown$active_inputs <- cli::ansi_strtrim(shown$active_inputs, 20)
  if (all(shown[["transform"]] == "none")) shown[["transform"]] <- NULL
  shown[c("better_transform", "beyond_at_most", "caution")] <- NULL
  print(shown, row.names = FALSE, right = FALSE)
  for (transform in unique(stats::na.omit(x[["better_transform"]]))) {
    outputs <- toString(x$output[x$better_transform %in% transform])
    writeLines(strwrap(paste0("Try transform = \"", transform, "\" for ", outputs, "."), exdent = 2))
  }
  writeLines(strwrap(summary_notes(x), exdent = 2))
  invisible(x)
}

summary_notes <- function(x) {
  unseen <- min(x[["beyond_at_most"]], Inf, na.rm = TRUE)
  c(
    if ("overconfident" %in% x$verdict) "An overconfident emulator may lose matches. See diagnostic_pass().",
    if ("rough" %in% x$verdict) "A rough output may hide larger errors between its runs. Test it on fresh ones.",
    if (unseen > 0.02 && unseen <= 1) {
      paste0("With so few runs, ", round(100 * unseen), "% of fresh ones could lie beyond 3 sd and not show here.")
    },
    character()
  )
}

#' @rdname summary.nroy_emulators
#' @export
print.nroy_emulators <- function(x, ..., full = FALSE) {
  if (check_flag(full) || length(x) == 0 || !all(vapply(x, inherits, TRUE, "Emulator"))) {
    print(unclass(x), ...)
    return(invisible(x))
  }
  states <- states_of(check_emulators(x))
  writeLines(cli::pluralize("{length(states)} emulator{?s} of {length(widest_ranges(states))} input{?s}"))
  in_series <- vapply(states, is_series, TRUE)
  if (any(in_series)) writeLines(format_series_list(states[in_series]))
  states <- states[!in_series]
  if (!all(in_series)) print(stack_frames(Map(emulator_line, states, names(states))), row.names = FALSE, right = FALSE)
  invisible(x)
}

emulator_line <- function(state, output) {
  is_own <- state$kind == "custom"
  family <- if (is_own) "(own functions)" else correlation_of(state)$name
  list(
    output = output, runs = length(state$model$runs$values), transform = state$model$transform,
    terms = if (is_own) NA else length(state$own[["basis"]] %||% surface_terms(state)),
    correlation = if (isTRUE(state$model$process$nugget == 1)) "none" else family,
    active_inputs = cli::ansi_strtrim(toString(state$inputs[get_field(state, "active_vars")]), 30)
  )
}

share_label <- function(share) {
  if (share >= 1e-4) paste0(format(signif(100 * share, 2), scientific = FALSE), "%") else format(signif(share, 1))
}

# A sentence for a subtitle, or nothing if all are shown.
shown_note <- function(shown, all, what) {
  if (length(shown) < length(all)) sprintf("Showing %d of %d %s.", length(shown), length(all), what)
}
