test_that("ranges come as a list or as a table either way round", {
  expected <- list(a = c(0, 2), b = c(-5, 5), c = c(10, 11))
  forms <- list(
    list(a = c(0L, 2L), b = list(-5, 5), c = c(upper = 11, lower = 10)), do.call(rbind, expected),
    as.data.frame(expected), data.frame(max = c(2, 5, 11), min = c(0, -5, 10), row.names = names(expected)),
    data.frame(unit = "m", name = factor(names(expected)), upper = c(2, 5, 11), lower = c(0, -5, 10))
  )
  for (form in forms) expect_identical(check_ranges(form), expected)
})

test_that("a bad range is named", {
  for (range in list(c(1, 0), c(0, Inf), c(0, NA), 1:3, "0-1", NULL, c(-1e308, 1e308))) {
    expect_refused(check_ranges(list(a = 0:1, speed = range)), "speed")
  }
  expect_refused(check_ranges(list(a = 0:1, a = 1:2)), "\"a\" twice")
  expect_refused(check_ranges(list(0:1)), "named list")
})
