# Matches the Mukwano reconstruction to the paper's targets, with emulated and with fixed variance.
# From the package's root: Rscript data-raw/mukwano-match.R FOLDER [waves] [method]
# Each step is saved in FOLDER, and a second call resumes. Then data-raw/mukwano-results.R sums them up.
# Six waves are the paper's. Later ones are a search, which trusts its emulators too far and so may lose matches.
library(nroy)
options(nroy.threads = 1, warn = 1)

arguments <- commandArgs(trailingOnly = TRUE)
folder <- arguments[1]
waves <- as.numeric(c(arguments[-1], 11)[1])
safe_waves <- 6
methods <- if (length(arguments) > 2) arguments[3] else c("emulated", "fixed")
size <- c(points = 500, replicates = 8, reused = 300, spare = 700)
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
ranges <- mukwano$ranges
targets <- mukwano$targets
inputs <- names(ranges)

saved <- function(name, work) {
  path <- file.path(folder, paste0(name, ".rds"))
  if (!file.exists(path)) {
    set.seed(sum(utf8ToInt(name) * seq_len(nchar(name))^2))
    seconds <- system.time(saveRDS(work, paste0(path, ".part")))[["user.self"]]
    file.rename(paste0(path, ".part"), path)
    message(name, ": ", round(seconds), " s")
  }
  readRDS(path)
}

latin_hypercube <- function(count) {
  as.data.frame(lapply(ranges, function(range) range[1] + diff(range) * (sample(count) - runif(count)) / count))
}

point_of <- function(runs) ceiling(seq_len(nrow(runs)) / size[["replicates"]])

# As in the paper, earlier points train a wave if they are in the region or near it. Two waves hold enough of them.
nearest_runs <- function(runs, ems) {
  runs <- utils::tail(runs, 2 * size[["points"]] * size[["replicates"]])
  point <- point_of(runs)
  scores <- nth_implausible(ems, runs[!duplicated(point), ], targets, n = 1)
  runs[point %in% utils::head(order(scores), min(sum(scores <= 6), size[["reused"]])), ]
}

# The paper's discrepancy is a tenth of the variance of the means of a wave's own points.
discrepancy <- function(runs) {
  means <- rowsum(runs[names(targets)], point_of(runs)) / size[["replicates"]]
  lapply(means, function(values) list(external = sqrt(0.1 * var(values))))
}

# An output that nearly every point matches already would only slow the sampler.
unmatched_outputs <- function(runs) {
  scores <- run_implausibility(runs, targets, inputs, discrepancy(runs), get_raw = TRUE, observed = "run")
  names(which(colMeans(scores > 3) > 0.01))
}

fit_wave <- function(runs, earlier, ems, method) {
  outputs <- unmatched_outputs(runs)
  new <- emulator_from_data(
    rbind(runs, if (length(ems) > 0) nearest_runs(earlier, ems)), outputs, ranges,
    emulator_type = "variance", transform = "auto", run_variance = method, discrepancies = discrepancy(runs)[outputs]
  )
  diagnostic_pass(new, targets)
}

# The emulator's sd and the discrepancy shrink. The variances of a run and of the target stay whole.
emboldened <- function(ems, factor = 0.6) {
  lapply(ems$expectation, function(em) {
    em <- em$mult_sigma(factor)
    em$disc$external <- factor * em$disc$external
    em
  })
}

# A uniform sample of the region. Its `design` is run. Its `spare` points are not, so the share of them that the
# next wave leaves is a fair measure of the volume, and those that are left start the next sample.
sample_region <- function(ems, spare, effort) {
  left <- nth_implausible(ems, spare, targets, n = 1, cutoff = 3)
  found <- generate_new_design(
    ems, size[["points"]] + size[["spare"]], targets,
    cutoff = 3, nth = 1, plausible_set = spare[left, ], uniform_set = TRUE, thin = FALSE, effort = effort
  )
  design <- seq_len(size[["points"]])
  list(design = found[design, ], spare = found[-design, ], left = left, diagnostics = attr(found, "diagnostics"))
}

first <- saved("box", list(design = latin_hypercube(size[["points"]]), spare = latin_hypercube(4e4)))
start <- list(ems = list(), earlier = NULL, sample = first)
matches <- list(emulated = start, fixed = start)
run_design <- function(method, wave) {
  name <- if (wave == 1) "runs-1" else paste(method, "runs", wave, sep = "-")
  saved(name, simulate_mukwano(matches[[method]]$sample$design, size[["replicates"]]))
}

for (wave in seq_len(waves)) {
  for (method in methods) {
    match <- matches[[method]]
    runs <- run_design(method, wave)
    new <- saved(paste(method, "emulators", wave, sep = "-"), fit_wave(runs, match$earlier, match$ems, method))
    ems <- c(match$ems, list(if (wave > safe_waves) emboldened(new) else new))
    effort <- if (wave > safe_waves) 0.5 else 1
    sample <- saved(paste(method, "sample", wave, sep = "-"), sample_region(ems, match$sample$spare, effort))
    matches[[method]] <- list(ems = ems, earlier = rbind(match$earlier, runs), sample = sample)
  }
}

# The last design is run too, to see how much of the last region matches.
for (method in methods) run_design(method, waves + 1)
