# A wave's emulators are a plain list, with a class only so that `summary()` and the like find them.
new_emulator_list <- function(ems) structure(as.list(ems), class = c("nroy_emulators", "list"))

#' @export
`[.nroy_emulators` <- function(x, i, ...) {
  if (!missing(i) && is.character(i) && length(i) > 0) check_among(unique(i), names(x), "i", "an emulated output")
  new_emulator_list(NextMethod())
}

#' @export
c.nroy_emulators <- function(...) {
  new_emulator_list(do.call(c, lapply(list(...), function(part) if (is.list(part)) unclass(part) else part)))
}

# An emulated covariance matrix is a list of the emulators of its variances and then of its correlations.
# It stays a plain list, so that it is saved, subset and searched as any other, and `$` adds the methods.
as_covariance <- function(ems) structure(ems, class = c("nroy_covariance", "nroy_emulators", "list"))

# States, in lists to any depth, become emulators.
as_emulators <- function(states, adjusted) {
  if (is.integer(states[["format"]])) {
    return(from_state(if (adjusted) states else prior_of(states)))
  }
  ems <- new_emulator_list(lapply(states, as_emulators, adjusted))
  if (inherits(states, "nroy_covariance")) as_covariance(ems) else ems
}
