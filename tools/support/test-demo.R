# Run by tools/test. It is not among the package's tests, since the demo is no part of the package.
demo <- normalizePath(file.path("..", "demo"))

run_demo <- function(..., from) {
  dir.create(from, showWarnings = FALSE)
  result <- processx::run(demo, as.character(c(...)), wd = from, error_on_status = FALSE, stderr_to_stdout = TRUE)
  list(status = result$status, text = gsub("\\s+", " ", result$stdout))
}

# Its targets conflict. One output spans ten orders of magnitude, one is constant, and some runs failed.
awkward_folder <- function() {
  set.seed(1)
  folder <- file.path(tempfile(), "50% of 'it'")
  dir.create(folder, recursive = TRUE)
  runs <- data.frame("a b" = runif(40), c = runif(40), check.names = FALSE)
  runs <- cbind(runs, up = runs[[1]], down = -runs[[1]], vast = 10^(10 * runs$c), flat = 1)
  runs[1:3, c("up", "vast")] <- c(NA, NaN, Inf)
  targets <- data.frame(name = names(runs)[3:6], val = c(0.8, -0.2, 1e5, 1), sigma = c(0.03, 0.03, 1e4, 1))
  write.csv2(runs, file.path(folder, "runs.csv"), row.names = FALSE)
  write.csv(targets, file.path(folder, "targets.csv"))
  writeBin(charToRaw("\ufeffName,Lower,Upper\r\na b,0,1\r\nc,0,1\r\n,,\r\n"), file.path(folder, "ranges.csv"))
  folder
}

test_that("the demo runs three waves, and draws the lattice", {
  from <- tempfile()
  result <- run_demo(from = from)
  expect_identical(result$status, 0L)
  expect_match(result$text, "Wave 1: .* Wave 2: .* Wave 3: ")
  expect_gt(file.size(file.path(from, "nroy-demo", "sirs", "lattice.png")), 1e4)
})

test_that("an awkward folder gets a relaxed cutoff, a design and plots", {
  folder <- awkward_folder()
  result <- run_demo(folder, from = dirname(folder))
  expect_identical(result$status, 0L)
  expect_match(result$text, "\"flat\" is constant.*empty at cutoff 3, so the cutoff is relaxed to 13")
  results <- file.path(dirname(folder), "nroy-demo", basename(folder))
  design <- read.csv(file.path(results, "design.csv"), check.names = FALSE)
  expect_named(design, c("a b", "c"))
  expect_identical(abs(design[["a b"]] - 0.5) < 0.1, rep(TRUE, 30))
  expect_gt(min(file.size(file.path(results, c("lattice.png", "space-removed.png")))), 1e4)
  expect_setequal(dir(folder), c("runs.csv", "ranges.csv", "targets.csv"))
})

test_that("a faulty folder is refused, with the file named", {
  folder <- awkward_folder()
  writeLines(c("name,lower,upper", "a b,0"), file.path(folder, "ranges.csv"))
  expect_match(run_demo(".", from = folder)$text, "ranges.csv' has 2 cells on line 2")
  unlink(file.path(folder, "ranges.csv"))
  result <- run_demo(".", from = folder)
  expect_identical(result$status, 1L)
  expect_match(result$text, "has no ranges.csv")
})
