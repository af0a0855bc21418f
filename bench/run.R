# Runs the benchmarks on the installed nroy, and prints their tables as Markdown. README.md describes them.
#   Rscript bench/run.R [tables=matches,loop] [tasks=boehm,sirs] [seeds=1,2] [cap=900] > results.md
#
# Each file in tables/ has its `tasks`, `seeds` and `cap`, says whether it `is_timed`, and may keep some slow tasks
# `on_request`. Its `figures(job)` measures one task and seed, and its `write(plan)` prints the table.
ensembles <- Sys.getenv("NROY_ENSEMBLES")
if (nzchar(ensembles)) Sys.setenv(NROY_ENSEMBLES = normalizePath(ensembles, mustWork = TRUE))
setwd(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))))
measure <- source("support/measure.R", new.env())$value
if (!measure$is_installed("nroy")) stop("Install nroy first.", call. = FALSE)

names <- c(
  "matches", "loop", "growth", "posteriors", "coverage", "ebola", "accuracy", "errors", "twins", "waves", "speed",
  "regions", "large"
)
tables <- lapply(setNames(nm = names), function(name) source(sprintf("tables/%s.R", name), new.env())$value)
tasks_of <- function(tables) unique(unlist(lapply(tables, `[[`, "tasks")))
settings <- measure$arguments(list(tables = names, tasks = tasks_of(tables)), numbers = c(seeds = Inf, cap = 1))
chosen <- if (is.null(settings$tables)) names else settings$tables
if (!is.null(settings$tasks) && !any(settings$tasks %in% tasks_of(tables[chosen]))) {
  stop("Those tables have only these tasks: ", toString(tasks_of(tables[chosen])), call. = FALSE)
}

new_plan <- function(name) {
  table <- tables[[name]]
  own <- list(tasks = setdiff(table$tasks, table$on_request), seeds = table$seeds, cap = table$cap)
  plan <- utils::modifyList(own, settings[intersect(names(own), names(settings))])
  plan$tasks <- intersect(table$tasks, plan$tasks)
  c(plan, table = name, is_timed = table$is_timed)
}

# A table that breaks must not cost the later ones.
is_written <- function(plan) {
  start <- Sys.time()
  outcome <- try(tables[[plan$table]]$write(plan))
  message(sprintf("The table `%s` took %.0f s.", plan$table, difftime(Sys.time(), start, units = "secs")))
  !inherits(outcome, "try-error")
}

measure$paragraph(measure$hardware(Filter(measure$is_installed, c("nroy", "hmer", "RobustGaSP"))))
plans <- Filter(function(plan) length(plan$tasks) > 0, lapply(chosen, new_plan))
if (!all(vapply(plans, is_written, TRUE))) quit(status = 1)
