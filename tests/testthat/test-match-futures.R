test_that("the result is the same under every plan", {
  # It needs a global variable, and a function that is only reached through a list.
  evalq(envir = globalenv(), {
    .nroy_power <- 2
    .nroy_model <- list(curve = function(b) b^.nroy_power)
  })
  on.exit(rm(".nroy_power", ".nroy_model", envir = globalenv()))
  simulator <- evalq(envir = globalenv(), function(x) {
    if (x$a > 0.9) stop("too steep")
    c(y = x$a + .nroy_model$curve(x$b) + stats::rnorm(1, sd = 0.01))
  })
  run <- function() band_match(simulator, max_runs = 20)
  expected <- run()
  expect_true("too steep" %in% expected$log$error)
  expect_same_match(with_plan(future::multisession, run(), workers = 2), expected)
  workers <- parallel::makeCluster(2)
  on.exit(parallel::stopCluster(workers), add = TRUE)
  parallel::clusterCall(workers, eval, call(".libPaths", .libPaths()), envir = globalenv())
  expect_same_match(with_plan(future::cluster, run(), workers = workers), expected)
  skip_unless_forks()
  expect_same_match(with_plan(future::multicore, run(), workers = 2), expected)
})

test_that("a run that kills its worker is recorded, and the match goes on", {
  simulator <- evalq(envir = globalenv(), function(x) {
    if (x$a > 0.9) tools::pskill(Sys.getpid(), tools::SIGTERM)
    c(y = x$a + x$b^2)
  })
  match <- with_plan(future::multisession, band_match(simulator, max_waves = 1), workers = 2)
  expect_identical(match$log$error, ifelse(match$runs$a > 0.9, "The worker died twice during this run.", NA))
  expect_gt(match$waves$failures, 0)
})

test_that("if every run fails it stops early with the first error, and the next call tries them again", {
  dir <- tempfile()
  broken <- counted(function(x) stop("no licence {yet}"))
  expect_refusal(band_match(broken$simulator, dir, runs_per_wave = 50), "no licence \\{yet\\}", "nroy_error_simulator")
  expect_identical(broken$runs(), 20)
  mended <- function(dir) band_match(dir = dir, runs_per_wave = 50, max_waves = 1, batch_size = 10)
  retried <- mended(dir)
  expect_identical(retried$runs[1:3], mended(NULL)$runs[1:3])
  expect_identical(as.vector(table(retried$ledger$status)[c("done", "replaced")]), c(50L, 20L))
})

test_that("an outage spends no budget, even across waves, and the match then ends as if there had been none", {
  dir <- tempfile()
  calls <- 0
  licensed <- function(x) if ((calls <<- calls + 1) > 18) stop("no licence") else band_simulator(x)
  expect_refusal(band_match(licensed, dir, max_runs = 60), "had\\s+worked\\s+before", "nroy_error_simulator")
  expect_identical(nrow(read_match(dir)$runs), 18L)
  match <- band_match(dir = dir, max_runs = 60)
  expect_identical(c(nrow(match$runs), sum(match$waves$failures)), c(60L, 0L))
})

test_that("a streak of bad points is no outage", {
  simulator <- counted(function(x) if (x$a > 0.03) stop("diverged") else band_simulator(x))
  own <- data.frame(a = 0.01, b = 0.5, y = 0.26)
  match <- band_match(simulator$simulator, runs = own, runs_per_wave = 60, max_waves = 1)
  expect_identical(match$waves$failures, sum(match$runs$a > 0.03))
  expect_true((simulator$runs() - 60) %in% 1:3)
})

test_that("failed runs are tried again on request, and no others", {
  dir <- band_match(function(x) if (x$a > 0.7) stop("too steep") else band_simulator(x), max_waves = 1)$dir
  failures <- read_match(dir)$waves$failures
  again <- counted()
  match <- band_match(again$simulator, dir, max_waves = 1, retry_failed = TRUE)
  expect_equal(again$runs(), failures)
  expect_identical(match$runs, band_match(max_waves = 1)$runs)
})

test_that("progress counts every run", {
  amounts <- NULL
  note <- function(progress) if (progress$type == "update") amounts <<- c(amounts, progress$amount)
  old <- options(progressr.enable = TRUE)
  on.exit(options(old))
  withCallingHandlers(band_match(max_runs = 20, batch_size = 5), progression = note)
  expect_equal(amounts, c(5, 5, 2, 5, 3))
  expect_message(band_match(max_waves = 1, verbose = TRUE), "Wave 1: 12 runs")
})
