#' Convert hmer's emulators
#'
#' Turns emulators that hmer made, as loaded by `readRDS()` or `load()`, into nroy's. hmer need not be
#' installed. Every function of nroy converts them as it goes, so this is needed only to call their
#' methods, such as `$get_exp()`, or to save them again at a fraction of the size.
#'
#' The emulators' fields are read, and none of their methods is run. A basis of products and powers is
#' read too. Any other function that their maker supplied is kept, and is called to predict, so use only
#' files that you trust.
#'
#' hmer keeps its runs' inputs only in scaled form, which may lose their last digit. At its own runs a
#' converted emulator with a nugget may therefore smooth the output rather than reproduce it.
#'
#' Emulators of a stochastic simulator predict as they did, except where a variance is negative or a covariance
#' matrix is not positive semi-definite, which nroy mends in its own way. Their implausibility is nroy's: it adds the
#' whole variance of a run, and no discrepancy that was not given (see [stochastic_emulators]). That variance is
#' emulated anew, on the log scale, from the noise that hmer gave each point's mean. Keep two modes in their list
#' `list(mode1, mode2, prop)` until they are converted, as nothing else marks them. They cannot sort validation
#' runs into modes, so fit them again with nroy to test them.
#'
#' @param x An emulator, or a list that holds some, nested to any depth.
#' @return `x`, with each emulator converted.
#' @seealso [import_emulator_from_json()]
#' @examples
#' file <- tempfile(fileext = ".rds")
#' saveRDS(SIREmulators, file) # It could as well be a file that hmer saved.
#' names(as_emulator(readRDS(file))$ems)
#' @export
as_emulator <- function(x) {
  if (!holds_emulator(x)) {
    abort_input("{.arg x} holds no emulator: it is {describe(x)}.", i = "Pass what {.fn readRDS} or {.fn load} gave.")
  }
  convert_emulators(x)
}

holds_emulator <- function(x, depth = 0) {
  check_size(depth, "nesting", "A list has at least")
  inherits(x, c("Emulator", "EmulatorMatrix")) || (is.list(x) && any(vapply(x, holds_emulator, TRUE, depth + 1)))
}

convert_emulators <- function(x) {
  x <- with_hmer_parts(x)
  if (inherits(x, "Emulator")) {
    return(check_emulator(x, "x"))
  }
  if (!is.list(x) || is.data.frame(x) || length(x) == 0) {
    return(x)
  }
  x[] <- lapply(x, convert_emulators)
  if (!inherits(x, "nroy_emulators") && all(vapply(x, inherits, TRUE, "Emulator"))) new_emulator_list(x) else x
}
