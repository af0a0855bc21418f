# Repeats the forecasts of Fadikar et al. (2018) on their Ebola ensemble. A task's name has the number of weeks seen.
measure <- source("support/measure.R", new.env())$value
jobs <- source("support/jobs.R", new.env())$value
ensembles <- source("problems/ensembles.R", new.env())$value

weeks_seen <- c(ebola_13 = 13, ebola_20 = 20, ebola_26 = 26, ebola_42 = 42)
tasks <- names(weeks_seen)
seeds <- 1
cap <- 180
is_timed <- FALSE
headings <- c(peak_week = "Peak week", peak_cases = "Peak cases", total = "Total size")

read <- function(file) read.csv(ensembles$path("ebola", file))

features <- function(cumulative) {
  weekly <- t(diff(t(cbind(0, as.matrix(cumulative)))))
  data.frame(peak_week = max.col(weekly, "first"), peak_cases = apply(weekly, 1, max), total = rowSums(weekly))
}

figures <- function(job) {
  runs <- read("runs.csv.gz")
  ranges <- read("ranges.csv")
  weeks <- setdiff(names(runs), ranges$name)
  seen <- setNames(read("observed-weekly.csv")$new_cases, weeks)[seq_len(weeks_seen[[job$task]])]
  ems <- emulator_from_data(runs, weeks, ranges, emulator_type = "quantile", transform = "log")
  calibration <- calibrate(ems, cumsum(seen), covariance = cumulative_covariance(seen))
  intervals <- lapply(features(predict(calibration)), quantile, c(0.5, 0.05, 0.95), names = FALSE)
  c(unlist(intervals), rhat = max(summary(calibration)$rhat))
}

describe <- function(figures) {
  means <- colMeans(figures)
  interval <- function(feature) {
    ends <- measure$number(round(means[paste0(feature, 1:3)]))
    sprintf("%s (%s to %s)", ends[1], ends[2], ends[3])
  }
  c(setNames(vapply(names(headings), interval, ""), headings), `Largest R-hat` = sprintf("%.3f", max(figures$rhat)))
}

write <- function(plan) {
  if (!ensembles$is_there("ebola")) {
    return(message("Left out, since the folder NROY_ENSEMBLES lacks it: ebola"))
  }
  truth <- unlist(features(t(cumsum(read("observed-weekly.csv")$new_cases))))
  rows <- jobs$rows(plan, describe, opening = function(task) c(`Weeks seen` = weeks_seen[[task]]))
  measure$markdown(
    c(rows, list(c(`Weeks seen` = "The truth", setNames(measure$number(truth, 4), headings)))),
    "**Forecasts** for the Ebola Challenge, as medians with 90% intervals, from", paste0(jobs$seeds_text(plan), "."),
    "The ensemble has 100 points of 100 replicates, with 56 weekly cumulative counts. Five quantiles are emulated on",
    "the log scale."
  )
}

environment()
