# Contours of values on a grid: `x` and `y` are its axes, and `values` run along `x` first.

# Values at the centres of cells, carried out to the limits so that contours fill the panel.
grid_to_limits <- function(x, y, values, x_limits, y_limits) {
  padded <- function(axis) c(1, seq_along(axis), length(axis))
  values <- matrix(values, length(x))[padded(x), padded(y)]
  list(x = c(x_limits[1], x, x_limits[2]), y = c(y_limits[1], y, y_limits[2]), values = values)
}

# Implausibility spans orders of magnitude, and a thin valley keeps its width on a log scale.
implausibility_heights <- function(grid) {
  heights <- t(matrix(log1p(pmin(grid$values, 1e300)), length(grid$x)))
  replace(heights, is.na(heights), 700)
}

# A polygon for each band. A value at a break belongs to the band below, as one at the cutoff is kept.
band_polygons <- function(grid, breaks) {
  tops <- log1p(breaks) + 1e-9
  bands <- isoband::isobands(grid$x, grid$y, implausibility_heights(grid), c(-1, utils::head(tops, -1)), tops)
  stack_frames(Map(function(band, label) c(band, list(band = label)), bands, band_labels(breaks)), list())
}

cutoff_lines <- function(grid, cutoff) {
  isoband::isolines(grid$x, grid$y, implausibility_heights(grid), log1p(cutoff) + 1e-9)[[1]]
}

# Every contour at the levels, each with its own `id`.
level_lines <- function(grid, levels) {
  levels <- levels[is.finite(levels)]
  if (length(levels) == 0) {
    return(NULL)
  }
  lines <- isoband::isolines(grid$x, grid$y, t(matrix(grid$values, length(grid$x))), levels)
  numbered <- function(line, k) list(x = line$x, y = line$y, id = line$id * length(levels) + k, level = levels[k])
  stack_frames(Map(numbered, lines, seq_along(levels)), list())
}

geom_bands <- function(polygons) {
  if (nrow(polygons) > 0) {
    mapping <- ggplot2::aes(fill = .data$band, group = .data$band, subgroup = .data$id)
    ggplot2::geom_polygon(mapping, polygons, show.legend = c(fill = TRUE, colour = FALSE))
  }
}

geom_lines <- function(lines, colour = "black", linewidth = 0.4, ...) {
  if (nrow(lines) > 0) {
    ggplot2::geom_path(ggplot2::aes(group = .data$id), lines, colour = colour, linewidth = linewidth, ...)
  }
}

check_breaks <- function(imp_breaks, cutoff) {
  if (is.numeric(imp_breaks)) imp_breaks <- imp_breaks[!imp_breaks %in% Inf]
  implausibility_breaks(cutoff, if (!is.null(imp_breaks)) unname(check_numbers(imp_breaks, least = 0)))
}
