# The fields that hmer would hold for `toy_emulator()$mult_sigma(2)`.
foreign <- function() {
  runs <- toy_runs()
  object("Emulator",
    basis_f = c(function(x) 1, function(x) return(x[[1]]), function(x) return(x[[2]] * x[[3]]^2)),
    beta_mu = c(3, 2, 0.5), beta_sigma = diag(0, 3), u_sigma = 3, multiplier = 2, ranges = toy_ranges,
    corr = object("Correlator", corr_name = "exp_sq", hyper_p = list(theta = 0.9), nugget = 0.02, corr_type = stop),
    in_data = cbind(a = runs$a - 1, b = runs$b / 5, c = 2 * runs$c - 21), out_data = runs$u, output_name = "u",
    active_vars = rep(TRUE, 3), disc = list(internal = 0.1, external = 0), get_exp = stop, get_cov = stop
  )
}

test_that("hmer's emulators are converted in place, or used as they are", {
  expected <- toy_emulator()$mult_sigma(2)
  expected$disc <- 0.1
  x <- toy_runs(5, seed = 2)
  converted <- as_emulator(list(ems = list(u = foreign()), targets = toy_targets, nothing = NULL))
  expect_equal(plain_states(converted$ems), plain_states(expected))
  expect_identical(converted[-1], list(targets = toy_targets, nothing = NULL))
  expect_equal(nth_implausible(list(list(foreign())), x, toy_targets), nth_implausible(expected, x, toy_targets))
  expect_equal(import_emulator_from_json(export_emulator_to_json(foreign()))$u$get_cov(x), expected$get_cov(x))
})

test_that("converting runs none of the stored code", {
  em <- foreign()
  makeActiveBinding("state", function() stop("ran"), em)
  delayedAssign("o_em", stop("ran"), assign.env = em)
  em$basis_f[[2]] <- function(x) stop("ran")
  converted <- as_emulator(em)
  expect_equal(converted$u_sigma, 3)
  expect_refused(converted$get_exp(toy_runs()), "ran")
})

test_that("a prototype keeps its functions", {
  em <- object(c("EmProto", "Emulator"),
    ranges = toy_ranges, output_name = "u", predf = function(x, k) k * x$b, varf = function(x) 1,
    add_args = list(k = 2), active_vars = rep(FALSE, 3)
  )
  expect_equal(as_emulator(em)$get_exp(toy_runs()), 2 * toy_runs()$b)
  expect_true(all(as_emulator(em)$active_vars))
})

test_that("anything else is refused", {
  expect_refused(as_emulator(toy_targets), "no emulator")
  expect_refused(as_emulator(object(c("Other", "Emulator"))), "Other")
})
