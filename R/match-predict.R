#' Judge points by a history match
#'
#' Uses the emulators of a match to say whether each point is ruled out, and how likely it is to match, without running
#' the simulator.
#'
#' The probability of a match treats the emulators' errors as independent. With many related targets it is therefore too
#' low, unless it is close to 0 or 1. It assumes that the run succeeds, and takes no account of where the simulator
#' fails. For a random output that is always a whole number, it is the total probability of the whole numbers that meet
#' the target.
#'
#' @param object A result of [history_match()].
#' @param points A data frame with a column for each input.
#' @param ... Not used. Any argument here is ignored with a warning.
#' @param newdata Another name for `points`.
#' @return A data frame with a row for each point, and these columns.
#'   * `implausibility` is as from [nth_implausible()], or 0 if the match has no emulators yet.
#'   * `ruled_out` says whether the implausibility is over 3, or the point is outside the ranges or breaks the
#'     constraints. A match from [read_match()] does not know its constraints.
#'   * `chance` is the probability that one run at the point would meet every target, or `NA` if the match has no
#'     emulators yet.
#' @examples
#' square <- function(x) c(y = x$a^2)
#' match <- history_match(square, list(a = c(0, 2)), list(y = c(1, 1.2)), max_runs = 30)
#' predict(match, data.frame(a = c(0.5, 1, 1.05)))
#' @export
predict.nroy_match <- function(object, points, ..., newdata = NULL) {
  warn_unused(list(...))
  check_match(object)
  if (missing(points)) points <- newdata %||% abort_input("Give {.arg points}, a data frame of the inputs.")
  points <- check_points(points, object$ranges, "points")
  is_allowed <- are_in_problem(points, object$ranges, object$constraints)
  judged <- judge_points(object, points)
  new_frame(list(
    implausibility = judged$scores, ruled_out = judged$scores > 3 | !is_allowed,
    chance = ifelse(is_allowed, judged$chances, 0)
  ))
}

judge_points <- function(match, points) {
  if (!any(lengths(match$emulators) > 0)) {
    return(list(scores = rep(0, nrow(points)), chances = rep(NA_real_, nrow(points))))
  }
  emulated <- match$targets[emulated_outputs(match$emulators)]
  region <- new_region(match$emulators, emulated, min(match$nth, length(emulated)))
  scores <- region_scores(region, points)
  if (identical(match[["noise"]], "replicated")) {
    emulated <- Map(attainable_target, emulated, match$runs[names(emulated)], match$discrepancies[names(emulated)])
    region <- new_region(match$emulators, emulated, min(match$nth, length(emulated)))
  }
  chances <- ask_region(region, "chance", NULL, encode_points(points, region$ranges), random = FALSE)[[1]]
  list(scores = scores, chances = chances)
}

# Emulators of replicates take a count to be continuous, so they are asked for the values that round to a match.
# They add the discrepancy themselves, so a target that has one is left as it is.
attainable_target <- function(target, values, discrepancy) {
  own <- check_targets(list(y = target))$y
  limits <- c(ceiling(own$lower - 3 * own$sd), floor(own$upper + 3 * own$sd))
  is_count <- all(values == round(values), na.rm = TRUE) && all(unlist(discrepancy) == 0)
  if (is_count && limits[1] <= limits[2]) limits + c(-0.5, 0.5) else target
}
