# The tests' helpers for odd input, and this folder's functions, in an environment that sees inside the package.
load_fuzzing <- function(root) {
  home <- new.env(parent = asNamespace("nroy"))
  files <- c(
    list.files(file.path(root, "tests", "testthat"), "^helper-odd", full.names = TRUE),
    list.files(file.path(root, "tools", "fuzzing"), full.names = TRUE)
  )
  for (file in files) eval(parse(file, keep.source = FALSE), home)
  setwd(tempdir())
  grDevices::pdf(NULL)
  # Cases run in children, which should have nothing to load or compile.
  compiler::enableJIT(0)
  for (package in c("ggplot2", "patchwork", "future", "progressr", "readxl")) loadNamespace(package)
  home
}
