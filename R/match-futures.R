# Runs jobs through futures, one for each call of the simulator.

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

# One job for each batch of the pending `runs`. A batch is of one wave and one attempt, as its file is.
new_jobs <- function(runs, match, runner) {
  problem <- match$problem[c("ranges", "targets")]
  shared <- c(runner[c("simulator", "time_limit")], list(problem = problem, dir = match$dir))
  jobs_of_part <- function(rows) {
    streams <- run_streams(match$problem$seed, runs$wave[rows[1]], runs$run[rows])
    job <- function(places) c(shared, list(runs = pick_runs(runs, rows[places]), streams = streams[places]))
    lapply(split(seq_along(rows), (seq_along(rows) - 1) %/% min(runner$batch_size, 1e9)), job)
  }
  parts <- paste(runs$wave, runs$attempt)
  unname(do.call(c, unname(lapply(split(seq_along(parts), match(parts, parts)), jobs_of_part))))
}

# `keep` takes each job's outcome. No further job is started once `is_paused()`, and those under way are waited for.
# A job whose worker was lost gets a second try, since the cause may have been the machine.
run_jobs <- function(jobs, runner, keep, dir, is_paused = function() FALSE) {
  while (length(jobs) > 0 && !is_paused()) {
    left <- run_until_loss(jobs, runner, keep, dir, is_paused)
    if (length(left$lost) > 0) restart_workers()
    again <- Filter(function(job) is.null(job$was_lost), left$lost)
    for (job in Filter(function(job) isTRUE(job$was_lost), left$lost)) {
      keep(list(runs = failed_runs(job$runs, job$problem, "The worker died twice during this run."), is_saved = FALSE))
    }
    jobs <- c(lapply(again, c, list(was_lost = TRUE)), left$unstarted)
  }
}

# No more futures are made than there are workers, so that none blocks while a finished run waits to be kept.
run_until_loss <- function(jobs, runner, keep, dir, is_paused) {
  workers <- future::nbrOfWorkers()
  started <- 0
  running <- list()
  lost <- list()
  pause <- 0
  repeat {
    while (length(lost) == 0 && started < length(jobs) && length(running) < workers && !is_paused()) {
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
      seed = NULL, label = sprintf("wave-%03d-run-%d", job$runs$wave[1], job$runs$run[1])
    ),
    error = function(error) {
      hint <- c(i = "Check {.code future::plan()}, then call again with {.code dir = {describe_path(dir)}} to resume.")
      abort_nroy(c("A run could not be started.", hint), "simulator", parent = error)
    }
  )
}

# NULL while it is running.
outcome_of <- function(future) tryCatch(if (future::resolved(future)) future::value(future), FutureError = identity)

restart_workers <- function() {
  plan <- future::plan("list")
  try(future::plan(future::sequential), silent = TRUE)
  future::plan(plan)
}
