# A whole match by each package, timed in the same run, with the same number of simulator runs.
measure <- source("support/measure.R", new.env())$value
jobs <- source("support/jobs.R", new.env())$value
formulas <- source("problems/formulas.R", new.env())$value
models <- source("problems/models.R", new.env())$value

budgets <- c(sirs = 120, seirs = 360, boehm = 600, rahman = 900, bruno = 1300, tuberculosis = 1800)
tasks <- names(budgets)
on_request <- c("rahman", "bruno", "tuberculosis")
seeds <- 1
cap <- 90
is_timed <- TRUE

# hmer needs complete runs, and outputs that vary.
fit_wave <- function(runs, problem) {
  runs <- runs[is.finite(rowSums(runs)), ]
  outputs <- Filter(function(output) sd(runs[[output]]) > 1e-9 * max(abs(runs[[output]])), names(problem$targets))
  hmer::emulator_from_data(runs, outputs, problem$ranges, verbose = FALSE)
}

# The shortest loop that hmer allows, with its defaults: no runs are held back, and no time goes on diagnostics.
plain_loop <- function(problem, budget) {
  size <- 10 * length(problem$ranges)
  runs <- formulas$first_runs(problem, size)
  ems <- fit_wave(runs, problem)
  while (nrow(runs) < budget) {
    design <- hmer::generate_new_design(ems, size, problem$targets[unique(names(ems))], verbose = FALSE)
    if (NROW(design) == 0) stop("hmer proposed no points after ", nrow(runs), " runs.")
    latest <- formulas$runs_at(problem, design[names(problem$ranges)])
    runs <- rbind(runs, latest)
    ems <- c(fit_wave(latest, problem), ems)
  }
  list(runs = utils::head(runs, budget), ems = ems)
}

figures <- function(job) {
  problem <- if (job$task %in% c("sirs", "seirs")) formulas[[job$task]] else models$read_model(job$task)
  budget <- budgets[[job$task]]
  if (job$package == "nroy") {
    time <- system.time(match <- models$whole_match(problem, budget, job$seed))
    kept <- models$share_kept(match, problem$known)
  } else {
    problem <- models$over_logs(problem)
    time <- system.time(match <- plain_loop(problem, budget))
    kept <- mean(hmer::nth_implausible(match$ems, problem$known, problem$targets[unique(names(match$ems))]) <= 3)
  }
  matches <- sum(formulas$is_match(unique(match$runs), problem$targets))
  c(seconds = time[["elapsed"]], cpu = sum(time[-3], na.rm = TRUE), matches = matches, kept = kept)
}

describe <- function(figures) {
  c(
    Matches = measure$number(median(figures$matches), 4), Kept = measure$percent(min(figures$kept), 3),
    `CPU seconds` = measure$number(median(figures$cpu)), Seconds = measure$number(median(figures$seconds))
  )
}

# The peer's time over nroy's, which is a bound if the peer was stopped.
ratio_text <- function(peer, own, cap) {
  if (is.character(own) || identical(peer, "failed")) {
    return("")
  }
  seconds <- if (is.character(peer)) cap else median(peer$seconds)
  paste0(if (is.character(peer)) "over ", measure$number(seconds / median(own$seconds), 2), "×")
}

write <- function(plan) {
  results <- jobs$run(plan, jobs$with_peer)
  row <- function(task, package) {
    own <- results[[task]]
    opening <- c(Task = measure$code(task), Runs = measure$number(budgets[[task]], 4), Package = package)
    cells <- if (is.character(own[[package]])) c(Seconds = own[[package]]) else describe(own[[package]])
    c(opening, cells, Ratio = if (package == "nroy") "" else ratio_text(own[[package]], own$nroy, plan$cap))
  }
  measure$markdown(
    Map(row, rep(plan$tasks, each = length(jobs$with_peer)), jobs$with_peer),
    "**The time of a whole match,** with each package's defaults, from", paste0(jobs$seeds_text(plan), "."),
    "nroy runs `history_match()`. hmer runs its plain loop, with ten runs an input in each wave and no diagnostics.",
    "By default nroy uses every core and hmer one, so CPU seconds are given too. The ratio is of the wall times,",
    "or is roughly a lower bound if hmer's process was stopped at the cap.",
    "Kept is the share of some 400 known matches that is not ruled out."
  )
}

environment()
