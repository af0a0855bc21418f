#' Multivariate implausibility
#'
#' Errors that are correlated, such as a systematic error that many measurements share, make some patterns
#' of mismatch far less likely than others. Give their `covariance` matrix to any function that takes
#' `constraints`, and the outputs that it covers are judged together, by
#' `D2 = (z - E)' (covariance + discrepancy + Var)^-1 (z - E)`, in place of one at a time.
#'
#' A point is kept if `D2` is within a quantile of the chi-squared distribution, with a degree of freedom
#' for each output. The score is the number of sd at which a normal has the same tail, so `cutoff` keeps its
#' meaning: 3 stands for `qchisq(0.9973, df)`, and for any share `p` use `cutoff = qnorm((1 + p) / 2)`.
#' With one output the score is the usual one.
#'
#' * The matrix is in the outputs' own units. With a `transform` it is carried over by the slope at each
#'   value that was observed.
#' * Its rows are named by output, or else follow the order of the targets. It replaces those
#'   targets' `sigma`, so they may be bare numbers. They cannot be intervals.
#' * Together they count as one output, `"(multivariate)"`, beside any that the matrix leaves out. `nth` is
#'   then 1 unless it is given. Each wave is judged apart, and the largest score counts.
#' * `Var` holds the correlations between the outputs of a [series][series_emulators]. Emulators that were
#'   fitted one at a time are taken to err independently. That is seldom so for closely related outputs, and
#'   the score is sensitive to it, so prefer `emulator_type = "functional"` for those.
#' * A series' truncation error is taken to be of one size everywhere. Where the simulator is much noisier
#'   than usual, and the observations' independent errors are smaller still, the score can rule out a true
#'   match that the usual one keeps. Score some held-out runs against their own outputs to see, and raise
#'   the `cutoff` or give the emulators a `disc` if need be.
#'
#' @seealso [nth_implausible()], [cumulative_covariance()], [calibrate()]
#' @examples
#' observed <- c(nS = 615, nI = 169, nR = 210)
#' covariance <- diag(c(12, 8, 4)^2)
#' covariance[1, 2] <- covariance[2, 1] <- -0.8 * 12 * 8
#' design <- generate_new_design(SIREmulators$ems, 5, observed, covariance = covariance)
#' nth_implausible(SIREmulators$ems, design, observed, covariance = covariance)
#' @name multivariate_implausibility
NULL

# The terms of the outputs that the covariance covers become one term for each wave, under one more output.
with_multivariate <- function(region, covariance, nth) {
  outputs <- names(region$states)
  is_covered <- outputs %in% rownames(covariance)
  if (!any(is_covered)) {
    return(region)
  }
  alone <- setdiff(region$outputs, rownames(covariance))
  region$outputs <- make.unique(c(alone, "(multivariate)"))
  terms <- region$spec$terms
  together <- function(own) {
    states <- region$states[own]
    list(
      parts = lapply(terms[own], `[`, c("emulator", "columns")), output = length(alone),
      measurements = as_measurements(states, region$targets[match(names(states), names(region$targets))], covariance),
      weight = min(vapply(terms[own], `[[`, 0, "weight"))
    )
  }
  renumber <- function(term, output) replace(term, "output", match(output, alone) - 1)
  waves <- split(which(is_covered), wave_turns(region$states[is_covered]))
  region$spec$multivariate <- unname(lapply(waves, together))
  region$spec$terms <- Map(renumber, terms[!is_covered], outputs[!is_covered])
  region$spec$nth <- check_nth(nth %||% 1, length(region$outputs))
  region
}

# A number for each state, such that no two with one number have the same output. Emulators that were fitted
# together stay together, and share their number with others whose outputs are all different.
wave_turns <- function(states) {
  outputs <- names(states)
  fits <- vapply(states, function(state) rlang::obj_address(state[["design"]]), "")
  fits <- paste(fits, stats::ave(seq_along(fits), fits, outputs, FUN = seq_along))
  turns <- integer(length(states))
  for (fit in unique(fits)) {
    taken <- turns[outputs %in% outputs[fits == fit]]
    turns[fits == fit] <- min(setdiff(seq_along(c(taken, 0)), taken))
  }
  turns
}
