strings_in <- function(code) {
  if (is.character(code)) code else if (is.call(code) || is.pairlist(code)) unlist(lapply(as.list(code), strings_in))
}

# cli refuses a plural that comes before its number, unless the message has just one value that could be meant.
is_ambiguous <- function(message) {
  braces <- regmatches(message, gregexpr("\\{(?:[^{}]|(?R))*\\}", message, perl = TRUE))[[1]]
  is_value <- !grepl("^\\{[?.]", braces) | grepl("^\\{[.].*\\{[^?.]", braces)
  first_plural <- match(TRUE, startsWith(braces, "{?"))
  !any(is_value[seq_len(first_plural)]) && sum(is_value) > 1
}

test_that("every message's plurals have a number to follow", {
  expect_true(is_ambiguous("The target{?s} for {.val {a}} lack {b}."))
  functions <- Filter(is.function, as.list(asNamespace("nroy")))
  plurals <- grep("{?", unlist(lapply(functions, function(f) strings_in(body(f)))), fixed = TRUE, value = TRUE)
  expect_gt(length(plurals), 20)
  expect_identical(unname(Filter(is_ambiguous, plurals)), character())
})

test_that("a name that is not text can stand in a message", {
  expect_refused(abort_grid(list(file = "{a}\xff\xfe"), "is odd."), "[{]a[}].*is odd")
})
