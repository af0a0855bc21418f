#' Inputs on a log scale, whole numbers and choices
#'
#' Any list of `ranges` can hold these beside plain intervals, `c(lower, upper)`.
#' * `log_range()` is for a positive input whose order of magnitude is unknown, such as a rate. Every decade
#'   gets the same share of the runs, and emulators work on its logarithm.
#' * `integer_range()` is for a count. Only whole numbers are proposed, each as often as any other.
#' * `one_of()` is for a choice between named levels, such as the variants of a model. The levels have no
#'   order. One emulator serves them all, so what they have in common is learnt from all their runs.
#'
#' You always give and get an input in its own units, and a choice by its labels: in runs, designs, constraints,
#' files, plots and posteriors. A choice is a column of text, and you may give it as a factor.
#'
#' @section What changes with the kind:
#' * "Uniform" and "volume" are meant on the input's own scale. A region that keeps one decade in five, or one
#'   level in five, has a volume of a fifth. So is the default prior of [calibrate()].
#' * An [Emulator] sees each input scaled to \[-1, 1\], after taking the logarithm of a `log_range()`. It sees a
#'   choice as an indicator for each level, which is 1 at that level and -1 at the others, and has a name such
#'   as `shape=steep`. Its `in_data`, `basis_f`, `model` and length scales are in those terms.
#' * A plot of runs alone, such as [wave_points()], needs `ranges` to know that an axis is on a log scale.
#' * A derivative is per unit of the input, whatever its scale. A choice has none.
#' * Emulators that are used together must give a choice the same levels, in the same order. To leave a level
#'   out of later waves, use `constraints`.
#'
#' @param lower,upper The limits, which are both included.
#' @param ... The labels of the levels, as text. A character vector or a factor gives several.
#' @return A range, for a list of `ranges`.
#' @seealso [read_ranges()], to read them from a file.
#' @examples
#' ranges <- list(rate = log_range(1e-6, 1), doses = integer_range(1, 4), route = one_of("oral", "injected"))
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

# A width, or the logarithms of the limits, are no longer a range of that kind.
#' @export
diff.nroy_range <- function(x, ...) diff(as.double(x), ...)

#' @export
Math.nroy_range <- function(x, ...) {
  x <- as.double(x)
  NextMethod()
}
