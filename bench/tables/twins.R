# Real ensembles as their own twin experiments.
measure <- source("support/measure.R", new.env())$value
jobs <- source("support/jobs.R", new.env())$value
ensembles <- source("problems/ensembles.R", new.env())$value

tasks <- c("famous", "al5083", "rat-heart-16", "cam6")
seeds <- 1:4
cap <- 120
is_timed <- FALSE

figures <- function(job) {
  split <- ensembles$read_split(job$task)
  ems <- emulator_from_data(split$training, split$outputs, split$ranges)
  sigmas <- 0.05 * vapply(rbind(split$training, split$held_out)[split$outputs], sd, 0)
  twins <- utils::head(split$held_out, 100)
  score <- function(truth) {
    targets <- Map(function(val, sigma) list(val = val, sigma = sigma), twins[truth, split$outputs], sigmas)
    is_out <- nth_implausible(ems, twins[names(split$ranges)], targets, n = 1) > 3
    c(lost = is_out[[truth]], ruled_out = mean(is_out[-truth]))
  }
  rowMeans(vapply(seq_len(nrow(twins)), score, numeric(2)))
}

describe <- function(figures) {
  c(Lost = measure$percent(mean(figures$lost)), `Ruled out` = measure$percent(mean(figures$ruled_out)))
}

write <- function(plan) {
  plan$tasks <- ensembles$at_hand(plan$tasks)
  measure$markdown(
    jobs$rows(plan, describe, jobs$with_peer),
    "**Twins.** Each held-out run is taken in turn as the truth for four outputs, with a sigma of 5% of each output's",
    "sd. Lost is the share of those truths that is ruled out, and the last figure is the share of the other held-out",
    "runs that is. They are means over", paste0(jobs$seeds_text(plan), ".")
  )
}

environment()
