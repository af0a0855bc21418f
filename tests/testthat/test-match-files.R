test_that("a match in a group's folder is open to the group, whatever the umask", {
  skip_on_os("windows")
  dir.create(dir <- tempfile())
  Sys.chmod(dir, "770", use_umask = FALSE)
  old <- Sys.umask("022")
  on.exit(Sys.umask(old))
  band_match(dir = dir, max_waves = 1)
  lock <- file.path(dir, "match.lock")
  expect_identical(format(file.mode(c(lock, wave_path(dir, 1), wave_path(dir, 1, "runs")))), c("664", "775", "775"))
  Sys.chmod(lock, "600")
  band_match(dir = dir, max_waves = 1)
  expect_identical(format(file.mode(lock)), "660")
})

test_that("a copy of the runs that cannot be replaced is a warning, and no full disk", {
  dir <- tempfile()
  dir.create(file.path(dir, "match-runs.csv", "held"), recursive = TRUE)
  warning <- expect_warning(match <- band_match(dir = dir, max_waves = 1), class = "nroy_warning_not_written")
  expect_identical(nrow(match$runs), 12L)
  error <- expect_error(write_whole_text("text", file.path(dir, "match-runs.csv")), class = "nroy_error_folder")
  expect_false(any(grepl("disk|room", c(conditionMessage(warning), conditionMessage(error)))))
})

test_that("a file that cannot be synced is trusted", {
  # Neither of these can be synced, and each says so with a different error.
  skip_on_os("windows")
  expect_true(core("flush_file", "/dev/null"))
  expect_true(core("flush_file", tempdir()))
})
