# Rscript check.R tests|examples|lint ROOT TALLY
# Checks the installed nroy, and adds the numbers passed and failed to the file TALLY.
# Each check returns TRUE or FALSE for each thing that it tried.

check_tests <- function(root) {
  results <- testthat::test_dir(
    file.path(root, "tests", "testthat"),
    package = "nroy", load_package = "installed", reporter = "summary", stop_on_failure = FALSE
  )
  has <- function(kinds) vapply(results, function(test) any(vapply(test$results, inherits, TRUE, kinds)), TRUE)
  failed <- has(c("expectation_failure", "expectation_error"))
  !failed[failed | !has("expectation_skip")]
}

check_examples <- function(root) {
  library(nroy)
  grDevices::pdf(NULL)
  setwd(tempdir())
  pages <- tools::Rd_db("nroy")
  c(unlist(Map(run_example, pages, names(pages))), exports_have_examples(pages))
}

run_example <- function(page, name) {
  script <- tempfile(fileext = ".R")
  tools::Rd2ex(page, script)
  if (!file.exists(script)) {
    return(NULL)
  }
  set.seed(1)
  run <- function() source(script, new.env(), print.eval = TRUE, encoding = "UTF-8")
  note <- function(condition) cat(name, ": ", conditionMessage(condition), "\n", sep = "", file = stderr())
  outcome <- try(withCallingHandlers(capture.output(suppressMessages(run())), warning = note, error = note), TRUE)
  !inherits(outcome, "try-error")
}

exports_have_examples <- function(pages) {
  section <- function(page, tag) unlist(Filter(function(part) attr(part, "Rd_tag") == tag, page))
  shown <- unlist(lapply(pages, function(page) if (!is.null(section(page, "\\examples"))) section(page, "\\alias")))
  bare <- setdiff(getNamespaceExports("nroy"), shown)
  if (length(bare) > 0) message("These exports have no help page with an example: ", toString(bare))
  length(bare) == 0
}

check_lint <- function(root) {
  setwd(root)
  # The linter of undefined names must see what the tests and the scripts see.
  library(testthat)
  library(nroy)
  source_test_helpers(file.path("tests", "testthat"), env = globalenv())
  folders <- c("R", "tests", "tools", "inst", "data-raw", "vignettes")
  files <- list.files(folders, "[.](R|Rmd)$", full.names = TRUE, recursive = TRUE)
  lints <- parallel::mclapply(setdiff(files, "R/extendr-wrappers.R"), lintr::lint, mc.cores = 2)
  for (found in lints) if (length(found) > 0) print(found)
  all(vapply(lints, inherits, TRUE, "lints") & lengths(lints) == 0)
}

arguments <- commandArgs(trailingOnly = TRUE)
local({
  tally <- arguments[3]
  passed <- switch(arguments[1], tests = check_tests, examples = check_examples, lint = check_lint)(arguments[2])
  cat(sum(passed), sum(!passed), "\n", file = tally, append = TRUE)
})
