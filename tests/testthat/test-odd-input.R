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
  places <- unlist(lapply(split(seq_along(owners), owners), function(own) replicate(2, any_one(own))))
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
  if (l10n_info()[["UTF-8"]]) expect_refused(add_runs("\xff\xfe", odd_runs()), "not text")
  expect_refused(read_basis_text("f\xf4\xa8\xb7\xa7", "a"), "not a product")
  expect_null(fault_of(read_runs(text_file(c("a,b", "1,2")), columns = garbled)))
  corr <- Correlator$new()
  corr$corr_name <- sum
  expect_refused(print(corr), "corr_name")
})

test_that("odd arguments that once gave a bare error give a result or a classed one", {
  ems <- every_kind()$classic
  runs <- odd_runs()
  expect_refused(subset_emulators(ems, sum), "output_names")
  expect_refused(diagnostic_wrap(NULL, odd_targets), "waves")
  expect_refused(simulator_plot(list(runs), odd_targets, palette = as.raw(1:2)), "palette")
  expect_null(fault_of(odd_fit(specified_priors = list(hyper_p = list2env(list(theta = 1))))))
  expect_draws(validation_pairs(ems, runs, odd_targets, nth = NULL))
  expect_draws(plot_run_implausibility(list(runs), list(y = list(val = 0, sigma = 0))))
  expect_identical(nrow(idemc(ems, 4, odd_targets, cutoff = 0, s = 20, M = 1)), 4L)
})

test_that("a state may hold neither a function nor endless lists where it holds data", {
  state <- every_kind()$classic$y$state
  for (part in odd_values()[c("f", "deep")]) {
    expect_refused(from_state(put_at(state, c("model", "amplitude"), part)), "damaged")
    expect_refused(from_state(put_at(state, c("fit", "method"), part)), "damaged")
  }
})

test_that("a run near the largest double, and an endless basis function, do no harm", {
  runs <- odd_runs()
  runs$b[1] <- 1e308
  expect_null(fault_of(odd_fit(runs, transform = "auto")))
  state <- toy_emulator()$state
  state$design <- new_design(replace(state$design$points, 31, 1e308))
  expect_identical(better_transforms(list(state), TRUE), NA_character_)
  endless <- rlang::new_function(list(x = NULL), joined(rep(list(quote(x[[1]])), 3000), "*"))
  expect_null(terms_of_functions(list(endless), "a"))
})
