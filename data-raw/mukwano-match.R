# Matches the Mukwano reconstruction to the paper's targets, with emulated and with fixed variance.
# From the package's root: Rscript data-raw/mukwano-match.R FOLDER [waves] [points] [replicates] [cutoff]
# Each wave is saved in FOLDER, and a second call resumes. The summaries go to inst/extdata.
library(nroy)
options(nroy.threads = 1)

arguments <- commandArgs(trailingOnly = TRUE)
folder <- arguments[1]
# At a cutoff of 3, waves this small rule out too little: see inst/bench/README.md.
size <- c(waves = 6, points = 200, replicates = 8, cutoff = 1.5)
size[seq_along(arguments[-1])] <- as.numeric(arguments[-1])
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
ranges <- mukwano$ranges
targets <- mukwano$targets
inputs <- names(ranges)

saved <- function(name, seed, work) {
  path <- file.path(folder, paste0(name, ".rds"))
  if (!file.exists(path)) {
    set.seed(seed)
    seconds <- system.time(saveRDS(work, path))[["user.self"]]
    message(name, ": ", round(seconds), " s")
  }
  readRDS(path)
}

latin_hypercube <- function(count) {
  as.data.frame(lapply(ranges, function(range) range[1] + diff(range) * (sample(count) - runif(count)) / count))
}

# The paper lets earlier runs train a wave if they are still in the region. These are the last wave's.
still_inside <- function(runs, ems) {
  kept <- runs[nth_implausible(ems, runs, targets, n = 1, cutoff = 3), ]
  utils::tail(kept, size[["points"]] * size[["replicates"]] / 2)
}

one_wave <- function(runs, earlier, method) {
  ems <- lapply(earlier, `[[`, "ems")
  reused <- if (length(earlier) > 0) still_inside(earlier[[length(earlier)]]$runs, ems)
  new <- emulator_from_data(
    rbind(runs, reused), names(targets), ranges,
    emulator_type = "variance", na.rm = TRUE, transform = "auto", run_variance = method, discrepancy_share = 0.1
  )
  new <- diagnostic_pass(new, targets, verbose = FALSE)
  ems <- c(ems, list(new))
  design <- generate_new_design(ems, size[["points"]], targets, cutoff = size[["cutoff"]], nth = 1)
  list(runs = runs, ems = new, design = design)
}

first_runs <- saved("runs-1", 1, simulate_mukwano(latin_hypercube(size[["points"]]), size[["replicates"]]))
matches <- list(emulated = list(), fixed = list())
for (wave in seq_len(size[["waves"]])) {
  for (method in names(matches)) {
    earlier <- matches[[method]]
    matches[[method]][[wave]] <- saved(paste0(method, "-", wave), 1 + wave, {
      runs <- if (wave == 1) first_runs else simulate_mukwano(earlier[[wave - 1]]$design, size[["replicates"]])
      one_wave(runs, earlier, method)
    })
  }
}

# Both matches are judged with one discrepancy, that of the last wave with emulated variance, and with none.
discrepancies <- lapply(matches$emulated[[size[["waves"]]]]$ems$expectation, function(em) em$disc)
scores <- function(runs, method, wave) {
  score <- function(...) signif(run_implausibility(runs, targets, inputs, ..., observed = "run"), 3)
  data.frame(method, wave, implausibility = score(discrepancies), without_discrepancy = score())
}

# The last design is run too, though nothing is fitted to it.
for (method in names(matches)) {
  last <- matches[[method]][[size[["waves"]]]]
  runs <- saved(paste0("last-", method), size[["waves"]] + 2, simulate_mukwano(last$design, size[["replicates"]]))
  matches[[method]] <- c(matches[[method]], list(list(runs = runs)))
}

each_wave <- function(f) {
  rows <- lapply(names(matches), function(method) Map(f, matches[[method]], method, seq_along(matches[[method]])))
  do.call(rbind, unlist(rows, recursive = FALSE))
}

points <- each_wave(function(own, method, wave) scores(own$runs, method, wave))
waves <- each_wave(function(own, method, wave) {
  judged <- scores(own$runs, method, wave)
  data.frame(
    method, wave, points = nrow(judged), runs = nrow(own$runs),
    log10_volume = if (is.null(own$design)) NA else round(attr(own$design, "diagnostics")$log10_volume, 1),
    matching = mean(judged$implausibility <= 3), without_discrepancy = mean(judged$without_discrepancy <= 3)
  )
})
print(waves)
dir.create("inst/extdata", showWarnings = FALSE, recursive = TRUE)
utils::write.csv(waves, "inst/extdata/mukwano-waves.csv", row.names = FALSE)
utils::write.csv(points[1:3], "inst/extdata/mukwano-points.csv", row.names = FALSE, quote = FALSE)
