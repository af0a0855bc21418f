classic_sirs <- function() {
  runs <- read.csv(ensemble_path("hmer", "SIRSample-training.csv"))
  emulator_from_data(runs, names(sirs_targets), sirs_ranges, fit = "classic")
}

test_that("the classic fit gives the emulator printed by Iskauskas et al. (2024)", {
  em <- classic_sirs()$nI
  expect_named(coef(em$model), c("(Intercept)", "aSI", "aIR", "I(aIR^2)", "aSI:aIR"))
  expect_equal(round(unname(em$beta_mu), 4), c(149.8096, 199.5466, -281.9466, 201.6298, -196.1621))
  expect_true(all(em$beta_sigma == 0))
  expect_equal(unname(em$active_vars), c(TRUE, TRUE, FALSE))
  expect_equal(round(em$u_sigma^2, 3), 3226.426)
  expect_equal(round(unname(em$corr$hyper_p$theta), 4), 0.9033)
  expect_equal(em$corr$nugget, 0.05)
})

test_that("the classic fit predicts as hmer does, to four digits", {
  ems <- classic_sirs()
  reference <- read.csv(ensemble_path("..", "reference", "sirs-predictions.csv"))
  for (output in names(sirs_targets)) {
    own <- reference[reference$output == output, ]
    expect_gt(nrow(own), 0)
    expect_lt(max(abs(ems[[output]]$get_exp(own) / own$expectation - 1)), 5e-5)
    expect_lt(max(abs(ems[[output]]$get_cov(own) / own$variance - 1)), 5e-5)
    errors <- ems[[output]]$implausibility(own, sirs_targets[[output]]) - own$implausibility
    expect_lt(max(abs(errors) / pmax(own$implausibility, 1)), 5e-5)
  }
})
