job_runs <- function(simulator, a = 1, time_limit = Inf) {
  job <- list(
    simulator = simulator, time_limit = time_limit, runs = pending_runs(1, seq_along(a), list(a = a)),
    problem = list(ranges = list(a = c(0, 9)), targets = list(y = c(0, 1), z = c(0, 1))),
    streams = lapply(seq_along(a), wave_stream, seed = 1)
  )
  run_job(job)$runs
}

test_that("outputs may come in any usual form", {
  answers <- list(
    c(y = 2, z = 3), list(y = 2L, z = 3, note = "text", path = 1:5),
    data.frame(a = 7, y = 2, z = 3), cbind(y = 2, z = 3)
  )
  for (answer in answers) {
    expected <- list(inputs = list(a = 1), outputs = list(y = 2, z = 3), error = NA_character_)
    expect_identical(job_runs(function(x) answer)[names(expected)], expected)
  }
})

test_that("each kind of failure has its reason, and good outputs are kept", {
  reason <- function(answer) job_runs(function(x) answer)$error
  expect_identical(reason(c(y = NA, z = 1)), "The output \"y\" is NA.")
  expect_identical(job_runs(function(x) c(y = 1, z = -Inf))$outputs, list(y = 1, z = NA_real_))
  expect_match(reason(c(Y = 1, z = 1)), "no output named \"y\". It has Y, z")
  expect_match(reason(list(y = "1", z = 1)), "must be one number")
  expect_match(reason(data.frame(y = 1:2, z = 1)), "2 rows for 1 point")
  expect_match(reason(NULL), "returned NULL")
  expect_match(reason(c(1, 2)), "named outputs")
  expect_identical(job_runs(function(x) stop(simpleError("bad \xff byte")))$error |> validUTF8(), TRUE)
})

test_that("one bad point does not cost its batch", {
  runs <- job_runs(function(x) if (any(x$a == 2)) stop("two") else data.frame(y = x$a, z = 0), c(1, 2, 3))
  expect_identical(runs$outputs$y, c(1, NA, 3))
  expect_identical(runs$error, c(NA, "two", NA))
})

test_that("a time limit ends a hang or a crash, and changes nothing else", {
  random <- function(x) c(y = stats::runif(1), z = 0)
  expect_identical(job_runs(random, time_limit = 60)$outputs, job_runs(random)$outputs)
  expect_identical(job_runs(function(x) stop("own"), time_limit = 60)$error, "own")
  expect_error(within_r(function() repeat NULL, 0.05, function() stop("late")), "late")
  skip_unless_forks()
  expect_identical(job_runs(function(x) Sys.sleep(600), time_limit = 0.1)$error, "It passed the time limit of 0.1 s.")
  crash <- function(x) tools::pskill(Sys.getpid(), tools::SIGKILL)
  expect_match(job_runs(crash, time_limit = 60)$error, "crashed")
})
