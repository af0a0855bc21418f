#' Plot the inputs of each wave
#'
#' A panel for each pair of inputs, with later waves drawn over earlier ones. The diagonal has each wave's
#' density, scaled to its peak. With more than eight inputs, only the lower triangle is drawn.
#'
#' @param waves A list with a data frame of runs for each wave, earliest first.
#' @param input_names The inputs to plot.
#' @param surround Whether to draw a black ring round each point.
#' @param p_size The size of the points. They shrink further as panels get smaller.
#' @param zero_in Whether the first wave is numbered 0, and not 1.
#' @param wave_numbers The waves to plot.
#' @param ... Any argument here gets a warning.
#' @param ranges The inputs' ranges, so that each axis suits its [kind][input_kinds]. Without them, a column of text
#'   is a choice and any other is plain.
#' @return A ggplot, of which `[i, j]` gives one panel. `wave_points_data()` gives a row for each `wave`,
#'   `run` and `input`, with its `value`. A choice's value is the number of its `level`.
#' @family plots
#' @examples
#' plot <- wave_points(SIRMultiWaveData, c("aSI", "aIR", "aSR"))
#' plot
#' plot[2, 1] + ggplot2::theme(legend.position = "bottom")
#' @export
wave_points <- function(waves, input_names, surround = FALSE, p_size = 1.5, zero_in = TRUE,
                        wave_numbers = ifelse(zero_in, 0, 1):(length(waves) - ifelse(zero_in, 1, 0)), ...,
                        ranges = NULL) {
  warn_dots(...)
  data <- wave_points_data(
    waves, input_names, zero_in = zero_in, wave_numbers = if (!missing(wave_numbers)) wave_numbers, ranges = ranges
  )
  ranges <- attr(data, "ranges")
  values <- Map(as_places, split(data$value, data$input), ranges)
  wave <- waves_of_runs(data, "input")
  limits <- Map(place_limits, values, ranges, whole = FALSE)
  points <- pair_points(values, list(wave = wave), ranges)
  panel_grid(limits, ranges = ranges) + list(
    if (nrow(points) > 0) geom_runs(points, p_size, surround, length(limits)),
    geom_wave_densities(values, wave, limits, ranges = ranges),
    scale_waves(attr(data, "colours")),
    ggplot2::labs(title = "Inputs by wave", caption = "Diagonal: each wave's density, scaled to its peak."),
    if (length(limits) == 1) theme_no_y()
  )
}

#' @rdname wave_points
#' @export
wave_points_data <- function(waves, input_names, ..., zero_in = TRUE, wave_numbers = NULL, ranges = NULL) {
  warn_dots(...)
  if (missing(input_names)) {
    abort_input("{.arg input_names} is missing.", i = "Give the columns to plot, such as {.code names(ranges)}.")
  }
  ranges <- wave_ranges(waves, check_names(input_names), ranges)
  data <- long_waves(check_waves(waves, names(ranges), zero_in, wave_numbers, ranges = ranges), "input")
  structure(with_level_labels(data, ranges, data$input), ranges = ranges)
}

#' Plot points within their ranges
#'
#' A panel for each pair of inputs, with the points' density on the diagonal. With more than eight inputs,
#' only the lower triangle is drawn.
#'
#' @inheritParams wave_points
#' @param points A table of points.
#' @param ranges A named list of [ranges][input_kinds]: the inputs to plot, and the least that their axes span.
#'   By default, every column over its own range.
#' @param plt Whether to draw the plot at once, and return it invisibly.
#' @return A ggplot, of which `[i, j]` gives one panel. `plot_wrap_data()` gives a row for each `run` and
#'   `input`, with its `value`. A choice's value is the number of its `level`.
#' @family plots
#' @examples
#' plot_wrap(SIRSample$training, SIREmulators$ems$nS$ranges)
#' @export
plot_wrap <- function(points, ranges = NULL, p_size = 0.5, ..., plt = TRUE) {
  warn_dots(...)
  data <- plot_wrap_data(points, ranges)
  ranges <- attr(data, "ranges")
  values <- Map(as_places, split(data$value, data$input), ranges)
  limits <- Map(place_limits, values, ranges)
  wave <- rep("all", length(values[[1]]))
  pairs <- pair_points(values, list(wave = wave), ranges)
  plot <- panel_grid(limits, ranges = ranges) + list(
    # `p_size` is on the scale of base graphics, whose points are larger.
    if (nrow(pairs) > 0) geom_runs(pairs, 3 * check_number(p_size, least = 0), across = length(limits)),
    geom_wave_densities(values, wave, limits, ranges = ranges),
    scale_waves(c(all = wave_colours(1))),
    ggplot2::guides(colour = "none", fill = "none"),
    if (length(limits) == 1) theme_no_y()
  )
  draw(plot, plt)
}

#' @rdname plot_wrap
#' @export
plot_wrap_data <- function(points, ranges = NULL) {
  ranges <- if (is.null(ranges)) {
    wave_ranges(list(points), check_names(column_names(points), "points"))
  } else {
    check_ranges(ranges)
  }
  columns <- encode_points(points, ranges, allow_na = TRUE)
  long <- long_waves(list(all = columns), "input")[-1]
  structure(with_level_labels(long, ranges, long$input), limits = Map(limits_of, columns, ranges), ranges = ranges)
}
