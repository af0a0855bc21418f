# Sums up the matches that data-raw/mukwano-match.R saved, as the two tables that the vignette shows.
# From the package's root: Rscript data-raw/mukwano-results.R FOLDER
library(nroy)

folder <- commandArgs(trailingOnly = TRUE)[1]
methods <- c("emulated", "fixed")
targets <- mukwano$targets
inputs <- names(mukwano$ranges)
saved <- function(...) readRDS(file.path(folder, paste0(paste(..., sep = "-"), ".rds")))
runs_of <- function(method, wave) if (wave == 1) saved("runs", 1) else saved(method, "runs", wave)
designs <- 1 + length(list.files(folder, "^fixed-runs-[0-9]+[.]rds$"))

# The paper's: a tenth of the variance of the points' means.
discrepancy <- function(runs) {
  point <- cumsum(!duplicated(runs[inputs]))
  means <- rowsum(runs[names(targets)], point) / tabulate(point)
  lapply(means, function(values) list(external = sqrt(0.1 * var(values))))
}

# The paper's equation 10.
scores <- function(runs, discrepancies) run_implausibility(runs, targets, inputs, discrepancies, observed = "run")

# Both methods are judged by one discrepancy, so that a wider region cannot gain from its own.
last_discrepancy <- discrepancy(runs_of("emulated", designs))

# The share of the last region that a wave leaves, among points that it has not seen.
share_left <- function(method, wave) if (wave < designs) mean(saved(method, "sample", wave)$left) else NA

wave_row <- function(wave, method) {
  runs <- runs_of(method, wave)
  data.frame(
    method, wave,
    points = sum(!duplicated(runs[inputs])), runs = nrow(runs),
    log10_volume = round(sum(log10(vapply(seq_len(wave), share_left, 0, method = method))), 1),
    matching = mean(scores(runs, last_discrepancy) <= 3), own_discrepancy = mean(scores(runs, discrepancy(runs)) <= 3),
    no_discrepancy = mean(scores(runs, NULL) <= 3)
  )
}

# A hundred quantiles draw the same curve as all the points.
point_rows <- function(wave, method) {
  quantiles <- quantile(scores(runs_of(method, wave), last_discrepancy), ppoints(100), names = FALSE, na.rm = TRUE)
  data.frame(method, wave, implausibility = signif(quantiles, 3))
}

write_table <- function(rows, name) {
  table <- do.call(rbind, Map(rows, rep(seq_len(designs), 2), rep(methods, each = designs)))
  write.csv(table, file.path("inst", "extdata", name), row.names = FALSE, quote = FALSE)
  table
}

print(write_table(wave_row, "mukwano-waves.csv"))
invisible(write_table(point_rows, "mukwano-points.csv"))
cat("The last discrepancy, in target sd:\n")
print(round(unlist(last_discrepancy) / vapply(targets, `[[`, 0, "sigma"), 2))
