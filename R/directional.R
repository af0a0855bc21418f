#' How well a direction follows an emulator's gradient
#'
#' The cosine of the angle between a direction and the expected gradient, both in the inputs' own units:
#' 1 is straight uphill, and -1 straight down.
#'
#' @param em An emulator.
#' @param x One point.
#' @param v A direction of any length, with a value for each input that is not a choice, by name or in order.
#' @param sd If given, the number of sd to go each side of the cosine. The sd is that of the slope along
#'   `v`, over the length of the expected gradient, so the ends differ in sign when the slope's sign is in doubt.
#' @param ... Any argument here gets a warning.
#' @return One number or, with `sd`, a lower and an upper one.
#' @seealso [directional_proposal()]
#' @examples
#' directional_deriv(SIREmulators$ems$nS, SIRSample$validation[1, ], c(1, 0, 0))
#' directional_deriv(
#'   SIREmulators$ems$nS, SIRSample$validation[1, ], c(aIR = 1, aSI = -1, aSR = 0), sd = 3
#' )
#' @export
directional_deriv <- function(em, x, v, sd = NULL, ...) {
  warn_unused(list(...), c("em", "x", "v", "sd"))
  state <- check_emulator(em)$state
  smooth <- state$inputs[range_kinds(state_ranges(state)) != "choice"]
  if (length(smooth) == 0) abort_input("Every input is a choice, so there is no gradient.")
  given <- only_point(check_columns(v, smooth), "v")
  direction <- replace(numeric(length(state$inputs)), match(smooth, state$inputs), given)
  if (all(direction == 0)) abort_input("{.arg v} is zero, and so has no direction.")
  if (!is.null(sd)) sd <- check_number(sd, least = 0)
  request <- list(direction = direction / max(abs(direction)), with_sd = !is.null(sd))
  overlap <- core("overlap", request, list(state), as.list(only_point(encode_for(state, x, "x"), "x")))
  if (is.null(sd)) overlap$cosine else overlap$cosine + c(-sd, sd) * overlap$sd
}

#' Move a point towards the targets
#'
#' Descends the emulators' gradients from one point. Each step tries many directions, half of them blends
#' of the outputs' steepest descents and half at random, and takes the best. The step doubles after a
#' success and is quartered after a failure. The point stays within the emulators' ranges. Each step also
#' tries the next whole numbers and the other levels of [such inputs][input_kinds].
#'
#' @inheritParams region_volume
#' @param x The point to start from.
#' @param accept An output may get worse for the sake of the others, up to this many sd from its target.
#' @param hstart,hcutoff The first step and the least, on the scale where each input runs from -1 to 1.
#' @param iteration.measure What is made small. `"exp"` is the sum of squared distances from the
#'   expectations to the targets, each in its sd near `x`. `"imp"` is the largest implausibility, which
#'   may also fall by moving to where the emulators are unsure.
#' @param iteration.steps The most steps to try.
#' @param nv The directions tried in a step.
#' @return A data frame of one point, which is `x` if no step improved on it.
#' @seealso [directional_deriv()], and `seek` in [generate_new_design()]
#' @examples
#' start <- data.frame(aSI = 0.5, aIR = 0.2, aSR = 0.02)
#' end <- directional_proposal(SIREmulators$ems, start, SIREmulators$targets)
#' nth_implausible(SIREmulators$ems, rbind(start, end), SIREmulators$targets)
#' @export
directional_proposal <- function(ems, x, targets, accept = 2, hstart = 1e-04, hcutoff = 1e-09,
                                 iteration.measure = "exp", iteration.steps = 100, nv = 500) {
  region <- new_region(ems, targets, nth = 1)
  request <- list(
    start = unname(only_point(encode_points(x, region$ranges), "x")),
    accept = check_number(accept, least = 0, finite = FALSE),
    first_step = check_number(hstart, above = 0), least_step = check_number(hcutoff, above = 0),
    by_expectation = check_choice(iteration.measure, c("exp", "imp")) == "exp",
    iterations = check_count(iteration.steps, least = 0), directions = check_count(nv, most = "design")
  )
  decode_points(ask_region(region, "improve", request), region$ranges)
}
