test_that("the plots are saved under a folder or a prefix, at the sizes given", {
  skip_if_not(capabilities("png"))
  folder <- tempfile("100% plots")
  on.exit(unlink(folder, recursive = TRUE))
  plots <- diagnostic_wrap(
    uv_waves, uv_targets, "v", "a", file.path(folder, "run-"), c(200, 300, 200, 200),
    include.norm = FALSE, p_size = 1
  )
  expect_setequal(dir(folder), paste0("run-", names(plots), ".png"))
  expect_length(plots, 5)
  header <- readBin(file.path(folder, "run-posteriorplot.png"), "integer", 6, endian = "big")
  expect_equal(header[5:6], c(300, 300))
})

test_that("further arguments reach the functions that take them", {
  data <- diagnostic_wrap_data(uv_waves, uv_targets, wave_numbers = 1)
  expect_length(data, 7)
  for (frame in data) expect_equal(levels(frame$wave), "1")
  expect_warning(diagnostic_wrap_data(uv_waves, uv_targets, "v", colour = 1), class = "nroy_warning_unused_argument")
})
