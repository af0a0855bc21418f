# What tools/slurm runs: one match in this process and again as Slurm jobs, which must agree. Then Slurm loses jobs.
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

# One run's first two jobs are cancelled under it, as by an administrator.
cancelled <- function(x) {
  tries <- file.path(folder, sprintf("tries-%.6f", x$a))
  cat("\n", file = tries, append = TRUE)
  if (x$a > 2 / 3 && file.size(tries) <= 2) {
    system2("scancel", Sys.getenv("SLURM_JOB_ID"))
    Sys.sleep(60)
  }
  c(y = x$a)
}
folder <- getwd()
match <- history_match(cancelled, list(a = c(0, 1)), list(y = c(0.2, 0.3)), runs_per_wave = 3, max_runs = 3, seed = 1)
stopifnot(identical(match$runs$y, match$runs$a), sum(file.size(Sys.glob("tries-*"))) == 5)
cat("A run whose job was twice cancelled did not count as failed.\n")
