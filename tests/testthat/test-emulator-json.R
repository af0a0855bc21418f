round_trip <- function(ems) import_emulator_from_json(export_emulator_to_json(ems))
hmer_text <- paste(readLines(test_path("fixtures", "hmer-layout.json")), collapse = "\n")
edited <- function(old, new, text = hmer_text) import_emulator_from_json(sub(old, new, text, fixed = TRUE))

test_that("every kind of emulator comes back identical", {
  fit <- function(...) emulator_from_data(toy_runs(), c("u", "v"), toy_ranges, ...)
  kinds <- list(
    toy_fit(discrepancies = 1 / 3), fit(), fit(transform = "log"), fit(emulator_type = "regression"),
    fit(adjusted = FALSE), toy_emulator(beta_sigma = 1:3)$mult_sigma(pi)
  )
  for (ems in kinds) expect_identical(plain_states(round_trip(ems)), plain_states(ems))
})

test_that("waves keep their nesting and share their designs", {
  back <- round_trip(list(new = toy_fit(), old = list(toy_emulator())))
  expect_named(back, c("new", "old"))
  expect_s3_class(back$new, "nroy_emulators")
  expect_true(identical(back$new$u$state$design, back$new$v$state$design))
})

test_that("any plain data in a state comes back identical", {
  set.seed(1)
  em <- toy_emulator()
  em$state$fit <- list(
    doubles = c(rnorm(500) * 10^runif(500, -300, 300), NA, NaN, Inf, -Inf, 5e-324, 2^63, 0),
    vectors = list(1:3, NA, c(TRUE, NA), NA_character_, c("NA", NA, ""), character(), list(), NULL, c(a = 1)),
    names = list(a = 1, a = 2, 3), typed = list("$type" = "design"), frame = data.frame(a = 1:2, b = c("x", "]\"\\")),
    array = array(1:8 / 3, c(2, 2, 2), list(NULL, c("p", "q"), NULL))
  )
  expect_identical(round_trip(em)$u$state$fit, em$state$fit)
  em$state$fit <- list(inner = toy_emulator()$state)
  expect_identical(plain_states(from_state(round_trip(em)$u$state$fit$inner)), plain_states(toy_emulator()))
})

test_that("files, objects and earlier results are all read", {
  file <- tempfile()
  expect_null(export_emulator_to_json(toy_fit(), filename = file))
  object <- export_emulator_to_json(toy_emulator(), output.type = "object")
  expect_named(import_emulator_from_json(file, details = object), c("u", "u", "v"))
  expect_named(import_emulator_from_json(export_emulator_to_json(toy_fit()$v, inputs = object)), c("u", "v"))
  expect_refused(export_emulator_to_json(toy_fit(), filename = file.path(file, "x")), "cannot be written")
})

test_that("a user's function is refused, with a pointer to saveRDS", {
  expect_refused(export_emulator_to_json(toy_emulator(sigma = function(x) 1)), "saveRDS")
  expect_refused(export_emulator_to_json(exact_emulator(rowSums, toy_ranges)), "saveRDS")
})

test_that("hmer's layout is read", {
  expected <- Emulator$new(
    c(function(x) 1, function(x) x[[1]]^2 * x[[2]]), list(mu = 1:2),
    list(sigma = 1.5, corr = Correlator$new("matern", list(theta = 0.8, nu = 1.5), 0.05)), toy_ranges[1:2],
    data.frame(a = c(1.5, 0.5), b = c(-2, 1), y = c(-1, 3)),
    discs = list(internal = 0.5)
  )
  expect_identical(plain_states(import_emulator_from_json(hmer_text)), plain_states(expected))
})

test_that("sorted keys, which would change what the basis means, get a warning", {
  object <- jsonlite::parse_json(hmer_text)
  object$ems$emulator1 <- object$ems$emulator1[sort(names(object$ems$emulator1))]
  expect_warning(import_emulator_from_json(details = object), class = "nroy_warning_reordered_json")
})

test_that("hmer's layout is written only where it says all", {
  waves <- c(toy_fit(within(toy_runs(), v[1:3] <- NA), na.rm = TRUE), toy_fit(within(toy_runs(), u <- -u)))
  object <- export_emulator_to_json(waves, output.type = "object")
  back <- import_emulator_from_json(details = object[c("ems", "data")])
  x <- toy_runs(5, seed = 2)
  for (k in 1:4) expect_equal(back[[k]]$implausibility(x, c(0, 1)), waves[[k]]$implausibility(x, c(0, 1)))
  expect_named(export_emulator_to_json(toy_emulator(), output.type = "object"), c("nroy", "em", "data"))
  expect_named(export_emulator_to_json(toy_emulator(beta_sigma = 1), output.type = "object"), "nroy")
})

test_that("a file's encoding does not matter", {
  file <- tempfile()
  for (encoding in c("UTF-8", "UTF-16LE", "UTF-16BE")) {
    text <- paste0("\ufeff", gsub("\"y\"", "\"\u03b2\"", hmer_text))
    writeBin(iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]], file)
    expect_named(import_emulator_from_json(file), "\u03b2")
  }
  writeBin(as.raw(c(0x7b, 0xe9, 0x7d)), file)
  expect_refused(import_emulator_from_json(file), "UTF-8")
})

test_that("nothing in a file is run", {
  expect_refused(edited("return(x[[1]]^2 * x[[2]])", "Sys.setenv(NROY_RAN = 1)"), "never run")
  expect_refused(edited("\"function (x) \", \"1\"", "\"Sys.setenv(NROY_RAN = 1)\""), "never run")
  expect_refused(edited("matern", "mapply"), "built-in")
  ours <- export_emulator_to_json(toy_emulator())
  expect_refused(edited("\"own\":null", "\"own\":{\"basis\":\"print\"}", ours), "functions of its own")
  expect_refused(edited("bayes_linear", "custom", ours), "functions of its own")
  expect_refused(edited("nroy_emulators", "Emulator", ours), "does not write")
  expect_identical(Sys.getenv("NROY_RAN"), "")
})

test_that("a damaged file gets a message", {
  expect_refused(import_emulator_from_json(tempfile()), "no file")
  expect_refused(import_emulator_from_json(substr(hmer_text, 1, 300)), "not valid JSON")
  expect_refused(import_emulator_from_json(strrep("[", 1e6)), "nested")
  expect_refused(import_emulator_from_json(strrep("[/*]*/", 1e5)), "comment")
  expect_refused(import_emulator_from_json("{}"), "no emulator")
  expect_refused(edited("x[[1]]^2", "(((x[[1]]^20)^20)^20)^20"), "not a product")
  expect_refused(edited("\"nugget\"", "\"nug\""), "nugget")
  expect_refused(edited("\"uid\": \"first\"", "\"uid\": \"lost\""), "no run \"first\"")
  expect_refused(edited("\"y\": 3", "\"y\": \"3\""), "must be numbers")
  expect_refused(edited("\"format\":2", "\"format\":9", export_emulator_to_json(toy_emulator())), "Update nroy")
})

test_that("a file with any one value changed is read or refused, and never crashes", {
  set.seed(1)
  for (text in list(hmer_text, unclass(export_emulator_to_json(toy_emulator(beta_sigma = 1))))) {
    places <- gregexpr("\"[^\"]*\"(?!:)(?=[],}])|(?<=[[:])[0-9.]+|null|false", text, perl = TRUE)
    for (place in utils::head(sample(length(places[[1]])), 40)) {
      damaged <- text
      regmatches(damaged, places)[[1]][place] <- sample(c("null", "-1", "1e300", "\"Inf\"", "[]", "{}", "true"), 1)
      result <- tryCatch(suppressWarnings(import_emulator_from_json(damaged)), error = identity)
      expect_true(inherits(result, c("nroy_emulators", "nroy_error_input", "nroy_error_numerical")))
    }
  }
})

test_that("an earlier export may be given as text", {
  ems <- toy_fit()
  text <- export_emulator_to_json(ems["u"])
  expect_identical(plain_states(import_emulator_from_json(details = text)), plain_states(ems["u"]))
  expect_named(import_emulator_from_json(export_emulator_to_json(ems["v"], inputs = text)), c("u", "v"))
})

test_that("a match's files have the text that jsonlite would give them", {
  odd <- list(
    none = NULL, empty = list(), words = c("a\"b", NA), one = "\u00e9\n", flag = TRUE, counts = 1:3,
    numbers = c(1 / 3, NA, -Inf), rows = list(list(a = 1, b = list()), diag(2)), quoted = list("a\"b" = 1, "c d" = 2)
  )
  dump <- dump_value(odd, NULL)
  expect_identical(as.character(dump_text(dump)), as.character(json_text(dump)))
})
