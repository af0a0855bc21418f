#' Implausibility-driven evolutionary Monte Carlo
#'
#' Samples a small or disconnected region by the method of Williamson and Vernon (2013). A chain holds
#' one point on each rung of a ladder of cutoffs; points mutate, cross over between rungs, and pass
#' up and down the ladder. The burn-in finds the ladder as [generate_new_design()] does, and then `sn`
#' chains run side by side.
#'
#' @inheritParams region_volume
#' @inheritParams generate_new_design
#' @param N How many points to return.
#' @param s,sn The points on each rung of the burn-in, and on its last.
#' @param p The share of each rung's volume that the next keeps.
#' @param thin The steps between points that are kept.
#' @param pm The probability that a step mutates, rather than crosses over.
#' @param w The probability that a mutation stays within its cluster.
#' @param M The mutations in a step.
#' @param detailed Whether to return the points of every rung.
#' @param get_burnt Whether to stop after the burn-in, and return it.
#' @param burnt A burn-in from `get_burnt`, to go on from.
#' @return A data frame of points or, with `detailed`, a list of one for each rung. With `get_burnt`, a
#'   list of each rung's `points`, their implausibilities `imps`, and the `ladder` of cutoffs.
#' @references Williamson, D. and Vernon, I. (2013). Efficient uniform designs for multi-wave computer
#'   experiments. arXiv:1309.3520.
#' @examples
#' head(idemc(SIREmulators$ems, 100, SIREmulators$targets))
#' @export
idemc <- function(ems, N, targets, cutoff = 3, s = max(500, ceiling(N / 5)), sn = s, p = 0.4, thin = 1, pm = 0.9,
                  w = 0.8, M = 10, detailed = FALSE, verbose = interactive(), get_burnt = FALSE, burnt = NULL, ...,
                  nth = NULL, constraints = NULL, covariance = NULL) {
  warn_dots(...)
  region <- new_region(ems, targets, nth, cutoff, constraints, covariance = covariance)
  evolution <- list(
    count = check_count(N, most = "draws"), thin = check_count(thin, most = "steps"),
    mutations = check_count(M, most = "steps"),
    mutation = check_number(pm, least = 0, most = 1), local = check_number(w, least = 0, most = 1)
  )
  descent <- list(
    size = check_count(s, least = 8, most = "draws"), survival = check_number(p, least = 0.01, most = 0.99)
  )
  request <- list(cutoff = region$cutoff, descent = descent, last = check_count(sn, least = 2, most = "draws"))
  rungs <- if (is.null(burnt)) ask_region(region, "burn_in", request) else check_burnt(burnt, region)
  ladder <- vapply(rungs, `[[`, 0, "cutoff")
  frames <- function(rungs) lapply(rungs, function(rung) decode_points(rung$points, region$ranges))
  if (check_flag(verbose)) cli::cli_inform("The ladder's cutoffs are {signif(ladder[-1], 3)}.")
  if (min(ladder) > region$cutoff) {
    warn_no_point()
    return(frames(rungs)[[1]][0, , drop = FALSE])
  }
  if (check_flag(get_burnt)) {
    imps <- lapply(frames(rungs), region_scores, region = region)
    return(list(points = frames(rungs), imps = imps, ladder = replace(ladder, 1, Inf)))
  }
  points <- frames(ask_region(region, "evolve", list(rungs = rungs, evolution = evolution)))
  if (check_flag(detailed)) points else points[[length(points)]]
}

# Only the points that these emulators put within each rung's cutoff are kept.
check_burnt <- function(burnt, region) {
  is_sound <- is.list(burnt) && is.numeric(burnt$ladder) && !anyNA(burnt$ladder) && length(burnt$ladder) > 0
  if (!is_sound || length(burnt$points) != length(burnt$ladder) || is.unsorted(-burnt$ladder)) {
    abort_input("{.arg burnt} must come from {.code idemc(get_burnt = TRUE)}.")
  }
  rungs <- Map(function(points, cutoff) {
    columns <- encode_points(points, region$ranges, "burnt")
    inside <- region_scores(region, points) <= cutoff
    list(cutoff = min(cutoff, 1e300), points = as_matrix(columns)[inside, , drop = FALSE])
  }, unname(burnt$points), burnt$ladder)
  if (min(burnt$ladder, 1e300) != region$cutoff || any(vapply(rungs, function(rung) nrow(rung$points), 0) == 0)) {
    abort_input("{.arg burnt} was made for another cutoff, or other emulators or targets.", i = "Leave it out.")
  }
  rungs
}
