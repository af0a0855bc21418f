# The tests both fork and start programs.
nroy:::load_processx()

# Runs some code in a new R, which finds the same packages.
r_process <- function(code, ...) {
  script <- tempfile(fileext = ".R")
  writeLines(c("library(nroy)", deparse(code)), script)
  libraries <- c("current", R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = "")
  rscript <- file.path(R.home("bin"), "Rscript")
  processx::process$new(rscript, c(script, ...), env = libraries, stdout = "|", stderr = "|")
}

# The process's next line. The limit only keeps a hang from stopping the other tests.
next_line <- function(process, limit = 120) {
  deadline <- Sys.time() + limit
  while (Sys.time() < deadline && process$is_incomplete_output()) {
    process$poll_io(200)
    line <- process$read_output_lines(1)
    if (length(line) == 1) return(line)
  }
  paste("No answer.", process$read_error())
}

with_threads <- function(count, code) {
  old <- options(nroy.threads = count)
  on.exit(options(old))
  code
}

is_running <- function(pid) {
  tryCatch(ps::ps_status(ps::ps_handle(as.integer(pid))) != "zombie", error = function(error) FALSE)
}

# Whether it comes to hold. The limit only keeps a hang from stopping the other tests.
eventually <- function(holds, limit = 60) {
  deadline <- Sys.time() + limit
  while (!holds() && Sys.time() < deadline) Sys.sleep(0.02)
  holds()
}
