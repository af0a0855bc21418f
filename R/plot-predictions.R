# Predictions for plots, by any kind of emulator.

uniform_points <- function(ranges, count) {
  new_frame(lapply(ranges, function(range) stats::runif(count, range[1], range[2])))
}

# `mean` and `sd`, each with a column for each output.
predict_outputs <- function(points, ems, outputs) {
  moments <- lapply(setNames(nm = outputs), function(output) predict_by_nearest(ems[names(ems) == output], points))
  list(mean = lapply(moments, `[[`, "mean"), sd = lapply(moments, `[[`, "sd"))
}

# Each point goes to the emulator with the smallest ranges that hold it, or failing that the largest.
# Of emulators with equal ranges, the surer one is taken.
predict_by_nearest <- function(ems, points) {
  count <- row_count(points)
  best <- list(mean = rep(NA_real_, count), sd = rep(Inf, count), size = rep(Inf, count), emulator = rep(1L, count))
  sizes <- vapply(ems, function(em) sum(log(Filter(function(width) width > 0, vapply(em$ranges, diff, 0)))), 0)
  for (k in order(-sizes)) {
    ranges <- ems[[k]]$ranges
    rows <- which(Reduce(`&`, Map(is_within, points[names(ranges)], ranges)) | sizes[k] == max(sizes))
    x <- new_frame(lapply(points, `[`, rows))
    own <- list(mean = ems[[k]]$get_exp(x), sd = sqrt(ems[[k]]$get_cov(x)), size = rep(sizes[k], length(rows)))
    own$emulator <- rep(k, length(rows))
    wins <- which(own$size < best$size[rows] | own$sd < best$sd[rows])
    best <- Map(function(all, new) replace(all, rows[wins], new[wins]), best, own)
  }
  best
}

# A name for each emulator. Where waves repeat an output, later entries are numbered.
emulator_labels <- function(ems) {
  turn <- stats::ave(seq_along(ems), names(ems), FUN = seq_along)
  make.unique(ifelse(turn == 1, names(ems), paste0(names(ems), " (", turn, ")")))
}
