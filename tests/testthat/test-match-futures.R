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
  expect_same_match(mended(dir), mended(NULL))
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
