recorded_runs <- function(dir) length(list.files(dir, "^[0-9]+[.]json$", recursive = TRUE))

test_that("after kill -9 at any of 20 moments, the same call repeats no recorded run and ends the same", {
  skip_unless_forks()
  simulator <- function(x) if (x$a > 0.9) stop("too steep") else band_simulator(x)
  run <- function(dir, simulator) band_match(simulator, dir, runs_per_wave = 8, max_runs = 20)
  expected <- run(NULL, simulator)
  seconds <- system.time(run(NULL, simulator))[["elapsed"]]
  set.seed(1)
  progress <- vapply((1:20 - runif(20)) / 20 * 1.3 * seconds, function(moment) {
    dir <- tempfile()
    child <- parallel::mcparallel(run(dir, simulator))
    Sys.sleep(moment)
    tools::pskill(child$pid, tools::SIGKILL)
    suppressWarnings(parallel::mccollect(child))
    recorded <- recorded_runs(dir)
    again <- counted(simulator)
    expect_same_match(run(dir, again$simulator), expected)
    expect_identical(again$runs(), 20 - recorded)
    expect_length(list.files(dir, "partial$", recursive = TRUE), 0)
    recorded
  }, 0)
  expect_true(any(progress > 0 & progress < 20))
})

test_that("it resumes from between any two of its writes", {
  expected <- band_match(max_runs = 24, batch_size = 6)
  review <- file.path(band_match(max_runs = 12, batch_size = 6)$dir, "match-review.json")
  wave <- c("purposes.json", "design.json", "runs/000001.json", "runs/000007.json")
  files <- c("match-plan.json", "match-policy.json", "match.json", file.path("wave-001", wave), "match-review.json")
  files <- c(files, file.path("wave-002", wave))
  sources <- replace(file.path(expected$dir, files), files == "match-review.json", review)
  for (count in seq_along(files)) {
    dir <- tempfile()
    copies <- file.path(dir, files[seq_len(count)])
    for (folder in dirname(copies)) dir.create(folder, showWarnings = FALSE, recursive = TRUE)
    file.copy(sources[seq_len(count)], copies)
    expect_same_match(band_match(dir = dir, max_runs = 24, batch_size = 6), expected)
  }
})

test_that("a run that cannot be written stops the match, and does not count", {
  dir <- tempfile()
  blocked <- file.path(dir, "wave-001", "runs", "000005.json")
  simulator <- counted(function(x) {
    dir.create(blocked, showWarnings = FALSE, recursive = TRUE)
    band_simulator(x)
  })
  expect_refusal(band_match(simulator$simulator, dir, max_waves = 1), "could not be written", "nroy_error_folder")
  expect_identical(simulator$runs(), 5)
  unlink(blocked, recursive = TRUE)
  expect_same_match(band_match(dir = dir, max_waves = 1), band_match(max_waves = 1))
})

test_that("a second process is refused, but may look", {
  dir <- band_match(max_waves = 1)$dir
  holder <- r_process(quote({
    lock <- nroy:::lock_match(commandArgs(TRUE))
    cat("locked\n")
    Sys.sleep(600)
  }), dir)
  on.exit(holder$kill())
  expect_identical(next_line(holder), "locked")
  expect_refusal(band_match(dir = dir), "Another process", "nroy_error_folder")
  expect_refusal(next_design(dir), "Another process", "nroy_error_folder")
  expect_refusal(add_runs(dir, read_match(dir)$runs), "Another process", "nroy_error_folder")
  holder$kill()
  expect_identical(nrow(band_match(dir = dir, max_waves = 2)$runs), 24L)
})

test_that("a larger budget continues, and a smaller one runs nothing", {
  dir <- band_match(max_waves = 1)$dir
  more <- counted()
  expect_same_match(band_match(more$simulator, dir, max_runs = 30), band_match(max_runs = 30))
  expect_identical(band_match(more$simulator, dir, max_runs = 15)$reason, "budget")
  expect_identical(more$runs(), 18)
})

test_that("a changed problem is refused, with the change and the choices", {
  first <- band_match(max_waves = 1, constraints = function(x) x$a < 0.9)
  again <- function(..., constraints = function(x) 0.9 > x$a) {
    band_match(dir = first$dir, max_waves = 1, constraints = constraints, ...)
  }
  expect_refusal(again(targets = list(y = c(0.8, 1.1))), "target of \"y\" was \\(0.9, 1.1\\).*read_match")
  expect_refusal(again(ranges = list(a = c(0, 1))), "range of \"b\" was \\(0, 1\\), and is now absent")
  expect_refusal(again(discrepancies = 0.1), "discrepancy of \"y\"")
  expect_refusal(again(constraints = NULL), "each call must give")
  expect_refusal(again(constraints = function(x) x$a < 0.8), "allows other points")
  expect_refusal(again(seed = 2), "seed was 1")
  expect_refusal(again(runs = first$runs), "not those that it started from")
  expect_same_match(again(ranges = rev(band_ranges), seed = NULL), first)
})

test_that("damage is named, and a damaged run of an open wave is made again", {
  expected <- band_match(max_waves = 1)
  path <- function(...) file.path(expected$dir, ...)
  file.create(path("wave-001", "runs", "000003.json"))
  expect_refusal(read_match(expected$dir), "000003.json.* is damaged", "nroy_error_folder")
  unlink(path("match-review.json"))
  expect_warning(resumed <- band_match(dir = expected$dir, max_waves = 1), class = "nroy_warning_damaged_run")
  expect_same_match(resumed, expected)
  writeLines("{\"wave\": [1], \"progress\": [3]}", path("match-review.json"))
  expect_refusal(read_match(expected$dir), "match-review.json.* is damaged", "nroy_error_folder")
  writeLines("{\"nroy_match\": [3]}", path("match.json"))
  expect_refusal(read_match(expected$dir), "does not know")
  unlink(path("match.json"))
  expect_refusal(band_match(dir = expected$dir), "has waves but no")
  expect_refusal(read_match(tempfile()), "holds no match")
})

copied_fixture <- function(name) {
  dir.create(dir <- tempfile())
  file.copy(list.files(test_path("fixtures", name), full.names = TRUE), dir, recursive = TRUE)
  dir
}

for (name in c("match-1", "match-1-finished", "match-1-half", "match-1-replicates", "match-2")) {
  test_that(paste("the stored folder", name, "opens whole, and goes on with no run repeated"), {
    saved <- readRDS(test_path("fixtures", paste0(name, ".rds")))
    opened <- read_match(dir <- copied_fixture(name))
    fields <- c("runs", "matches", "log", "waves", "reason", "nth", "ranges", "targets", "discrepancies")
    expect_identical(opened[fields], saved[fields])
    expect_equal(predict(opened, saved$runs), predict(saved, saved$runs), tolerance = 1e-4)
    expect_output(print(summary(saved)), paste(nrow(saved$runs), "runs in"))

    simulator <- counted()
    replicates <- if (name == "match-1-replicates") 4 else 1
    match <- band_match(
      simulator$simulator, dir, ranges = saved$ranges, replicates = replicates, max_waves = nrow(saved$waves) + 1
    )
    expect_identical(match$runs[seq_len(nrow(saved$runs)), names(saved$runs)], saved$runs)
    expect_equal(simulator$runs(), nrow(match$runs) - nrow(saved$runs))
    expect_gt(utils::tail(match$waves$yield, 1), 0.4)
    expect_same_match(read_match(dir), match)
  })
}
