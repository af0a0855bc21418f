# Sampling and measuring tiny regions, whose emulators are all but exact.
measure <- source("support/measure.R", new.env())$value
jobs <- source("support/jobs.R", new.env())$value
formulas <- source("problems/formulas.R", new.env())$value
needles <- source("problems/needles.R", new.env())$value

shapes <- data.frame(
  inputs = c(10, 22, 96, 22, 96), outputs = c(6, 18, 50, 18, 50), log10_volume = c(-8, -20, -45, -30, -70),
  order = c(1, 1, 1, 2, 2), row.names = c("needle_10", "needle_22", "needle_96", "curved_22", "curved_96")
)
tasks <- rownames(shapes)
seeds <- 1
cap <- 120
is_timed <- TRUE

# The region is the same for every seed.
new_problem <- function(shape, seed) {
  set.seed(1)
  on.exit(set.seed(seed))
  list(needles$straight, needles$curved)[[shape$order]](shape$inputs, shape$outputs, shape$log10_volume)
}

# A trace of noise gives the regression an error to estimate.
exact_emulators <- function(problem, order) {
  outputs <- names(problem$targets)
  runs <- formulas$first_runs(problem, 10 * length(problem$ranges))
  runs[outputs] <- runs[outputs] + rnorm(nrow(runs) * length(outputs), sd = problem$targets[[1]]$sigma / 1e3)
  type <- if (order > 1) "regression"
  emulator_from_data(runs, outputs, problem$ranges, emulator_type = type, order = order, check.ranges = FALSE)
}

figures <- function(job) {
  problem <- new_problem(shapes[job$task, ], job$seed)
  ems <- exact_emulators(problem, shapes[job$task, "order"])
  time <- system.time(design <- generate_new_design(ems, 1000, problem$targets, thin = FALSE, nth = 1))
  unit <- problem$to_unit(design)
  c(
    points = nrow(design), inside = mean(apply(abs(unit - 0.5) <= 0.505, 1, all)),
    distance = max(apply(unit, 2, function(values) ks.test(values, "punif")$statistic)),
    log10_volume = region_volume(ems, problem$targets, nth = 1)$log10_volume, seconds = time[["elapsed"]]
  )
}

describe <- function(figures) {
  middle <- lapply(figures, median)
  c(
    `Measured volume` = sprintf("%.2f", middle$log10_volume), Points = measure$number(middle$points, 4),
    Inside = measure$percent(middle$inside, 3), Distance = measure$number(middle$distance, 2),
    Seconds = measure$number(middle$seconds)
  )
}

write <- function(plan) {
  opening <- function(task) c(Task = measure$code(task), `True volume` = shapes[task, "log10_volume"])
  measure$markdown(
    jobs$rows(plan, describe, opening = opening),
    "**Tiny regions,** straight and curved. A task's name has its number of inputs, and a volume is log10 of the share",
    "of the box. Seconds are for proposing 1,000 points, with no thinning. Distance is their largest",
    "Kolmogorov-Smirnov distance from uniform, over the region's own coordinates. Figures are medians over",
    paste0(jobs$seeds_text(plan), ".")
  )
}

environment()
