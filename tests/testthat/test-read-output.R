printed <- function(...) read_outputs(file_with(c(...)))
both <- list(y = 12.5, z = 3)

sound_outputs <- list(
  c("y = 12.5 # kg, z = 9", "z: 3 ! checked"), "y = 12.5, z = 3", "y=12.5 z=3", "y: 12.5; z: 3;", "y = 12,5, z = 3",
  "model = sir, y = 12.5 kg z = 3 (converged)", c("y = 12.5 +/- 0.2", "z = 3."), c("y = 12.5.", "z = 3 m/s"),
  c("y = ********", "z = 1", "y = 0.125D+02", "z = 3"), c("\u001b[32my = 12.5\u001b[0m\r", "50%\rz = 3"),
  c("y,z", "12.5,3"), c("Starting", "y z", "------", "12.5 3", "Elapsed 3.2"), c("# y z", "12.5 3"),
  c("y;z", "kg;m/s", "12,5;3"), c("y z", "12,5 3,0"), c("     y z", "1 12.5 3"), c("model,y,z", "sir,12.5,3"),
  c("y = 0", "y,z", "1,2", "again", "y,z", "12.5,3", "All done"), c("y,z", "1,3", "y = 12.5"),
  c("y;z", "12,5;3", "step 12"), c("y = 12.5", "t y", "0 1", "1 2", "z = 3"),
  c("y,z", "-,-", "12.5,3"), "{\"y\": 12.5, \"z\": 3,}", c("| y | z |", "|---|---|", "| 12.5 | 3 |"),
  "{\"y\": 12.5, \"z\": 3, \"note\": \"a } b: 4\"}",
  c("Starting {", "{", "  \"y\": 12.5,", "  \"z\": [", "3", "]", "}"),
  c("{\"y\": 1, \"z\": 3}", "{\"y\": 12.5}"), "{'y': np.float64(12.5), 'z': 3, 'ok': True}",
  c("[", "  {", "    \"y\": 12.5, \"z\": 3", "  }", "]"), c("y = 1", "{\"y\": 12.5, \"z\": 1}", "z = 3")
)

test_that("outputs are read in every usual form", {
  for (lines in sound_outputs) expect_mapequal(printed(lines), both)
  expect_identical(read_outputs(file_with(c("\ufeffy = 12.5", "z = 3"), "UTF-16LE")), both)
  expect_identical(printed("y,z", "12.5,3", "Elapsed: 3.2"), c(both, Elapsed = 3.2))
  expect_identical(printed("a,2001,2002", "1,2,3"), list(a = 1, "2001" = 2, "2002" = 3))
  expect_equal(log10(printed("y = 0.1-104")$y), -105)
  expect_identical(printed("{\"y\": 0.30000000000000004, \"z\": -Infinity}"), list(y = 0.1 + 0.2, z = -Inf))
  expect_identical(printed("t y", "0 1", "1 2"), setNames(list(), character()))
})

test_that("a name is all that comes before its value", {
  names <- c("\u03b2 day", "y[1,2]", "y(t=1, x=2)", "adults: y", "R0, adults", "# ill", "run #", "cases at t=10")
  for (name in names) {
    expect_identical(printed(paste(name, "= 3")), setNames(list(3), name))
  }
  labelled <- printed("y = 1, z = 2", "errors: y = 3, z = 4")
  expect_identical(labelled, list(y = 1, z = 2, "errors: y" = 3, "errors: z" = 4))
  expect_identical(printed("y = 1", "z = 2", "# y = 3, z = 4")[c("y", "z")], list(y = 1, z = 2))
  nested <- printed("{\"fit\": {\"r\": 2}, \"cases\": [4, null, 9]}")
  expect_mapequal(nested, list(fit.r = 2, cases1 = 4, cases2 = NA_real_, cases3 = 9))
})

test_that("a last value that cannot be read is never replaced by an earlier one", {
  endings <- list(
    "y = ********", "y = NaN", "y =", "y: diverged", "y = error: no mesh", "y = 1.5e", "y = 12 13", "y = 12 million",
    "y = 12 (x1000)", "y = 12%", "y = (1.0, 2.0)", "z = 1, y = ****", "y = oops, z = 1", c("y,z", "****,1"),
    c("y z", "**** ****"), c("y,z", "NA,NA"), c("y,z", "error,1"), "{\"y\": null}", "{\"y\": NaN}", "{\"y\": [1, 2]}",
    "{\"y\": \"error\"}", "{\"y\": 1.5, \"z\"", c("{", "  \"y\": 1.5,", "Killed")
  )
  for (ending in endings) {
    for (start in list("y = 812.5", c("y,z", "812.5,1"), "{\"y\": 812.5}")) {
      expect_identical(printed(start, ending)$y %||% NA_real_, NA_real_, info = toString(c(start, ending)))
    }
  }
  for (ending in list("y,z", c("y,z", "error,error"), "****,****", "3", c("y,z", "1,2", "3,4"))) {
    expect_true(is.na(printed("y,z", "812.5,1", ending)$y %||% NA), info = toString(ending))
  }
})

test_that("a comma is read as the other numbers show, or not at all", {
  expect_identical(printed("y = 12,5", "z = 1,234"), list(y = 12.5, z = 1.234))
  expect_identical(printed("y = 12.5", "z = 1,234"), list(y = 12.5, z = 1234))
  expect_identical(printed("y = 1.234", "z = 1,234,567"), list(y = 1.234, z = 1234567))
  expect_identical(printed("y;z", "1,234;3"), list(y = 1.234, z = 3))
  for (lines in list("z = 1,234", c("y = 12,5", "z = 1.234"), c("y = 0.5", "z = 12,5"))) {
    expect_warning(expect_identical(printed(lines)$z, NA_real_), class = "nroy_warning_doubtful_number")
  }
})

test_that("a log of any length gives the same outputs, wherever its pieces are cut", {
  set.seed(1)
  log <- function() sprintf("solver step %d converged in a few iterations", seq_len(sample(0:3, 1)))
  for (lines in sound_outputs) {
    file <- file_with(c(log(), lines, log()))
    expect_mapequal(read_outputs(file, piece_bytes = sample(5:40, 1)), both)
  }
  endless <- printed("y = 12.5", sprintf("step %d: 0.5", seq_len(limit_on("outputs") + 1)), "z = 3")
  expect_identical(endless, both)
})
