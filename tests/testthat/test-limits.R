test_that("a call past a limit is refused with that limit", {
  calls <- past_limits()
  for (k in seq_along(calls)) {
    limit <- in_full(limit_on(names(calls)[k]))
    expect_refusal(suppressWarnings(calls[[k]]()), paste("(limit of|at most)", limit), "nroy_error_limit")
  }
  # One is tested with the basis, and the other needs a gigabyte.
  expect_setequal(c(names(calls), "factors", "table"), names(size_limits))
})

test_that("an error of a limit is an error of input too", {
  expect_refused(odd_fit(order = 11), "nroy_limits")
})

test_that("repeats of a run do not count towards the limit on runs", {
  ems <- emulator_from_data(odd_runs(20, 1600), "y", odd_ranges)
  expect_length(ems$y$out_data, 20)
})

test_that("a workbook that spells a vast table is refused before it is read", {
  sheet <- '<row><c r="A1"><v>1</v></c><x:c s="1" r="AB70" t="n"><v>1</v></x:c><c r="XFD99999" s="1"/></row>'
  expect_identical(sheet_extent(sheet), list(rows = 70, columns = 28))
  expect_refusal(read_runs(test_path("fixtures", "far-cell.xlsx")), "17,179,869,184 cells", "nroy_error_limit")
  parts <- data.frame(Name = "xl/worksheets/sheet1.xml", Length = 2^31)
  expect_refusal(check_workbook_size("", "a.xlsx", parts), "2,048 MB", "nroy_error_limit")
})

test_that("work that no machine could hold is refused, and the session goes on", {
  skip_if_not(file.exists("/proc/meminfo"), "Only Linux says what is free")
  expect_refusal(check_memory(1e15), "It needs 8 PB.*this process has free", "nroy_error_memory")
  expect_equal(sum(simulate_sirs(c(aSI = 0.3, aIR = 0.1, aSR = 0))[4:6]), 1000)
})

test_that("under a cap on memory, hungry calls are refused, and the session goes on", {
  skip_if(Sys.which("prlimit") == "", "prlimit is not installed")
  process <- r_process(quote({
    home <- new.env(parent = asNamespace("nroy"))
    for (file in commandArgs(TRUE)) sys.source(file, home)
    options(nroy.threads = 64)
    home$cap_memory(600)
    calls <- home$hungry_calls()[c("fit", "adjust", "covariance", "correlation", "predict", "design", "chains")]
    writeLines(unique(vapply(calls, home$outcome_class, "")))
    writeLines(format(nrow(generate_new_design(SIREmulators$ems, 7, SIREmulators$targets))))
  }), test_path(c("helper-odd-base.R", "helper-odd-sizes.R")))
  on.exit(process$kill())
  expect_identical(next_line(process), "nroy_error_memory")
  expect_identical(next_line(process), "7")
})
