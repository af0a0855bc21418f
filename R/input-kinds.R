#' Log-scale, integer and categorical inputs
#'
#' Any list of `ranges` can hold these three kinds of range, as well as ordinary intervals `c(lower, upper)`.
#' * `log_range()` is for a positive input whose order of magnitude is unknown, such as a rate. Each factor of ten gets
#'   the same share of the runs, and emulators work with the input's logarithm.
#' * `integer_range()` is for a count. Only whole numbers are proposed, and each is equally likely.
#' * `one_of()` is for a categorical input, also called a *choice*, such as the variant of a model. Its levels have no
#'   order. One emulator covers all the levels, so whatever they have in common is learnt from all their runs.
#'
#' You always give and receive an input in its own units, and a categorical input by its labels. This holds for runs,
#' designs, constraints, files, plots and posterior samples. A categorical input is returned as a character column, and
#' you may also give it as a factor.
#'
#' @section What depends on the kind of input:
#' * Uniform sampling, volumes and the default prior of [calibrate()] all refer to the input's own scale. A region that
#'   keeps one of five orders of magnitude, or one of five levels, has a fifth of the volume.
#' * An [Emulator] scales each input to \[-1, 1\], after taking the logarithm of a `log_range()`. It codes a categorical
#'   input as one indicator for each level, with a name such as `shape=steep`, which is 1 at that level and -1 at the
#'   others. The emulator's `in_data`, `basis_f`, `model` and length scales all use this coding.
#' * A plot that is given runs but no emulators, such as [wave_points()], needs `ranges` in order to draw a log axis.
#' * A derivative is with respect to the input in its own units, whatever its scale. A categorical input has none.
#' * Emulators that are used together must give a categorical input the same levels, in the same order. To leave a level
#'   out of later waves, use `constraints`.
#'
#' @param lower,upper The limits of the range, both of which are included.
#' @param ... The labels of the levels, as strings, character vectors or factors.
#' @return A range, to put in a list of `ranges`.
#' @seealso [read_ranges()], to read them from a file.
#' @examples
#' ranges <- list(
#'   rate = log_range(1e-6, 1), doses = integer_range(1, 4), route = one_of("oral", "injected")
#' )
#' ranges
#' runs <- expand.grid(rate = 10^(-6:0), doses = 1:4, route = c("oral", "injected"))
#' runs$effect <- log10(runs$rate) + sqrt(runs$doses) + ifelse(runs$route == "oral", 0, 2)
#' ems <- emulator_from_data(runs, "effect", ranges)
#' generate_new_design(ems, 5, list(effect = c(0.9, 1.1)))
#' @name input_kinds
NULL

#' @rdname input_kinds
#' @export
log_range <- function(lower, upper) {
  if (missing(lower) || missing(upper)) abort_input("Give two limits, as in {.code log_range(1e-6, 1)}.")
  check_range(new_range(c(check_number(lower), check_number(upper)), "log"))
}

#' @rdname input_kinds
#' @export
integer_range <- function(lower, upper) {
  if (missing(lower) || missing(upper)) abort_input("Give two limits, as in {.code integer_range(1, 6)}.")
  check_range(new_range(c(check_number(lower), check_number(upper)), "integer"))
}

#' @rdname input_kinds
#' @export
one_of <- function(...) {
  parts <- lapply(list(...), function(part) if (is.factor(part)) as.character(part) else part)
  for (part in parts) {
    if (!is.character(part)) {
      abort_input(
        "The levels of {.fn one_of} must be text, not {describe(part)}.",
        i = "Put each in quotes. For whole numbers that have an order, use {.fn integer_range}."
      )
    }
  }
  choice_range(unlist(parts, use.names = FALSE))
}

#' @export
format.nroy_range <- function(x, ...) format_range(x)

#' @export
print.nroy_range <- function(x, ...) {
  cat(format_range(x), "\n", sep = "")
  invisible(x)
}

# The width of a range, or the logarithms of its limits, are ordinary numbers, so the class is dropped.
#' @export
diff.nroy_range <- function(x, ...) diff(as.double(x), ...)

#' @export
Math.nroy_range <- function(x, ...) {
  x <- as.double(x)
  NextMethod()
}
