# These try the operation, since file.access() refuses some good files on shared disks.

can_read <- function(file) {
  tryCatch(is.raw(suppressWarnings(readBin(normalizePath(file), "raw", 1))), error = function(error) FALSE)
}

can_write_in <- function(dir) {
  trial <- tempfile("nroy-", dir, ".partial")
  on.exit(unlink(trial, expand = FALSE))
  file.create(trial, showWarnings = FALSE)
}
