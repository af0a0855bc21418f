#' Errors at validation runs, with or without their correlations
#'
#' An emulator's errors at nearby runs are correlated, so one bad patch can look like many failures. These
#' are the diagnostics of Bastos and O'Hagan (2009), which take the correlations out. `individual_errors()`
#' draws the errors, and `summary_diag()` tests their overall size.
#'
#' Errors are the value less the prediction, on the scale of the emulator's `transform`. Runs whose output
#' is `NA` are left out. A run that repeats another, or one of the emulator's own, has no uncorrelated
#' error, and gets `NA`.
#'
#' @param em,emulator One emulator.
#' @param validation Runs that it was not fitted to: a table of its inputs and output. Uncorrelated errors
#'   take at most 3,000.
#' @param errtype Which errors.
#'   * `"normal"`: each over its own sd.
#'   * `"chol"`: each given the runs before it.
#'   * `"cholpivot"`: the same, with the least certain run taken first at each step. Large errors early on
#'     point to too small a variance, and late on to a poor correlation function.
#'   * `"eigen"`: along each eigenvector of the covariance, largest first.
#' @param xtype What to draw them against: `"index"`, their order; `"em"`, the prediction; or the name of an
#'   input. Eigen errors belong to no one run, so any but `"index"` changes them to `"cholpivot"`.
#' @param plottype `"normal"`, or `"qq"` for a plot against the normal's quantiles. That needs uncorrelated
#'   errors, so it changes `"normal"` ones to `"cholpivot"`.
#' @param verbose Whether to report the two statistics.
#' @return `individual_errors()` draws a ggplot, which [ggplot2::last_plot()] then returns. It and
#'   `individual_errors_data()`, which does not draw, return a data frame of `variable` and `error`, with
#'   the runs' row names.
#'
#'   `summary_diag()` returns two logicals: whether the sum of squared errors, and the Mahalanobis distance,
#'   lie within 3 sd of their expectations. The second allows for correlation, so trust it more. A cautious
#'   emulator can fail by errors that are too small, which loses no match.
#' @references Bastos, L. S. and O'Hagan, A. (2009). Diagnostics for Gaussian process emulators.
#'   *Technometrics* 51, 425-438.
#' @family diagnostics
#' @examples
#' errors <- individual_errors(SIREmulators$ems$nS, SIRSample$validation, "cholpivot")
#' head(individual_errors_data(SIREmulators$ems$nS, SIRSample$validation, xtype = "aSI"))
#' summary_diag(SIREmulators$ems$nS, SIRSample$validation, verbose = TRUE)
#' @order 1
#' @export
individual_errors <- function(em, validation, errtype = "normal", xtype = "index", plottype = "normal") {
  errors <- errors_to_plot(em, validation, errtype, xtype, plottype)
  print(individual_errors_plot(errors))
  errors$data
}

#' @rdname individual_errors
#' @order 2
#' @export
individual_errors_data <- function(em, validation, errtype = "normal", xtype = "index", plottype = "normal") {
  errors_to_plot(em, validation, errtype, xtype, plottype)$data
}

#' Residuals of an emulator's regression surface
#'
#' Draws what the regression surface leaves of the emulator's own runs, over the residual standard error.
#' It is the part that the residual process has to explain, so a pattern here is no fault of the emulator.
#' The default fit often keeps only a constant, and leaves all the rest to the process.
#'
#' @param emulator One emulator, with runs.
#' @param histogram Whether to draw a histogram, or each run's residual.
#' @param ... Any other argument gets a warning.
#' @return `residual_diag()` draws a ggplot, which [ggplot2::last_plot()] then returns. It returns the inputs
#'   of the runs whose residual is over 3. `residual_diag_data()` returns a data frame of `fitted`, the
#'   surface in the output's own units, and `residual`, on the scale of the `transform`.
#' @family diagnostics
#' @examples
#' residual_diag(SIREmulators$ems$nS)
#' head(residual_diag_data(SIREmulators$ems$nS))
#' @export
residual_diag <- function(emulator, histogram = FALSE, ...) {
  warn_unused(list(...))
  data <- residual_diag_data(emulator)
  states <- states_of(check_emulators(emulator))
  print(residuals_plot(data, names(states), check_flag(histogram)))
  picked_runs(own_runs(states, NULL)$each, list(which(abs(data$residual) > 3)))
}

#' @rdname residual_diag
#' @export
residual_diag_data <- function(emulator) {
  state <- check_emulator(emulator)$state
  if (is.null(state$model$runs)) abort_input("{.arg emulator} holds no runs, so it has no residuals.")
  with_rows(new_frame(core("trend_residuals", NULL, list(state))), as.integer(state$model$runs$rows + 1))
}
