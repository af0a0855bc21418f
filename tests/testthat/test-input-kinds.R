mixed <- list(k = log_range(1e-6, 1), shape = one_of("flat", "steep", "falling"), n = integer_range(1, 6), b = c(0, 1))

test_that("a typed range prints as it was written, and keeps its kind", {
  expect_identical(
    unname(vapply(mixed, format_range, "")),
    c("log_range(1e-06, 1)", "one_of(\"flat\", \"steep\", \"falling\")", "integer_range(1, 6)", "c(0, 1)")
  )
  expect_output(print(mixed$k), "log_range(1e-06, 1)", fixed = TRUE)
  expect_identical(check_ranges(mixed), mixed)
  expect_identical(one_of(factor(c("b", "a")), "c"), one_of("b", "a", "c"))
  expect_identical(log10(mixed$k), c(-6, 0))
  expect_identical(diff(mixed$n), 5)
})

test_that("a range that cannot be is refused", {
  refused <- function(code, text) expect_error(code, text, class = "nroy_error_input")
  refused(log_range(0, 1), "above 0")
  refused(log_range(2, 1), "lower limit first")
  refused(log_range(c(1, 2)), "two limits")
  refused(integer_range(0.5, 3), "whole numbers")
  refused(one_of(), "needs levels")
  refused(one_of(1, 2), "must be text")
  refused(one_of("a", "a"), "twice")
  refused(one_of("a", "NA"), "cannot be the label")
  refused(one_of("a", "b "), "cannot be the label")
  refused(one_of(paste0("a", 1:101)), "100 levels")
  refused(check_ranges(list(k = mixed$k - 1)), "\"k\" is on a log scale")
  refused(check_ranges(list(shape = c("a", "b"))), "one_of")
})

test_that("ranges survive the box and JSON", {
  expect_identical(box_as_ranges(as_box(mixed), names(mixed)), mixed)
  expect_identical(as_box(mixed["b"]), list(lower = 0, upper = 1))
  ranges <- c(mixed, list(only = one_of("this")))
  text <- jsonlite::toJSON(dump_ranges(ranges), auto_unbox = TRUE, digits = NA)
  expect_identical(restore_ranges(jsonlite::parse_json(text)), ranges)
  expect_identical(restore_ranges(jsonlite::fromJSON(text)), ranges)
  expect_error(restore_ranges(list(a = list(kind = "cubic"))), "kind of input", class = "nroy_error_input")
})

test_that("points cross between labels and level numbers", {
  x <- data.frame(k = c(0.1, 1e-5), shape = c("falling", "flat"), n = c(2, 6), b = c(0, 0.5))
  columns <- encode_points(rev(x), mixed)
  expect_identical(columns, replace(as.list(x), "shape", list(c(3, 1))))
  expect_identical(encode_points(transform(x, shape = factor(shape)), mixed), columns)
  expect_identical(decode_points(columns, mixed), x)
  expect_identical(decode_points(as_matrix(columns), mixed), x)
  expect_identical(encode_points(list(a = c(1, 10)), list(a = one_of("10", "01")))$a, c(2, 1))
  refused <- function(x, text) expect_error(encode_points(x, mixed), text, class = "nroy_error_input")
  refused(transform(x, shape = "stepe"), "Did you mean \"steep\"")
  refused(transform(x, shape = 1), "not one of its levels")
  refused(transform(x, shape = NA), "not one of its levels")
  refused(transform(x, k = -3), "log scale")
})

test_that("a wide plain range gets one hint", {
  ranges <- list(hinted_once = c(1e-5, 1e-2), b = c(0, 1e6), k = log_range(1e-9, 1), narrow = c(1, 999))
  hinted_ranges$keys <- NULL
  expect_message(hint_log_ranges(ranges), "\"hinted_once\" spans.*log_range\\(1e-05", class = "nroy_message_log_range")
  expect_no_message(hint_log_ranges(ranges))
})
