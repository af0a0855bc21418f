# data-raw/released-files.R made these files, and the answers beside them, with the first release.
released_file <- function(name, extension = ".rds") test_path("fixtures", "release-1", paste0(name, extension))
released <- readRDS(released_file("answers"))

nested_moments <- function(ems, x) {
  if (inherits(ems, "Emulator")) {
    return(list(mean = ems$get_exp(x), variance = ems$get_cov(x)))
  }
  lapply(ems, nested_moments, x)
}

# Sharp emulators magnify the rounding, which differs between processors.
expect_released_answers <- function(ems, answers) {
  x <- answers$points
  expect_equal(nested_moments(ems, x), answers$moments, tolerance = 1e-4)
  expect_equal(nth_implausible(ems, x, answers$targets), answers$implausibility, tolerance = 1e-4)
  if (!is.null(answers$covariances)) expect_equal(ems$variance$get_exp(x), answers$covariances, tolerance = 1e-4)
  expect_output(print(ems), "y")
}

for (kind in setdiff(names(released), c("calibration", "match"))) {
  test_that(paste("the release's", kind, "emulators predict as they did"), {
    ems <- readRDS(released_file(kind))
    expect_released_answers(ems, released[[kind]])
    if (kind != "proto") {
      expect_released_answers(import_emulator_from_json(released_file(kind, ".json")), released[[kind]])
      expect_released_answers(import_emulator_from_json(export_emulator_to_json(ems)), released[[kind]])
    }
  })
}

test_that("the release's calibration keeps its draws, and forecasts as it did", {
  calibration <- readRDS(released_file("calibration"))
  expect_identical(as.data.frame(calibration), released$calibration$draws)
  set.seed(1)
  expect_equal(colMeans(predict(calibration)), released$calibration$forecast, tolerance = 0.01)
  expect_output(print(calibration), "2 chains of 100 draws")
})

test_that("a match that the release saved keeps its runs and its region", {
  match <- readRDS(released_file("match"))
  expect_identical(match$runs, released$match$runs)
  expect_identical(match$waves, released$match$waves)
  expect_released_answers(match$emulators, released$match)
  expect_output(print(match), "24 runs")
  expect_output(print(summary(match)), "y")
})
