# Runs a wave's design through futures, one for each call of the simulator.

new_runner <- function(simulator, batch_size, time_limit) {
  runner <- list(
    simulator = simulator, batch_size = check_limit(batch_size),
    time_limit = check_number(time_limit %||% Inf, "time_limit", above = 0, finite = FALSE)
  )
  if (!is.null(simulator)) c(runner, simulator_needs(simulator))
}

# The global variables and packages that a worker needs. They are sought once, since that takes longer than a future.
simulator_needs <- function(simulator) {
  if (inherits(future::plan(), c("uniprocess", "multicore"))) {
    return(list(globals = FALSE))
  }
  needs <- list(globals = list(), packages = character())
  queue <- list(simulator)
  while (length(queue) > 0) {
    holder <- list2env(list(.nroy_function = queue[[1]]), parent = globalenv())
    found <- future::getGlobalsAndPackages(quote(.nroy_function), envir = holder)
    new <- unclass(found$globals)[setdiff(names(found$globals), c(".nroy_function", names(needs$globals)))]
    needs <- list(globals = c(needs$globals, new), packages = union(needs$packages, found$packages))
    # future does not look into functions that are kept in a list, as in `model$run(x)`.
    queue <- c(queue[-1], listed_functions(Filter(is.list, new)))
  }
  needs
}

listed_functions <- function(x) {
  if (is.function(x)) list(x) else if (is.list(x)) unlist(lapply(unname(unclass(x)), listed_functions), FALSE)
}

run_wave <- function(match, runner) {
  number <- length(match$waves)
  folder <- wave_path(match$dir, number)
  if (is_hopeless(last_wave(match)$runs$error, match)) {
    unlink(file.path(folder, "runs"), recursive = TRUE, expand = FALSE)
    match$waves[[number]]$runs <- bind_runs(list(), match$problem)
  }
  records <- list(last_wave(match)$runs)
  errors <- records[[1]]$error
  reserve <- reserve_space(match$dir)
  on.exit(unlink(reserve, expand = FALSE))
  keep <- function(outcome) {
    runs <- outcome$runs
    if (!outcome$is_saved) write_runs_or_stop(runs, runs_path(folder, runs$run), reserve)
    if (match$verbose && all(is.na(errors))) report_failure(runs, number)
    records[[length(records) + 1]] <<- runs
    errors <<- c(errors, runs$error)
    runner$tick(paste("Wave", number), amount = length(runs$run))
    if (is_hopeless(errors, match)) abort_hopeless(bind_runs(records, match$problem), match)
  }
  keeping_random_state(run_jobs(wave_jobs_to_run(match, runner), runner, keep, match$dir))
  match$waves[[number]]$runs <- bind_runs(records, match$problem)
  match
}

# Room for the run that is in hand when the disk fills.
reserve_space <- function(dir) {
  reserve <- file.path(dir, "nroy-reserve.partial")
  try(suppressWarnings(writeBin(raw(2^15), reserve)), silent = TRUE)
  reserve
}

write_runs_or_stop <- function(runs, path, reserve) {
  tryCatch(write_runs(runs, path), nroy_error_folder = function(error) {
    unlink(reserve, expand = FALSE)
    write_runs(runs, path)
    abort_nroy(c("The disk is full. The last run is recorded.", i = "Make room, and repeat the call."), "folder")
  })
}

wave_jobs_to_run <- function(match, runner) {
  wave <- last_wave(match)
  pending <- utils::head(pending_runs(wave), max(0, min(runs_left(match), row_count(wave$design))))
  streams <- wave_streams(match, row_count(wave$design))$runs
  shared <- c(
    runner[c("simulator", "time_limit")],
    list(problem = match$problem[c("ranges", "targets")], folder = wave_path(match$dir, length(match$waves)))
  )
  job <- function(run) c(shared, list(run = run, inputs = lapply(wave$design, `[`, run), streams = streams[run]))
  lapply(unname(split(pending, (seq_along(pending) - 1) %/% min(runner$batch_size, 1e9))), job)
}

# A job whose worker was lost gets a second try, since the cause may have been the machine.
run_jobs <- function(jobs, runner, keep, dir) {
  while (length(jobs) > 0) {
    left <- run_until_loss(jobs, runner, keep, dir)
    if (length(left$lost) > 0) restart_workers()
    again <- Filter(function(job) is.null(job$was_lost), left$lost)
    for (job in Filter(function(job) isTRUE(job$was_lost), left$lost)) {
      keep(list(runs = failed_runs(job, "The worker died twice during this run."), is_saved = FALSE))
    }
    jobs <- c(lapply(again, c, list(was_lost = TRUE)), left$unstarted)
  }
}

# No more futures are made than there are workers, so that none blocks while a finished run waits to be kept.
run_until_loss <- function(jobs, runner, keep, dir) {
  workers <- future::nbrOfWorkers()
  started <- 0
  running <- list()
  lost <- list()
  pause <- 0
  repeat {
    while (length(lost) == 0 && started < length(jobs) && length(running) < workers) {
      started <- started + 1
      running[[length(running) + 1]] <- list(job = jobs[[started]], future = launch_job(jobs[[started]], runner, dir))
    }
    if (length(running) == 0) break
    outcomes <- lapply(running, function(run) outcome_of(run$future))
    for (k in which(lengths(outcomes) > 0)) {
      if (inherits(outcomes[[k]], "FutureError")) lost <- c(lost, list(running[[k]]$job)) else keep(outcomes[[k]])
    }
    running <- running[lengths(outcomes) == 0]
    pause <- if (all(lengths(outcomes) == 0)) min(1.05 * pause + 2e-4, 1) else 0
    Sys.sleep(pause)
  }
  list(lost = lost, unstarted = jobs[seq_along(jobs) > started])
}

# The job is part of the call, so that no name of ours can hide one of the simulator's global variables.
# The function goes by name, so that a worker without nroy says so.
launch_job <- function(job, runner, dir) {
  tryCatch(
    future::future(
      as.call(list(call(":::", quote(nroy), quote(run_job)), job)),
      substitute = FALSE, envir = baseenv(), globals = runner$globals, packages = runner$packages,
      seed = NULL, label = paste0(basename(job$folder), "-run-", job$run[1])
    ),
    error = function(error) {
      hint <- c(i = "Check {.code future::plan()}, then call again with {.code dir = {describe_path(dir)}} to resume.")
      abort_nroy(c("A run could not be started.", hint), "simulator", parent = error)
    }
  )
}

describe_path <- function(path) encodeString(path, quote = "\"")

# NULL while it is running.
outcome_of <- function(future) tryCatch(if (future::resolved(future)) future::value(future), FutureError = identity)

restart_workers <- function() {
  plan <- future::plan("list")
  try(future::plan(future::sequential), silent = TRUE)
  future::plan(plan)
}

# Whether so many of the open wave's runs have failed, with none that worked, that the fault is not in the points.
is_hopeless <- function(errors, match) {
  size <- row_count(last_wave(match)$design)
  enough <- min(20 * match$plan$replicates, if (length(match$waves) == 1) size else max(size, 10))
  length(errors) >= max(enough, 1) && !anyNA(errors)
}

abort_hopeless <- function(runs, match) {
  abort_nroy(
    c(
      "All {length(runs$run)} runs so far of wave {length(match$waves)} failed. The first error was:",
      x = "{runs$error[1]}", i = "Its inputs were {first_point(runs)}.",
      i = "Mend the simulator, and call again with {.code dir = {describe_path(match$dir)}} to retry them."
    ),
    "simulator"
  )
}

first_point <- function(runs) toString(paste(names(runs$inputs), "=", signif(vapply(runs$inputs, `[`, 0, 1), 4)), 300)

report_failure <- function(runs, wave) {
  first <- which(!is.na(runs$error))[1]
  if (!is.na(first)) cli::cli_inform(c("!" = "Run {runs$run[first]} of wave {wave} failed: {runs$error[first]}"))
}
