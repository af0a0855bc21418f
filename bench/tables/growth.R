# How the time of a whole match grows with its targets, and with its waves.
measure <- source("support/measure.R", new.env())$value
jobs <- source("support/jobs.R", new.env())$value
models <- source("problems/models.R", new.env())$value

tasks <- c("targets", "waves")
seeds <- 1
cap <- 300
is_timed <- TRUE
runs <- 1400

# The time of one match, less the simulator's.
own_seconds <- function(model, seed, ...) {
  simulate <- model$simulate
  simulating <- 0
  model$simulate <- function(x) {
    simulating <<- simulating + system.time(outputs <- simulate(x), gcFirst = FALSE)[["elapsed"]]
    outputs[names(model$targets)]
  }
  seconds <- measure$seconds_of(match <- models$whole_match(model, runs, seed, ...))
  c(targets = length(model$targets), waves = nrow(match$waves), seconds = seconds - simulating)
}

figures <- function(job) {
  model <- models$read_model("sneyd")
  if (job$task == "targets") {
    fewer <- replace(model, "targets", list(model$targets[seq(1, length(model$targets), by = 10)]))
    c(few = own_seconds(fewer, job$seed), many = own_seconds(model, job$seed))
  } else {
    in_waves <- function(count) own_seconds(model, job$seed, runs_per_wave = runs / count)
    c(few = in_waves(4), many = in_waves(40))
  }
}

describe <- function(figures) {
  middle <- vapply(figures, median, 0)
  both <- function(figure) paste(measure$number(middle[paste0(c("few.", "many."), figure)]), collapse = " to ")
  growth <- median(figures$many.seconds / figures$few.seconds)
  cells <- vapply(c(Targets = "targets", Waves = "waves", Seconds = "seconds"), both, "")
  c(cells, Growth = paste0(measure$number(growth, 2), "×"))
}

write <- function(plan) {
  measure$markdown(
    jobs$rows(plan, describe, opening = function(task) c(`Ten times the` = task)),
    "**Growth** in the time of a match of `sneyd`, always with", measure$number(runs), "runs, from",
    paste0(jobs$seeds_text(plan), "."), "The smaller set of targets is every tenth one. The simulator's own time is",
    "left out."
  )
}

environment()
