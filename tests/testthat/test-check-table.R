points <- toy_runs(8, seed = 2)
scores <- function(runs = toy_runs(), x = points) nth_implausible(toy_fit(runs), x, toy_targets)

test_that("every kind of table gives the same answer", {
  kinds <- list(
    as.matrix, as.list, rev, function(x) cbind(id = "run", when = Sys.Date(), note = NA, x),
    function(x) cbind(x, x["a"]), function(x) replace(x, "a", list(I(x$a))), function(x) within(x, b <- cbind(b))
  )
  if (requireNamespace("tibble", quietly = TRUE)) kinds <- c(kinds, tibble::as_tibble)
  if (requireNamespace("data.table", quietly = TRUE)) kinds <- c(kinds, data.table::as.data.table)
  for (kind in kinds) expect_equal(scores(kind(toy_runs()), kind(points)), scores())
})

test_that("integers, one row and no rows will do", {
  expect_equal(scores(x = data.frame(a = 1L, b = 0:1, c = 10L)), scores(x = data.frame(a = 1, b = c(0, 1), c = 10)))
  for (one in list(points[3, ], unlist(rev(points[3, ])), unname(unlist(points[3, 1:3])))) {
    expect_equal(scores(x = one), scores()[3])
  }
  expect_identical(scores(x = points[0, ]), numeric())
})

test_that("any name works, from the fit to a file", {
  namings <- list(
    c("b", "b1", "b12", "b1:b", "I(b^2)"), c("rate (per day)", "2020", "% lost", "{stop()}", "`a`\"\\"),
    c("if", "TRUE", "NULL", "function", "NA"), c("...", "..1", ".", "$type", "1"),
    c("uid", "lower", "upper", "val", "sigma"), c("x", "name", "recursive", "use.names", "MoreArgs"),
    c("sep", "collapse", "drop", "internal", "mu"), c("own", "kind", "wave", "error", "values")
  )
  if (l10n_info()$`UTF-8`) namings <- c(namings, list(c("\u03b2", "\u611f\u67d3", "\u00e9", "\u0436", "\U0001f600")))
  for (names in namings) {
    ranges <- setNames(toy_ranges, names[1:3])
    targets <- setNames(toy_targets, names[4:5])
    x <- setNames(points, names)
    ems <- emulator_from_data(setNames(toy_runs(), names), names[4:5], ranges, fit = "classic")
    expect_equal(nth_implausible(c(ems[2], ems[1]), x, targets), scores())
    expect_equal(nth_implausible(import_emulator_from_json(export_emulator_to_json(ems)), x, targets), scores())
    expect_equal(unname(coef(ems[[1]]$model)), unname(ems[[1]]$beta_mu))
    expect_output(print(ems[[1]]), names[3], fixed = TRUE)
    expect_named(generate_new_design(ems, 3, targets), names[1:3])
    expect_named(directional_proposal(ems, x[1, ], targets, iteration.steps = 1), names[1:3])
    expect_named(collect_emulators(subset_emulators(ems, names[5]), targets), names[5])
    expect_setequal(prin_vars(x, var_cut = 1)$ordered_variables, names)
    expect_named(maximin_sample(x, 2), names)
    expect_error(ems[[1]]$get_exp(x[-3]), "has no column", class = "nroy_error_input")
  }
})

test_that("a bad column is named, with its row or its nearest name", {
  expect_refused(scores(x = setNames(points, c("A", "b", "c", "u", "v"))), "Did you mean \"A\"")
  expect_refused(scores(x = within(points, b[2] <- "n/a")), "Row 2 is \"n/a\"")
  expect_refused(scores(x = within(points, b <- factor(b))), "\"b\".*factor")
  expect_refused(scores(x = within(points, c[5] <- NA)), "\"c\".*NA in row 5")
  expect_refused(scores(within(toy_runs(), v[7] <- -Inf)), "\"v\".*-Inf in row 7")
  expect_refused(scores(x = cbind(points, a = 0)), "two different columns named \"a\"")
  expect_refused(scores(x = matrix(0, 2, 2)), "2 unnamed columns")
  expect_refused(scores(x = "runs.csv"), "data frame")
})
