#' Plot a posterior
#'
#' Each variable's density on the diagonal, and each pair's draws below it. Above it are the contours that
#' hold half and nine tenths of the draws. The inputs' axes span their ranges, so a flat panel means that
#' nothing was learnt.
#'
#' @param calibration,x A calibration, from [calibrate()].
#' @param variables The variables to show, of those in `as.data.frame(calibration)`. By default the free inputs,
#'   or the eight of them that the data narrowed most.
#' @param ... Any argument here gets a warning, but `plot()` passes them to `plot_posterior()`.
#' @param zoom Whether the axes span only the draws.
#' @return A ggplot. `plot_posterior_data()` returns a row for each `draw` and `variable`, with its `chain`
#'   and `value`. A choice's value is the number of its `level`.
#' @examples
#' calibration <- calibrate(SIREmulators$ems, SIREmulators$targets, chains = 2, draws = 400)
#' plot_posterior(calibration)
#' @export
plot_posterior <- function(calibration, variables = NULL, ..., zoom = FALSE) {
  warn_dots(...)
  data <- plot_posterior_data(calibration, variables)
  ranges <- setNames(calibration$ranges[levels(data$variable)], levels(data$variable))
  values <- Map(as_places, split(data$value, data$variable), ranges)
  limits <- Map(place_limits, values, ranges, !check_flag(zoom))
  # Whole numbers and levels have no contours, so their points are drawn on both sides of the diagonal.
  is_smooth <- !vapply(ranges, is_stepped, TRUE)
  has_contours <- function(i, j) i < j & is_smooth[i] & is_smooth[j]
  points <- pair_points(lapply(values, evenly, 1500), list(), ranges, function(i, j) i != j & !has_contours(i, j))
  contours <- by_panel(names(values), names(values), where = has_contours, function(i, j) {
    density_contours(values[[j]], values[[i]])
  })
  colour <- plot_colours[["pass"]]
  size <- min(0.8, 3 / length(values))
  panel_grid(limits, ranges = ranges) + list(
    if (nrow(points) > 0) ggplot2::geom_point(data = points, colour = colour, alpha = 0.25, shape = 16, size = size),
    if (nrow(contours) > 0) {
      ggplot2::geom_path(ggplot2::aes(group = .data$line), contours, colour = colour, linewidth = 0.4)
    },
    geom_wave_densities(values, rep("all", length(values[[1]])), limits, ranges = ranges),
    scale_waves(c(all = colour)),
    ggplot2::labs(
      title = "Posterior",
      subtitle = if (is.null(variables)) shown_note(values, free_inputs(calibration$ranges), "inputs"),
      caption = if (nrow(contours) > 0) "Contours hold 50% and 90% of the draws."
    ),
    if (length(values) == 1) theme_no_y()
  )
}

#' @rdname plot_posterior
#' @export
plot_posterior_data <- function(calibration, variables = NULL) {
  draws <- calibration_draws(check_calibration(calibration))
  draws[seq_along(calibration$ranges)] <- matrix_as_frame(calibration$points, names(calibration$ranges))
  if (is.null(variables)) {
    ranges <- calibration$ranges[match(free_inputs(calibration$ranges), names(calibration$ranges))]
    variables <- top_names(-unlist(Map(unit_spread, draws[names(ranges)], ranges)), 8)
  }
  variables <- check_among(variables, names(draws), what = "a variable")
  count <- nrow(draws)
  data <- new_frame(list(
    draw = rep(seq_len(count), length(variables)),
    chain = rep(seq_len(calibration$chains), each = count / calibration$chains, times = length(variables)),
    variable = in_order(rep(variables, each = count)), value = unlist(draws[variables], use.names = FALSE)
  ))
  with_level_labels(data, calibration$ranges[names(calibration$ranges) %in% variables], data$variable)
}

# The share of a range that some values cover, which is one if they are uniform on it.
unit_spread <- function(values, range) {
  if (!is_choice_range(range)) {
    return(sqrt(12) * stats::sd(shrink(values, range)))
  }
  1 / (range[2] * sum((tabulate(values) / length(values))^2))
}

#' @rdname plot_posterior
#' @export
plot.nroy_calibration <- function(x, ...) plot_posterior(x, ...)

# The lines within which a smoothed histogram holds these shares of the points.
density_contours <- function(x, y, shares = c(0.5, 0.9), cells = 30) {
  edges <- lapply(list(x, y), function(values) seq(limits_of(values)[1], limits_of(values)[2], length.out = cells + 1))
  cell <- function(values, edges) factor(findInterval(values, edges, all.inside = TRUE), seq_len(cells))
  counts <- unclass(table(cell(x, edges[[1]]), cell(y, edges[[2]])))
  # The end cells are repeated, so that a density does not sag at the limit of a range.
  blur <- function(own) t(own[c(1, 1:(cells - 1)), ] + 2 * own + own[c(2:cells, cells), ])
  for (pass in 1:16) counts <- blur(counts)
  heights <- sort(counts, decreasing = TRUE)
  levels <- heights[findInterval(shares, cumsum(heights) / sum(heights)) + 1]
  middles <- lapply(edges, function(own) own[-1] - diff(own) / 2)
  lines <- isoband::isolines(middles[[1]], middles[[2]], t(counts), levels)
  numbered <- function(own, k) list(x = own$x, y = own$y, line = k + length(shares) * own$id)
  stack_frames(Map(numbered, lines, seq_along(lines)), list())
}
