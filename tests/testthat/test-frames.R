test_that("parts are stacked as rbind would, with single values repeated and empty parts left out", {
  parts <- list(list(a = "x", b = 1:2), NULL, list(a = "y", b = integer()), list(a = c("z", "w"), b = 3:4))
  expect_identical(stack_frames(parts), rbind(data.frame(parts[[1]]), data.frame(parts[[4]])))
  expect_identical(stack_frames(parts[2:3]), data.frame(a = character(), b = integer()))
  expect_identical(stack_frames(list(), list(x = double())), data.frame(x = double()))
})
