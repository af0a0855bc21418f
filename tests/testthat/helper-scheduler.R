# A scheduler for batchtools whose jobs are forks of this process. Each of `faults` is a function of a call's number:
#   submit, list   may raise an error, as a failed sbatch or squeue does
#   job            may return the log of a job that is lost before it starts
# A simulator can end its job with end_job().
mock_scheduler <- function(faults = list()) {
  skip_if_not_installed("future.batchtools")
  state <- list2env(list(submit = 0, list = 0, jobs = list(), killed = 0))
  called <- function(name) {
    state[[name]] <- state[[name]] + 1
    if (!is.null(faults[[name]])) faults[[name]](state[[name]])
  }
  submit <- function(reg, jc) {
    called("submit")
    log <- if (!is.null(faults$job)) faults$job(state$submit)
    work <- function() {
      options(mock_log = jc$log.file)
      batchtools::doJobCollection(jc, output = jc$log.file)
    }
    id <- as.character(state$submit)
    if (is.null(log)) state$jobs[[id]] <- parallel::mcparallel(work(), detached = TRUE)$pid
    if (!is.null(log)) writeLines(log, jc$log.file)
    batchtools::makeSubmitJobResult(status = 0L, batch.id = id)
  }
  state$running <- function() as.character(names(Filter(is_running, state$jobs)))
  list_jobs <- function(reg) {
    called("list")
    state$running()
  }
  kill <- function(reg, batch.id) { # nolint: object_name_linter. It is batchtools' name.
    state$killed <- state$killed + 1
    tools::pskill(state$jobs[[batch.id]], tools::SIGKILL)
  }
  state$functions <- batchtools::makeClusterFunctions(
    "Mock", submit, kill, listJobsRunning = list_jobs, scheduler.latency = 0, fs.latency = 0
  )
  state
}

end_job <- function(log) {
  writeLines(log, getOption("mock_log"))
  tools::pskill(Sys.getpid(), tools::SIGKILL)
}

with_scheduler <- function(scheduler, code, workers = 2, poll_seconds = 0.01) {
  with_batchtools(poll_seconds, {
    # Some versions of future warn of arguments that future.batchtools does use.
    custom <- suppressWarnings(
      future::tweak(future.batchtools::batchtools_custom, cluster.functions = scheduler$functions, workers = workers)
    )
    with_plan(custom, code)
  })
}

with_batchtools <- function(poll_seconds, code) {
  skip_if_not_installed("future.batchtools")
  skip_unless_forks()
  old <- options(
    nroy.poll_seconds = poll_seconds, future.wait.interval = 0.01, future.finalize = FALSE,
    future.cache.path = file.path(tempdir(), "future")
  )
  on.exit(options(old))
  suppressMessages(code)
}

# Three runs, which is the least that a match may have. The simulator takes nothing of the tests with it to a worker.
small_match <- function(simulator = function(x) c(y = x$a), ..., runs = 3, with = list()) {
  environment(simulator) <- list2env(with, parent = globalenv())
  band_match(simulator, ..., runs_per_wave = runs, max_runs = runs)
}

expect_all_made <- function(match, runs = 3) {
  expect_identical(match$log$error, rep(NA_character_, runs))
  expect_identical(match$runs$y, match$runs$a)
}
