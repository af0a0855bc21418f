text_file <- function(...) {
  path <- tempfile(fileext = ".csv")
  writeLines(c(...), path)
  path
}

test_that("ranges are read with their scales and levels", {
  rows <- c("k,1e-6,1,Log10,", "shape,,,choice,flat | steep | falling", "n,1,6,integer,", "b,0,1,,")
  path <- text_file("name,lower,upper,scale,levels", rows)
  expect_identical(read_ranges(path), kind_ranges)
  expect_identical(check_ranges(utils::read.csv(path)), kind_ranges)
  path <- text_file("Levels;Scale;Rate;Min;Max", ";log;k;0,001;1", "", "none, 2, high;;dose;;")
  expect_identical(read_ranges(path), list(k = log_range(0.001, 1), dose = one_of("none", "2", "high")))
  read <- function(row) read_ranges(text_file("name,lower,upper,scale,levels", "b,0,1,,", row))
  expect_error(read("k,0,1,log,"), "line 3", class = "nroy_error_input")
  expect_error(read("k,,,choice,"), "levels", class = "nroy_error_input")
  expect_error(read("k,,1,log,"), "lacks a number", class = "nroy_error_input")
  expect_warning(expect_identical(read("k,1,2,lgo,")$k, c(1, 2)), "lgo", class = "nroy_warning_unknown_scale")
  expect_message(read("wide_in_a_file,1e-8,1,,"), "log_range", class = "nroy_message_log_range")
})

test_that("labels survive a design's file, however they look", {
  set.seed(1)
  ranges <- list(dose = one_of("none", "-1", "01", "=a,\"b\"", "mean"), b = c(0, 1))
  anything <- Proto_emulator$new(ranges, "y", function(x) x$b, function(x) 0)
  path <- tempfile(fileext = ".csv")
  design <- generate_new_design(anything, 15, list(y = c(0, 1)), to_file = path)
  expect_setequal(design$dose, range_labels(ranges$dose))
  expect_equal(as.list(read_runs(path, ranges)), as.list(design)[1:2])
  expect_false(any(grepl("^\"?=", readLines(path))))
  expect_identical(read_runs(text_file("Dose,b", "None,1", ",2", "Mean,3"), ranges)$dose, c("none", NA, "mean"))
  expect_error(read_runs(text_file("dose,b", "none,1", "nine,2"), ranges), "line 3", class = "nroy_error_input")
})

test_that("a program gets labels and whole numbers as they are written", {
  seen <- NULL
  look <- function(folder) {
    seen <<- list(args = readLines(file.path(folder, "stdout.txt")), file = read.csv(file.path(folder, "inputs.csv")))
    list(y = 1)
  }
  script <- text_file("writeLines(commandArgs(TRUE))")
  simulator <- command_simulator(file.path(R.home("bin"), "Rscript"), c(script, "{shape}", "n={n}"), look)
  simulator(data.frame(shape = factor("a \"b\", {n}"), n = 1e5))
  expect_identical(seen$args, c("a \"b\", {n}", "n=100000"))
  expect_equal(seen$file, data.frame(shape = "a \"b\", {n}", n = 1e5))
})
