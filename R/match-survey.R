# A survey is what a wave found of the region that it left:
#   nth, volume       the volume is a share of the box: zero if the region is empty, and NA if it was not measured
#   sample            columns of points in the region
#   sharpness         for each target, the emulators' sd over the target's
#   rejections        for each target, its share of the points that were ruled out
#   conflicts         if the region is empty, each conflicting target's implausibility at the best point
#   revised, held_back    whether the last wave's emulators changed, and why any of this wave's were dropped

match_region <- function(match, nth) {
  suppressWarnings(
    new_region(match_emulators(match), match$problem$targets, nth, constraints = match$constraints), "nroy_warning"
  )
}

survey_region <- function(match, nth, runs) {
  survey <- list(nth = nth, volume = if (is.null(match$constraints)) 1 else NA_real_)
  if (!has_emulators(match)) {
    return(c(survey, list(sharpness = sharpness_by_output(match, NULL, runs))))
  }
  region <- match_region(match, nth)
  request <- design_request(region, 200, "default", thin = FALSE, check_design_options(NULL, list()))
  found <- ask_region(region, "propose", request)
  # The search's own figure is rough, but region_volume() would cost more than all the rest of a wave.
  survey$volume <- if (nrow(found$points) == 0) 0 else max(10^found$log10_volume, .Machine$double.xmin)
  # A search can miss a region, or a piece of one, that a run is known to lie in.
  inside <- runs_inside(match, region)
  if (nrow(found$points) == 0 && row_count(inside) > 0) {
    found <- ask_region(region, "propose", c(request, list(plausible = as_matrix(inside))))
    survey$volume <- NA_real_
  }
  sample <- if (nrow(found$points) > 0) as.list(matrix_as_frame(found$points, names(region$ranges)))
  c(survey, list(
    sample = sample, sharpness = sharpness_by_output(match, sample, runs),
    rejections = as.list(design_diagnostics(found, region)$rejections),
    conflicts = if (is.null(sample) && nrow(found$nearest) > 0) as.list(conflicting_scores(found, region))
  ))
}

runs_inside <- function(match, region) {
  inputs <- pool_runs(match)$inputs[names(region$ranges)]
  in_box <- Reduce(`&`, Map(is_within, inputs, region$ranges))
  lapply(inputs, `[`, in_box & region_scores(region, inputs, decide = TRUE))
}

sharpness_by_output <- function(match, sample, runs) {
  problem <- match$problem
  states <- if (!is.null(sample)) states_of(check_emulators(match_emulators(match)))
  targets <- Map(with_discrepancy, check_targets(problem$targets), problem$discrepancies)
  always_met <- vapply(meets_targets(pick_runs(runs, is.na(runs$error)), problem), function(met) mean(met) == 1, TRUE)
  sharpness <- function(output, target, is_met) {
    own <- states[names(states) == output]
    if (length(own) == 0) {
      return(if (isTRUE(is_met)) 0 else Inf)
    }
    ratios <- do.call(pmin, unname(lapply(own, sd_ratios, sample, target)))
    stats::quantile(ratios, 0.9, names = FALSE, type = 1)
  }
  Map(sharpness, names(targets), targets, always_met)
}

# The emulator's sd over the target's, at each point. Of two modes, only one that could meet the target counts.
sd_ratios <- function(state, points, target) {
  modes <- lapply(modes_of(state), mode_sd_ratios, points, target)
  counted <- lapply(modes, function(mode) ifelse(mode$could_meet | length(modes) == 1, mode$ratios, 0))
  ratios <- do.call(pmax, counted)
  replace(ratios, is.na(ratios), Inf)
}

# No emulator can remove the scatter of a random simulator's runs, so that counts as part of the target.
mode_sd_ratios <- function(state, points, target) {
  scatter <- scatter_at(state, points)
  if (state$kind == "stochastic") state$observed <- "mean"
  predicted <- state_intervals(state, points, 3)
  span <- target_span(target)
  is_closed <- all(is.finite(span))
  # A target with an open end has no width, so a tenth of the output's spread over the region stands in.
  scale <- if (is_closed) diff(span) / 6 else max(target$sd, stats::sd(predicted$mean) / 10)
  ratios <- (predicted$upper - predicted$lower) / 6 / sqrt(scale^2 + scatter)
  if (!is_closed) ratios[predicted$lower >= span[1] & predicted$upper <= span[2]] <- 0
  reach <- 3 * sqrt(scatter)
  list(ratios = ratios, could_meet = predicted$upper + reach >= span[1] & predicted$lower - reach <= span[2])
}

worst_sharpness <- function(survey) max(unlist(survey$sharpness))

is_sharp <- function(survey) !is.null(survey) && survey$nth == 1 && worst_sharpness(survey) <= 1

is_stalled <- function(surveys) {
  if (length(surveys) < 4) {
    return(FALSE)
  }
  then <- surveys[[length(surveys) - 3]]
  now <- surveys[[length(surveys)]]
  !isTRUE(now$volume < 0.7 * then$volume) && worst_sharpness(now) >= 0.7 * worst_sharpness(then)
}
