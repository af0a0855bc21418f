# Before R makes this many numbers, or Rust starts on work that will. A little is not worth the asking.
check_memory <- function(numbers) {
  claim <- function() call_rust("claim_memory", numbers)
  if (numbers > 4e6) {
    tryCatch(claim(), nroy_error_memory = function(error) {
      gc()
      claim()
    })
  }
}

# A result of `count` values, of which the work holds so many `copies`.
check_values <- function(count, subject, ..., copies = 1, .envir = parent.frame()) {
  check_memory(copies * check_size(count, "values", subject, ..., .envir = .envir))
}
