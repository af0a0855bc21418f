# Draws the plot, so that faults in its layers and guides show.
expect_draws <- function(plot) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  testthat::expect_s3_class(plot, "ggplot")
  testthat::expect_warning(grid::grid.draw(ggplot2::ggplotGrob(plot)), NA)
}

off_screen <- function(code) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  code
}

# Every piece of text in a drawn plot, as one string.
plot_text <- function(plot) {
  texts <- function(grob) c(if (inherits(grob, "text")) grob$label, unlist(lapply(c(grob$grobs, grob$children), texts)))
  gsub("\n", " ", paste(off_screen(texts(ggplot2::ggplotGrob(plot))), collapse = " | "))
}

# A ball in [-1, 1]^d, whose implausibility is 3 at the radius and rises in proportion.
ball_problem <- function(inputs, radius, centre = 0, used = inputs) {
  distance <- function(x) sqrt(Reduce(`+`, lapply(x[seq_len(used)], function(column) (column - centre)^2)))
  em <- exact_emulator(distance, unit_ranges(inputs)) # nolint: object_usage_linter.
  list(
    em = em, targets = list(y = list(val = 0, sigma = radius / 3)),
    log10_volume = log10(pi^(used / 2) / gamma(used / 2 + 1) * (radius / 2)^used)
  )
}

# Two small waves whose hits can be counted by eye.
uv_waves <- list(
  data.frame(a = c(1, 2, 3, 4), b = c(4, 1, 3, 2), u = c(0, 5, 10, 20), v = c(100, 1, 2, 3)),
  data.frame(a = c(2, 2.5), b = c(1, 2), u = c(5, 6), v = c(2, NA))
)
uv_targets <- list(u = c(4, 6), v = list(val = 2, sigma = 0.2))
