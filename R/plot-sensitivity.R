#' Plot Sobol indices and main effects
#'
#' `plot_sensitivity()` shows each input's first-order and total index, with two standard errors either
#' side. `plot_main_effects()` shows how the outputs move as each input crosses its range. For a
#' [series][series_emulators] both run along the series, and the latter has a curve for each setting.
#'
#' @param sensitivity,x The result of [sensitivity()].
#' @param outputs The outputs to show. By default all of a series, or up to nine others.
#' @param ... Any argument here gets a warning, but `plot()` passes them to `plot_sensitivity()`.
#' @return A ggplot. `plot_sensitivity_data()` returns a row for each `output`, `input` and `index`, with its
#'   `value` and `se`. `plot_main_effects_data()` returns the rows of `sensitivity$effects`, with the
#'   `setting` as a share of the input's range. For a series, both have its `time`.
#' @examples
#' result <- sensitivity(SIREmulators$ems, samples = 5000)
#' plot_sensitivity(result)
#' plot_main_effects(result)
#' @export
plot_sensitivity <- function(sensitivity, outputs = NULL, ...) {
  warn_dots(...)
  data <- plot_sensitivity_data(sensitivity, outputs)
  errors <- ggplot2::aes(ymin = .data$value - 2 * .data$se, ymax = .data$value + 2 * .data$se)
  dodge <- ggplot2::position_dodge(0.8)
  layers <- if ("time" %in% names(data)) {
    list(
      ggplot2::aes(.data$time), ggplot2::geom_ribbon(errors, alpha = 0.25), scale_x_few(name = "Time"),
      ggplot2::geom_line(ggplot2::aes(colour = .data$index)),
      ggplot2::facet_wrap(ggplot2::vars(.data$input), labeller = width_labeller(24))
    )
  } else {
    list(
      ggplot2::aes(.data$input), ggplot2::geom_col(position = dodge, width = 0.75),
      ggplot2::geom_linerange(errors, position = dodge, colour = plot_colours[["target"]]),
      ggplot2::scale_x_discrete(NULL, labels = short_labels), theme_x_names(rep(levels(data$input), 3)),
      ggplot2::facet_wrap(ggplot2::vars(.data$output), labeller = width_labeller(24))
    )
  }
  labels <- c("First order", "Total")
  colours <- c(first = plot_colours[["pass"]], total = plot_colours[["fail"]])
  ggplot2::ggplot(replace(data, is.na(data), 0), ggplot2::aes(y = .data$value, fill = .data$index)) + list(
    theme_nroy(), layers,
    ggplot2::scale_fill_manual(NULL, values = colours, labels = labels, aesthetics = c("fill", "colour")),
    ggplot2::labs(y = "Share of the variance", title = "Sobol indices", subtitle = outputs_note(data, sensitivity))
  )
}

#' @rdname plot_sensitivity
#' @export
plot_sensitivity_data <- function(sensitivity, outputs = NULL) {
  own <- rows_of_outputs(check_sensitivity(sensitivity), "indices", outputs)
  keys <- lapply(own[intersect(c("output", "time", "input"), names(own))], rep, 2)
  index <- in_order(rep(c("first", "total"), each = nrow(own)))
  new_frame(c(keys, list(index = index, value = c(own$first, own$total), se = c(own$first_se, own$total_se))))
}

#' @rdname plot_sensitivity
#' @export
plot_main_effects <- function(sensitivity, outputs = NULL, ...) {
  warn_dots(...)
  data <- plot_main_effects_data(sensitivity, outputs)
  layers <- if ("time" %in% names(data)) {
    list(
      ggplot2::geom_line(ggplot2::aes(.data$time, colour = .data$setting, group = .data$setting)),
      geom_level_names(data),
      ggplot2::scale_colour_gradientn("Input", colours = wave_ramp, breaks = 0:1, labels = c("Lowest", "Highest")),
      ggplot2::facet_wrap(ggplot2::vars(.data$input), labeller = width_labeller(24)), scale_x_few(name = "Time")
    )
  } else {
    effect_curves(data, attr(sensitivity, "ranges")[levels(data$input)])
  }
  others <- if (attr(sensitivity, "is_held")) "held at one point." else "averaged over."
  note <- plot_note(paste("The other inputs are", others), outputs_note(data, sensitivity))
  ggplot2::ggplot(data, ggplot2::aes(y = .data$value)) +
    list(theme_nroy(), layers, ggplot2::labs(y = NULL, title = "Main effects", subtitle = note))
}

# Levels have no order, so no line joins them.
effect_curves <- function(data, ranges) {
  data$x <- column_places(data$x, data$input, ranges)
  is_among <- function(test) data$input %in% names(Filter(test, ranges))
  levels <- data[is_among(is_choice_range), ]
  colour <- plot_colours[["pass"]]
  facet <- ggplot2::facet_grid(
    ggplot2::vars(output = .data$output), ggplot2::vars(input = .data$input),
    scales = "free", switch = "both", labeller = width_labeller(16)
  )
  list(
    ggplot2::geom_line(ggplot2::aes(.data$x), data[!is_among(is_choice_range), ], colour = colour),
    if (any(is_among(is_discrete))) {
      ggplot2::geom_point(ggplot2::aes(.data$x), data[is_among(is_discrete), ], colour = colour)
    },
    if (nrow(levels) > 0) ggplot2::geom_blank(ggplot2::aes(xmin = .data$x - 0.5, xmax = .data$x + 0.5), levels),
    scale_x_few(name = NULL), with_input_axes(facet, ranges, across = "input"), theme_levels(ranges)
  )
}

# Each level's curve along a series is named at its end.
geom_level_names <- function(data) {
  ends <- data[which(!is.na(data[["level"]]) & data$time == max(data$time)), ]
  if (nrow(ends) > 0) {
    mapping <- ggplot2::aes(.data$time, label = short_labels(.data$level, 12))
    ggplot2::geom_text(mapping, ends, hjust = 1, vjust = "inward", size = 3, colour = plot_colours[["target"]])
  }
}

#' @rdname plot_sensitivity
#' @export
plot_main_effects_data <- function(sensitivity, outputs = NULL) {
  data <- rows_of_outputs(check_sensitivity(sensitivity), "effects", outputs)
  places <- column_places(data$x, data$input, attr(sensitivity, "ranges"))
  data$setting <- stats::ave(places, data$input, FUN = function(x) (x - min(x)) / diff(range(x)))
  data
}

#' @rdname plot_sensitivity
#' @export
plot.nroy_sensitivity <- function(x, ...) plot_sensitivity(x, ...)

# A few outputs that are picked from a series are shown as any others are.
rows_of_outputs <- function(sensitivity, part, outputs) {
  all <- unique(sensitivity$indices$output)
  times <- if (is.null(outputs) || length(outputs) > 9) attr(sensitivity, "times")
  outputs <- check_among(outputs %||% if (is.null(times)) evenly(all, 9) else all, all, "outputs", "an output")
  data <- new_frame(lapply(sensitivity[[part]], `[`, sensitivity[[part]]$output %in% outputs))
  data$time <- times[match(data$output, all)]
  data$output <- in_order(data$output, outputs)
  data$input <- in_order(data$input)
  data
}

outputs_note <- function(data, sensitivity) {
  shown_note(levels(data$output), unique(sensitivity$indices$output), "outputs")
}
