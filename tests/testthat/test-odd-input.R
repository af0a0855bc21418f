# A seeded share of the cases that tools/fuzz runs in full.

faults_in <- function(make_case, numbers) {
  grDevices::pdf(NULL)
  folder <- setwd(tempdir())
  on.exit({
    setwd(folder)
    grDevices::dev.off()
  })
  describe_fault <- function(number) {
    case <- numbered_case(make_case, number)
    paste0(case$about, ": ", fault_of(case$run()), recycle0 = TRUE)
  }
  as.character(unlist(lapply(numbers, describe_fault)))
}

test_that("the judge passes results and errors of input, and nothing else", {
  expect_null(fault_of(1))
  expect_null(fault_of(abort_input("No.")))
  expect_match(fault_of(stop("Bare.")), "Bare")
  expect_match(fault_of(abort_nroy("Ours.", "internal")), "Ours")
})

test_that("every export and method has a call that works, for odd values to go into", {
  calls <- Filter(function(call) !isTRUE(call$may_fail), sound_calls())
  expect_identical(setdiff(getNamespaceExports("nroy"), names(calls)), character())
  make_case <- function(k) {
    list(about = names(calls)[k], run = function() {
      tryCatch(run_call(calls[[k]]), nroy_error = function(error) stop(conditionMessage(error)))
    })
  }
  expect_identical(faults_in(make_case, seq_along(calls)), character())
})

test_that("an odd argument to any export or method gives a result or a classed error", {
  set.seed(1)
  owners <- vapply(argument_places(), `[[`, "", "name")
  places <- unlist(lapply(split(seq_along(owners), owners), function(own) replicate(2, one_of(own))))
  numbers <- places + length(owners) * (sample.int(length(odd_values()), length(places), TRUE) - 1)
  expect_identical(faults_in(argument_cases(), numbers), character())
})

test_that("an emulator with an altered field gives a result or a classed error", {
  expect_identical(faults_in(field_cases(), 1:60), character())
})

test_that("what the fuzzer has found stays refused", {
  garbled <- "\xff\xfe"
  Encoding(garbled) <- "UTF-8"
  expect_refused(match_report(garbled), "not text")
  expect_refused(read_runs(garbled), "not text")
  corr <- Correlator$new()
  corr$corr_name <- sum
  expect_refused(print(corr), "corr_name")
})
