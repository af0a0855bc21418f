# The next wave's points.

start_wave <- function(match) {
  number <- length(match$waves) + 1
  stream <- wave_streams(match, wave = number)$design
  points <- with_stream(stream, suppressWarnings(wave_points_to_run(match), "nroy_warning"))
  design <- lapply(as.list(points)[names(match$problem$ranges)], rep, each = match$plan$replicates)
  write_match_file(design, wave_path(match$dir, number, "design.json"))
  match$waves[[number]] <- list(design = design, runs = bind_runs(list(), match$problem))
  match
}

wave_points_to_run <- function(match) {
  plan <- match$plan
  affordable <- floor(runs_left(match) / plan$replicates)
  count <- min(plan$runs_per_wave, affordable)
  if (length(match$waves) == 0 && covers_box(match$given, match$problem$ranges, count)) {
    return(lapply(match$problem$ranges, function(range) double()))
  }
  is_done <- is_sharp(last_survey(match)) || is_stalled(surveys_of(match))
  if (is_done) count <- min(count, points_for_matches(match))
  seeks <- is_done || affordable <= plan$runs_per_wave
  points <- propose_points(match, count, seeks)
  if (row_count(points) == 0) abort_input("No point was found that is within the ranges and meets {.arg constraints}.")
  avoid_failures(points, match, seeks)
}

# A constraint slows a search down, so it is used only if sifting a larger design leaves too few.
avoid_failures <- function(points, match, seeks) {
  works <- working_points(match)
  share <- if (is.null(works)) 1 else mean(works(points))
  if (share == 1) {
    return(points)
  }
  count <- nrow(points)
  more <- if (share >= 0.2) propose_points(match, min(ceiling(1.5 * count / share), 1e5), seeks)
  if (!is.null(more) && sum(works(more)) >= count) {
    return(maximin_sample(more[works(more), , drop = FALSE], count))
  }
  constrained <- propose_points(match, count, seeks, c(match$constraints, works))
  if (nrow(constrained) == count) constrained else points
}

propose_points <- function(match, count, seeks, constraints = match$constraints) {
  if (!has_emulators(match)) {
    return(fill_ranges(match$problem$ranges, count, constraints))
  }
  survey <- last_survey(match)
  seeds <- Map(c, survey$sample, runs_inside(match, match_region(match, survey$nth)))
  generate_new_design(
    match_emulators(match), count, match$problem$targets,
    plausible_set = seeds, verbose = FALSE, nth = survey$nth, seek = if (seeks) count else 0,
    seek_distro = "random", constraints = constraints
  )
}

# Whether the user's own runs will do as the first wave.
covers_box <- function(runs, ranges, count) {
  inputs <- lapply(runs$inputs, `[`, is.na(runs$error))
  spans <- function(values, range) min(max(values), range[2]) - max(min(values), range[1]) >= 0.8 * diff(range)
  row_count(inputs) >= count && length(replicate_groups(inputs)) >= count && all(unlist(Map(spans, inputs, ranges)))
}

# Enough to reach `n_matches` at a cautious guess of the yield.
points_for_matches <- function(match) {
  yield <- max(mean(is_match(last_wave(match)$runs, match$problem)), 0.5, na.rm = TRUE)
  max(5, ceiling(1.1 * (match$plan$n_matches - count_matches(match)) / yield / match$plan$replicates))
}

# Where the simulator fails, nothing is learnt and so nothing is ruled out, and in time every run would go there.
# This is a constraint that leaves such places out, from an emulator of failure. NULL if failures are rare.
working_points <- function(match) {
  runs <- pool_runs(match)
  failed <- !is.na(runs$error)
  if (sum(failed) < 3 || all(failed)) {
    return(NULL)
  }
  points <- utils::tail(replicate_groups(runs$inputs), 400)
  output <- utils::tail(make.unique(c(names(runs$inputs), "failed")), 1)
  table <- lapply(runs$inputs, `[`, vapply(points, `[`, 0L, 1))
  table[[output]] <- vapply(points, function(rows) mean(failed[rows]), 0)
  em <- tryCatch(
    emulator_from_data(table, output, match$problem$ranges, check.ranges = FALSE)[[1]],
    nroy_error_input = function(error) NULL, nroy_error_numerical = function(error) NULL
  )
  if (!is.null(em)) function(x) em$get_exp(x) < max(0.5, mean(table[[output]]))
}
