hand_design <- function(dir, ...) {
  next_design(dir, ranges = band_ranges, targets = band_targets, runs_per_wave = 12, seed = 1, verbose = FALSE, ...)
}
with_y <- function(points) cbind(points, y = points$a + points$b^2)
plain_band <- function(x) c(y = x$a + x$b^2)

test_that("stepping by hand, in any order and in lots, gives the match that one call does", {
  dir <- tempfile()
  design <- hand_design(dir, max_runs = 30)
  while (nrow(design) > 0) {
    expect_identical(next_design(dir, verbose = FALSE), design)
    add_runs(dir, with_y(design[rev(seq_len(min(7, nrow(design)))), ]))
    design <- next_design(dir, verbose = FALSE)
  }
  expect_same_match(read_match(dir), band_match(plain_band, max_runs = 30))
  expect_message(next_design(dir), "budget is\\s+spent")
  expect_identical(nrow(next_design(dir, max_runs = 35, verbose = FALSE)), 5L)
})

test_that("either way of working can take over from the other", {
  dir <- band_match(plain_band, max_waves = 1)$dir
  add_runs(dir, with_y(next_design(dir))[1:5, ])
  expect_same_match(band_match(plain_band, dir, max_waves = 2), band_match(plain_band, max_waves = 2))
})

test_that("runs may be rounded, in a file, extra or given twice", {
  dir <- tempfile()
  runs <- with_y(round(hand_design(dir), 3))
  file <- tempfile(fileext = ".csv")
  write.csv2(setNames(runs[1:10, ], c("A", "B", "Y")), file)
  expect_equal(add_runs(dir, file)$runs, runs[1:10, ], ignore_attr = "row.names")
  expect_message(add_runs(dir, file), "Skipped 10 runs")
  expect_message(add_runs(dir, with_y(data.frame(a = 0.5, b = 0.5))), "not in the design.*waits for\\s+2")
  match <- add_runs(dir, runs[11, ], finish = TRUE)
  expect_identical(match$log$error, c(rep(NA, 11), "It was never run.", NA))
  expect_identical(nrow(next_design(dir, verbose = FALSE)), 12L)
})

without_ids <- function(runs) `row.names<-`(runs, NULL)

test_that("equal replicates all count, however they are sent", {
  runs <- with_y(hand_design(dir <- tempfile(), replicates = 2))
  add_runs(dir, runs[c(TRUE, FALSE), ])
  expect_identical(nrow(add_runs(dir, runs[c(FALSE, TRUE), ])$runs), 24L)

  set.seed(1)
  counts <- without_ids(cbind(hand_design(dir <- tempfile(), replicates = 10), y = rpois(120, 1)))
  for (lot in split(counts, sample(3, 120, replace = TRUE))) {
    add_runs(dir, lot)
    expect_message(match <- add_runs(dir, lot), paste("Skipped", nrow(lot)))
  }
  expect_identical(tapply(match$runs$y, match$runs$a, sort), tapply(as.double(counts$y), counts$a, sort))
})

test_that("ids travel in a column through a file, and a misplaced one is not believed", {
  design <- hand_design(dir <- tempfile(), id_column = "job")
  expect_identical(design$job, rownames(design))
  moved <- with_y(transform(design[1:2, ], a = a + 0.03 * sign(0.5 - a)))
  write.csv(moved, file <- tempfile(fileext = ".csv"), row.names = FALSE)
  expect_identical(add_runs(dir, file)$ledger$status[1:3], c("done", "done", "pending"))
  swapped <- with_y(design[3:4, c("a", "b")])
  swapped[] <- swapped[2:1, ]
  expect_identical(add_runs(dir, swapped)$runs$a[3:4], design$a[3:4])
  expect_refusal(next_design(dir, id_column = "a"), "name of an input")
})

test_that("a rerun clears a failure, and a correction replaces a result and is learnt from", {
  for (prepare in list(identity, without_ids)) {
    runs <- prepare(with_y(hand_design(dir <- tempfile(), max_waves = 1)))
    wrong <- transform(runs, y = replace(y, 1:2, c(NA, 50)))
    add_runs(dir, wrong)
    next_design(dir, verbose = FALSE)
    expect_message(add_runs(dir, runs[1, ]), "had failed now")
    expect_message(add_runs(dir, runs[2, ]), "replaced an earlier one: w01-r0002")
    expect_message(add_runs(dir, wrong), "Skipped 12")
    next_design(dir, verbose = FALSE)
    match <- read_match(dir)
    expect_identical(match$runs, without_ids(runs))
    expect_identical(match$ledger$status[1:5], c("replaced", "done", "replaced", "done", "done"))
    expect_equal(match$emulators[[1]]$y$get_exp(runs[2, ]), runs$y[2], tolerance = 1e-3, ignore_attr = TRUE)
  }
})

test_that("a streak of failures is asked for once more", {
  runs <- with_y(next_design(dir <- tempfile(), ranges = band_ranges, targets = band_targets, runs_per_wave = 30))
  runs$y[6:30] <- NA
  expect_message(add_runs(dir, runs), "outage")
  expect_message(add_runs(dir, runs), "Skipped 30")
  expect_identical(rownames(next_design(dir)), rownames(runs)[6:30])
  expect_identical(add_runs(dir, runs[6:29, ])$waves$failures, 24L)
})

test_that("a loop by hand ends although the runs that are asked for again fail again", {
  dir <- band_match(NULL, tempfile(), runs_per_wave = 20)$dir
  add_runs(dir, with_y(next_design(dir)))
  for (round in 1:2) suppressMessages(add_runs(dir, cbind(next_design(dir, verbose = FALSE), y = NA)))
  expect_identical(read_match(dir)$waves$failures, c(0L, 20L))
})

test_that("a slip in handing in results loses nothing, and counts nothing twice", {
  for (prepare in list(identity, without_ids)) {
    runs <- prepare(with_y(hand_design(dir <- tempfile())))
    add <- function(runs) suppressMessages(add_runs(dir, runs))$runs
    add(transform(runs, y = replace(y, 7:12, NA)))
    expect_identical(add(transform(runs, y = replace(y, 1:6, NA))), without_ids(runs))
    add(transform(runs, y = 1000 * y))
    expect_identical(add(rbind(runs, runs)), without_ids(runs))
    expect_equal(add(signif(runs, 6)), without_ids(runs), tolerance = 1e-5)
  }
})

test_that("a wave can be finished with no more results", {
  dir <- tempfile()
  add_runs(dir, with_y(hand_design(dir))[1:8, ])
  expect_refusal(add_runs(dir), "Give `runs`")
  expect_identical(add_runs(dir, finish = TRUE)$waves$failures, 4L)
  expect_refusal(next_design(dir, simulator = plain_band), "takes no `simulator`")
})

test_that("a point that the user adds is a match only once the constraints have passed it", {
  below <- function(x) x$a < x$b
  dir <- tempfile()
  add_runs(dir, with_y(hand_design(dir, constraints = below)))
  extra <- with_y(data.frame(a = c(0.36, 0.84), b = c(0.8, 0.4)))
  expect_message(match <- add_runs(dir, extra), "2 runs are not in the design")
  expect_identical(match$log$match[13:14], c(FALSE, FALSE))
  next_design(dir, constraints = below, verbose = FALSE)
  expect_identical(read_match(dir)$log$match[13:14], c(TRUE, FALSE))
})

test_that("runs that cannot be used are refused", {
  dir <- tempfile()
  expect_refusal(next_design(dir), "holds no match")
  design <- hand_design(dir)
  expect_refusal(add_runs(dir, design), "no column \"y\"")
  expect_refusal(add_runs(dir, cbind(design, y = NA)), "Every run of this wave has failed")
  expect_identical(nrow(read_match(dir)$runs), 0L)
})
