# Each job has its own process, so that it can be stopped at the cap and its memory is its own. A timed job has the
# machine to itself. The others have a core each.
measure <- source("support/measure.R", new.env())$value

with_peer <- Filter(measure$is_installed, c("nroy", "hmer"))

start_job <- function(job) {
  job <- c(job, result = tempfile(), log = tempfile())
  saveRDS(job, file <- tempfile())
  process <- processx::process$new(
    file.path(R.home("bin"), "Rscript"), c("support/job.R", file), stderr = job$log, cleanup_tree = TRUE,
    env = c("current", TMPDIR = tempdir(), if (!job$is_timed) c(OPENBLAS_NUM_THREADS = 1))
  )
  c(job, list(process = process, end = Sys.time() + job$cap))
}

is_running <- function(job) job$process$is_alive() && Sys.time() < job$end

# The job's named figures, or a few words on why there are none.
finish_job <- function(job) {
  is_late <- job$process$is_alive()
  job$process$kill_tree()
  if (file.exists(job$result)) {
    figures <- readRDS(job$result)
    told <- toString(paste(names(figures), signif(figures, 3)))
  } else {
    writeLines(readLines(job$log, warn = FALSE), stderr())
    figures <- told <- if (is_late) paste("over", measure$number(job$cap), "s") else "failed"
  }
  message(job$table, ", ", job$task, ", ", job$package, ", seed ", job$seed, ": ", told)
  figures
}

# For each task and package, a data frame with a column for each figure and a row for each seed. If any seed does not
# finish there are only the words, since an average over the rest would flatter the package.
run <- function(plan, packages = "nroy") {
  waiting <- expand.grid(package = packages, task = plan$tasks, seed = plan$seeds, stringsAsFactors = FALSE)
  results <- lapply(setNames(nm = plan$tasks), function(task) list())
  is_lost <- function(job) is.character(results[[job$task]][[job$package]])
  running <- list()
  while (nrow(waiting) + length(running) > 0) {
    while (nrow(waiting) > 0 && length(running) < if (plan$is_timed) 1 else measure$cores) {
      job <- c(waiting[1, ], plan[c("table", "cap", "is_timed")])
      waiting <- waiting[-1, ]
      if (!is_lost(job)) running <- c(running, list(start_job(job)))
    }
    Sys.sleep(0.1)
    goes_on <- vapply(running, is_running, TRUE)
    for (job in running[!goes_on]) {
      results[[job$task]][[job$package]] <- joined(results[[job$task]][[job$package]], finish_job(job))
    }
    running <- running[goes_on]
  }
  results
}

joined <- function(earlier, figures) {
  if (is.character(earlier)) earlier else if (is.character(figures)) figures else rbind(earlier, data.frame(t(figures)))
}

# The cells that `describe(figures)` gives, or in their place why the jobs did not finish.
cells <- function(figures, describe) if (is.character(figures)) c(Outcome = figures) else describe(figures)

# Runs the plan, and gives a row for each task and package. `opening(task)` gives a row's first cells.
rows <- function(plan, describe, packages = "nroy", opening = function(task) c(Task = measure$code(task))) {
  results <- run(plan, packages)
  row <- function(task, package) {
    c(opening(task), Package = if (length(packages) > 1) package, cells(results[[task]][[package]], describe))
  }
  Map(row, rep(plan$tasks, each = length(packages)), packages)
}

seeds_text <- function(plan) {
  seeds <- plan$seeds
  is_span <- length(seeds) > 2 && all(diff(seeds) == 1)
  paste(if (length(seeds) > 1) "seeds" else "seed", if (is_span) paste(seeds[1], "to", max(seeds)) else toString(seeds))
}

environment()
