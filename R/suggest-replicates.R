#' How many replicates each point needs
#'
#' More runs at a point sharpen its mean, but only until its noise is small beside the other variances in
#' the implausibility. After that, a new point teaches more. This gives the least number of runs at which
#' the variance of every output's mean is at most `share` of those others: the target's, the
#' discrepancy's and, with `observed = "run"`, that of one run.
#'
#' So with `observed = "run"` no point needs more than `1 / share` runs. With `observed = "mean"` a noisy
#' point beside a narrow target needs many. The default `share` widens the implausibility's denominator by
#' 5% at most. An interval counts as three sd each side of its middle.
#'
#' @param ems Emulators of a stochastic simulator: see [stochastic_emulators]. Of several waves, each point
#'   is judged by the sharpest of those whose ranges hold it. Of two modes, it is
#'   judged by the one that needs more.
#' @param points A table of points, such as [generate_new_design()] gives.
#' @inheritParams region_volume
#' @param share The noise to allow in a point's mean, as a share of the other variances.
#' @param least,most The limits of the answer. Three runs give a usable variance, and two modes need ten.
#' @return A count for each point.
#' @examples
#' ranges <- list(lambda = c(0, 0.08), mu = c(0.04, 0.13))
#' targets <- list(Y = list(val = 80, sigma = 5))
#' ems <- emulator_from_data(
#'   BirthDeath$training, "Y", ranges, emulator_type = "variance", observed = "mean"
#' )
#' points <- generate_new_design(ems, 8, targets)
#' (counts <- suggest_replicates(ems, points, targets))
#' runs <- simulate_birth_death(points, counts)
#' @export
suggest_replicates <- function(ems, points, targets, ..., share = 0.1, least = 3, most = 1000) {
  warn_dots(...)
  share <- check_number(share, above = 0)
  least <- check_count(least)
  most <- check_count(most, least = least)
  region <- new_region(ems, targets, nth = 1)
  states <- Filter(function(state) identical(state[["em_type"]], "mean") && is_replicated(state), region$states)
  if (length(states) == 0) {
    abort_input(
      "{.arg ems} knows the variance of no output with a target.",
      i = "Make them with {.code emulator_type = \"variance\"}."
    )
  }
  points <- check_points(points, widest_ranges(states))
  needs <- function(output) {
    waves <- states[names(states) == output]
    ratios <- lapply(waves, noise_ratio, points, region$targets[[output]])
    chosen <- speaking_emulators(waves, points, region$targets[[output]])
    as.double(Map(function(wave, point) ratios[[wave]][point], chosen, seq_along(chosen)))
  }
  counts <- ceiling(do.call(pmax, lapply(unique(names(states)), needs)) / share - 1e-9)
  if (any(counts > most)) {
    warn_nroy("most_replicates", "{sum(counts > most)} point{?s} would need over {most} runs, the limit.")
  }
  as.integer(pmin(pmax(counts, least), most))
}

# The variance of a run, over the others in the implausibility.
noise_ratio <- function(state, points, target) {
  own <- core("interval_sd", target)
  ratio <- function(mode) {
    others <- own^2 + with_discrepancy(target, mode$disc)$sd^2 + scatter_at(mode, points)
    run_variance_at(mode, points) / pmax(others, .Machine$double.xmin)
  }
  do.call(pmax, lapply(modes_of(state), ratio))
}
