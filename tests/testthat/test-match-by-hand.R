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
  expect_equal(add_runs(dir, file)$runs, runs[1:10, ])
  expect_message(add_runs(dir, file), "Skipped 10 runs")
  expect_message(add_runs(dir, with_y(data.frame(a = 0.5, b = 0.5))), "not in the design.*waits for\\s+2")
  match <- add_runs(dir, runs[11, ], finish = TRUE)
  expect_identical(match$log$error, c(rep(NA, 11), "It was never run.", NA))
  expect_identical(nrow(next_design(dir, verbose = FALSE)), 12L)
})

test_that("equal replicates all count, however they are sent", {
  dir <- tempfile()
  runs <- with_y(hand_design(dir, replicates = 2))
  add_runs(dir, runs[c(TRUE, FALSE), ])
  expect_identical(nrow(add_runs(dir, runs[c(FALSE, TRUE), ])$runs), 24L)
})

test_that("runs that cannot be used are refused", {
  dir <- tempfile()
  expect_refusal(next_design(dir), "holds no match")
  design <- hand_design(dir)
  expect_refusal(add_runs(dir, design), "no column \"y\"")
  expect_refusal(add_runs(dir, cbind(design, y = NA)), "Every run of this wave has failed")
  expect_identical(nrow(read_match(dir)$runs), 0L)
  expect_refusal(add_runs(band_match(max_waves = 1)$dir, with_y(design + 0.1)), "not waiting for runs")
})
