# What tools/slurm runs: one match in this process and again as Slurm jobs, which must agree.
library(nroy)

# batchtools keeps its files in the working directory.
setwd(tempdir())
slope <- 2
simulator <- function(x) {
  if (x$a > 0.9) stop("too steep")
  c(y = slope * x$a + x$b^2 + rnorm(1, sd = 0.01), job = as.numeric(Sys.getenv("SLURM_JOB_ID", "0")))
}
run <- function() {
  ranges <- list(a = c(0, 1), b = c(0, 1))
  history_match(simulator, ranges, list(y = c(0.9, 1.1)), runs_per_wave = 10, max_runs = 20, seed = 1)
}

here <- run()
future::plan(future.batchtools::batchtools_slurm, workers = 4, resources = list(time = "00:05:00"))
there <- run()
jobs <- unique(na.omit(there$runs$job))
stopifnot(
  identical(here$runs[c("a", "b", "y")], there$runs[c("a", "b", "y")]), identical(here$log, there$log),
  identical(here$waves, there$waves), all(jobs > 0), length(jobs) == sum(is.na(there$log$error))
)
cat(nrow(there$runs), "runs as Slurm jobs gave the same match as one process.\n")
