test_that("a scheduler that fails in passing, or needs $USER, costs nothing", {
  user <- Sys.getenv("USER")
  Sys.unsetenv("USER")
  on.exit(if (nzchar(user)) Sys.setenv(USER = user))
  scheduler <- mock_scheduler(list(
    job = function(call) if (Sys.getenv("USER") == "") "squeue lists no job for a user with no name",
    submit = function(call) if (call == 2) stop("sbatch: Unable to contact slurm controller"),
    list = function(call) if (call %in% c(4, 5, 6, 9, 14)) stop("squeue: Socket timed out")
  ))
  expect_all_made(with_scheduler(scheduler, small_match()))
  expect_length(scheduler$jobs, 3)
})

test_that("a scheduler is asked seldom, and at once about a job that has ended", {
  now <- 0
  clock <- list2env(list(seconds_now = function() now), parent = environment(new_watch))
  clocked <- function(f) `environment<-`(f, clock)
  watch <- with_batchtools(1, clocked(new_watch)())
  running <- lapply(1:20, function(k) list2env(list(job = list(mark = tempfile()), seen_at = 0)))
  looks <- 0
  for (now in seq(0, 600, 0.5)) {
    for (run in clocked(runs_to_look_at)(watch, running)) {
      looks <- looks + 1
      clocked(note_sight)(watch, run, list(state = "running"))
    }
  }
  expect_true(looks %in% 40:50)
  expect_true(all(vapply(running, function(run) run$seen_at, 0) > 250))
  leave_mark(running[[7]]$job, "ended")
  expect_identical(clocked(runs_to_look_at)(watch, running), running[7])
})

test_that("a scheduler that stays silent stops the match, and its jobs record their own runs", {
  dir <- tempfile()
  is_down <- TRUE
  squeue <- function(call) if (is_down && length(scheduler$jobs) == 3) stop("squeue: No route")
  scheduler <- mock_scheduler(list(list = squeue))
  with_scheduler(scheduler, workers = 3, poll_seconds = 1e-4, {
    expect_refusal(small_match(dir = dir), "stopped answering.*No route", "nroy_error_cluster")
    expect_true(eventually(function() length(scheduler$running()) == 0))
    is_down <- FALSE
  })
  expect_all_made(read_match(dir))
})

test_that("jobs that cannot start are reported with the cause, and neither fail nor spend the budget", {
  dir <- tempfile()
  scheduler <- mock_scheduler(list(job = function(call) "Lmod: The module 'netcdf' is unknown"))
  expect_refusal(with_scheduler(scheduler, small_match(dir = dir), workers = 1), "netcdf", "nroy_error_cluster")
  expect_identical(read_match(dir)$ledger$status, rep("pending", 3))
  expect_all_made(small_match(dir = dir))
})

test_that("a package that a worker lacks is no failure of the run", {
  job <- list(
    simulator = function(x) asNamespace("onlyhere"), time_limit = Inf, runs = pending_runs(1, 1, list(a = 1)),
    problem = list(ranges = band_ranges, targets = band_targets), streams = list(wave_stream(1, 1))
  )
  expect_match(run_job(job)$runs$error, "onlyhere")
  job$is_elsewhere <- TRUE
  expect_named(run_job(job), "fault")
  expect_match(run_job(replace(job, "time_limit", 60))$fault, "onlyhere")
})

test_that("workers that cannot attach the simulator's package say so, and no run is blamed", {
  skip_unless_forks()
  match <- load_match(band_match(NULL, tempfile())$dir)
  workers <- parallel::makeForkCluster(1)
  on.exit(parallel::stopCluster(workers))
  with_plan(future::cluster, workers = workers, {
    runner <- replace(new_runner(identity, 1, Inf), "needs", list(list(globals = FALSE, packages = "onlyhere")))
    run <- function() suppressWarnings(make_runs(match, next_step(match)$pending, runner))
    expect_refusal(run(), "onlyhere", "nroy_error_cluster")
  })
  expect_identical(unique(read_match(match$dir)$ledger$status), "pending")
})

test_that("one lost job does not hold up the others", {
  # The first run cannot end until every other has, which takes jobs submitted after the loss.
  simulator <- function(x) {
    others <- function() length(list.files(dir, "^[0-9]+[.]json$", recursive = TRUE))
    if (x$a == first) for (turn in 1:3000) if (others() < 2) Sys.sleep(0.02)
    c(y = x$a, others = others())
  }
  with <- list(dir = tempfile(), first = small_match()$runs$a[1])
  scheduler <- mock_scheduler(list(job = function(call) if (call == 2) "The node is down"))
  match <- with_scheduler(scheduler, small_match(simulator, dir = with$dir, with = with))
  expect_all_made(match)
  expect_identical(match$runs$others[1], 2)
})

test_that("a run is blamed for running out of memory twice, but never for being preempted", {
  simulator <- function(x) {
    if (x$a == a[1]) end_job("slurmstepd: error: Detected 1 oom-kill event")
    cat("\n", file = tries, append = TRUE)
    if (x$a == a[2] && file.size(tries) < 3) end_job("*** JOB 7 CANCELLED AT 10:00 DUE TO PREEMPTION ***")
    c(y = x$a)
  }
  with <- list(a = small_match()$runs$a, tries = tempfile(), end_job = `environment<-`(end_job, globalenv()))
  match <- with_scheduler(mock_scheduler(), small_match(simulator, with = with), workers = 1)
  expect_match(match$log$error[1], "died twice.*oom-kill")
  expect_identical(match$runs$y[2:3], with$a[2:3])
  expect_identical(file.size(with$tries), 4)
})

test_that("an interrupt cancels the jobs, so that no run is made twice", {
  skip_unless_forks()
  simulator <- function(x) {
    file.create(file.path(pids, Sys.getpid()))
    if (x$a == second) {
      while (length(dir(pids)) < 2) Sys.sleep(0.02)
      # The main process needs a moment to finish submitting this job.
      Sys.sleep(1)
      tools::pskill(main, tools::SIGINT)
    }
    Sys.sleep(60)
  }
  interrupted <- function() {
    dir.create(pids <- tempfile())
    with <- list(pids = pids, main = Sys.getpid(), second = small_match()$runs$a[2])
    tryCatch(suppressMessages(small_match(simulator, with = with)), interrupt = function(interrupt) dir(pids))
  }
  expect_ended <- function(pids) {
    expect_length(pids, 2)
    expect_true(eventually(function() !any(vapply(pids, is_running, TRUE)), 10))
  }
  with_plan(future::multicore, workers = 2, {
    expect_ended(interrupted())
    expect_all_made(small_match())
  })
  expect_ended(with_scheduler(mock_scheduler(), interrupted()))
})

test_that("a job does not repeat a run that an earlier call's job has recorded", {
  match <- load_match(band_match(max_waves = 1)$dir)
  job <- new_jobs(pick_runs(match$records, 1), match, new_runner(function(x) stop("again"), 1, Inf))[[1]]
  expect_identical(run_job(job)$runs$outputs$y, read_match(match$dir)$runs$y[1])
})

test_that("under batchtools_local the simulator's global variables are sent", {
  assign(".nroy_slope", 2, globalenv())
  on.exit(rm(".nroy_slope", envir = globalenv()))
  simulator <- evalq(function(x) c(y = .nroy_slope * x$a), globalenv())
  runner <- with_batchtools(1, with_plan(future.batchtools::batchtools_local, new_runner(simulator, 1, Inf)))
  expect_identical(runner$needs$globals, list(.nroy_slope = 2))
})

test_that("a run that kills the user's own worker is recorded on its second death, in whichever call", {
  skip_unless_forks()
  dir <- tempfile()
  with <- list(a = small_match()$runs$a)
  simulator <- function(x) if (x$a == a[2]) tools::pskill(Sys.getpid(), tools::SIGKILL) else c(y = x$a)
  call <- function() {
    workers <- parallel::makeForkCluster(1)
    on.exit(try(close(workers[[1]]$con), silent = TRUE))
    work <- function() small_match(simulator, dir = dir, with = with)
    with_plan(future::cluster, tryCatch(work(), nroy_error_cluster = function(error) NULL), workers = workers)
  }
  match <- call() %||% call() %||% call()
  expect_identical(match$log$error, c(NA, "The worker died twice during this run.", NA))
})
