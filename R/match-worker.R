# What a worker does with a job: one call of the simulator, turned into a record of runs whatever happens.

run_job <- function(job) {
  started <- proc.time()[["elapsed"]]
  rows <- seq_along(job$runs$run)
  runs <- simulate_rows(job, rows)
  if (length(rows) > 1 && isTRUE(attr(runs, "threw"))) {
    runs <- stack_runs(lapply(rows, simulate_rows, job = job), job$problem)
  }
  seconds <- round(proc.time()[["elapsed"]] - started, 3)
  # If this fails, the main process writes the record, or says why it cannot.
  save <- function() is.null(write_runs(c(runs, seconds = seconds), runs_path(job$dir, runs)))
  is_saved <- can_see_folder(job) && tryCatch(save(), error = function(error) FALSE)
  list(runs = runs, seconds = seconds, is_saved = is_saved)
}

# A job with no `dir` is not to be recorded.
can_see_folder <- function(job) !is.null(job$dir) && dir.exists(wave_path(job$dir, job$runs$wave[1]))

simulate_rows <- function(job, rows) {
  runs <- pick_runs(job$runs, rows)
  old <- options(nroy.run_folder = if (can_see_folder(job)) wave_path(job$dir, runs$wave[1], "work", run_label(runs)))
  on.exit(options(old))
  simulate <- function() {
    answer <- with_stream(job$streams[[rows[1]]], job$simulator(new_frame(runs$inputs)))
    simulator_outputs(answer, job$problem, length(rows))
  }
  tryCatch(
    with_results(runs, within_time(simulate, job$time_limit, length(rows)), names(job$problem$targets)),
    error = function(error) structure(failed_runs(runs, job$problem, error_text(error)), threw = TRUE)
  )
}

failed_runs <- function(runs, problem, reason) with_results(runs, list(), names(problem$targets), reason)

error_text <- function(error) {
  text <- paste(conditionMessage(error), collapse = "\n")
  text <- cli::ansi_strip(as_printable(text))
  if (nzchar(text)) substr(text, 1, 2000) else "An error with no message."
}

# These faults are reasons to record, which must not depend on the width of a console, so they are plain errors.
fail_run <- function(...) stop(paste0(...), call. = FALSE)

simulator_outputs <- function(answer, problem, count) {
  targets <- names(problem$targets)
  columns <- answer_columns(answer, targets, count)
  if (is.data.frame(answer) && nrow(answer) != count) {
    fail_run("The simulator returned ", nrow(answer), " rows for ", count, if (count == 1) " point." else " points.")
  }
  outputs <- numeric_outputs(columns, names(problem$ranges), count)
  for (name in setdiff(targets, names(outputs))) {
    label <- quoted(name)
    if (name %in% names(columns)) {
      fail_run("The output ", label, " must be one number for each point, not ", describe(columns[[name]]), ".")
    }
    fail_run("The simulator returned no output named ", label, ". It has ", toString(names(columns), 300), ".")
  }
  outputs
}

answer_columns <- function(answer, targets, count) {
  if (is.matrix(answer) && !is.null(colnames(answer))) {
    return(as_column_list(answer, targets, "answer"))
  }
  if (is.null(names(answer)) && is.numeric(answer) && length(targets) == 1) {
    return(setNames(list(answer), targets))
  }
  if (is.null(names(answer))) fail_run("The simulator returned ", describe(answer), ", where named outputs are needed.")
  as.list(answer)
}

within_time <- function(work, limit, count) {
  if (limit == Inf) {
    return(work())
  }
  overdue <- function() fail_run("It passed the time limit of ", limit, " s.")
  within <- if (future::supportsMulticore()) within_child else within_r
  within(work, limit * count, overdue)
}

within_r <- function(work, seconds, overdue) {
  deadline <- Sys.time() + seconds
  on.exit(setTimeLimit())
  setTimeLimit(elapsed = seconds)
  answer <- tryCatch(list(work()), error = identity)
  setTimeLimit()
  if (Sys.time() >= deadline) overdue()
  if (inherits(answer, "error")) stop(answer) else answer[[1]]
}

within_child <- function(work, seconds, overdue) {
  deadline <- Sys.time() + seconds
  child <- parallel::mcparallel(tryCatch(list(work()), error = error_text), mc.set.seed = FALSE)
  answer <- NULL
  on.exit(if (is.null(answer)) kill_child(child))
  while (is.null(answer) && Sys.time() < deadline) {
    answer <- suppressWarnings(parallel::mccollect(child, wait = FALSE, timeout = min(seconds, 0.2)))
  }
  if (is.null(answer)) overdue()
  if (is.null(answer[[1]])) fail_run("The simulator crashed its R process.")
  if (is.character(answer[[1]])) fail_run(answer[[1]]) else answer[[1]][[1]]
}

# With any programs that it has started.
kill_child <- function(child) {
  family <- tryCatch(ps::ps_children(ps::ps_handle(child$pid), recursive = TRUE), error = function(error) list())
  tools::pskill(c(child$pid, vapply(family, ps::ps_pid, 0L)), tools::SIGKILL)
  suppressWarnings(parallel::mccollect(child, wait = FALSE, timeout = 1))
}
