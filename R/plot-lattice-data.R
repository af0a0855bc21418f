#' @rdname plot_lattice
#' @export
plot_lattice_data <- function(ems, targets, ppd = 20, ..., cutoff = 3, maxpoints = 50000, ranges = NULL,
                              plot_vars = NULL, fixed_vars = NULL, nth = NULL, constraints = NULL, max_vars = 6,
                              fix_others = TRUE, zoom = is.null(ranges), covariance = NULL) {
  warn_dots(...)
  box <- region_box(states_of(check_emulators(ems)), ranges)
  if (!is.null(plot_vars)) plot_vars <- check_among(plot_vars, names(box), what = "an input")
  held <- if (check_flag(fix_others) && !is.null(plot_vars)) setdiff(names(box), plot_vars)
  box <- fix_inputs(box, held, fixed_vars, plot_vars, "fixed_vars")
  region <- new_region(ems, targets, nth, cutoff, constraints, box, covariance = covariance)
  if (region$cutoff == 0) abort_input("{.arg cutoff} must be above 0.")
  free <- free_inputs(box)
  candidates <- intersect(plot_vars %||% free, free)
  if (length(candidates) == 0) abort_input("Every input to plot is fixed.", i = "Leave at least one free.")
  request <- list(
    cutoff = region$cutoff, cells = check_count(ppd, least = 2),
    points = check_count(maxpoints, most = 1e9), candidates = match(candidates, free) - 1, zoom = check_flag(zoom),
    most = max(check_count(max_vars), if (!is.null(plot_vars)) length(candidates))
  )
  panels <- choose(min(request$most, length(candidates)) + 1, 2)
  check_size(panels * request$cells^2, "grid", "With that {.arg ppd}, the panels have")
  lattice <- ask_region(region, "lattice", request)
  shown <- free[lattice$shown + 1]
  limits <- Map(function(range, view) as_height(unlist(view), range), box[shown], lattice$views)
  structure(
    lattice_frame(lattice, limits, request$cells),
    limits = limits, ppd = request$cells, log10_volume = lattice$log10_volume,
    cutoff = region$cutoff, nth = region$spec$nth,
    candidates = candidates, fixed = box[setdiff(names(box), free)],
    zoomed = shown[vapply(lattice$views, function(view) diff(unlist(view)) < 1, TRUE)]
  )
}

# The ranges, with the `held` inputs fixed at their middles and those in `values` fixed there.
fix_inputs <- function(ranges, held, values, plotted, arg) {
  ranges[held] <- lapply(ranges[held], function(range) rep(mean(range), 2))
  if (length(values) == 0) {
    return(ranges)
  }
  if (is.null(names(values))) abort_input("{.arg {arg}} must be a named list, such as {.code list(a = 0.5)}.")
  for (input in check_among(names(values), names(ranges), arg, "an input")) {
    if (input %in% plotted) abort_input("{.val {input}} is both plotted and in {.arg {arg}}.", i = "Drop it from one.")
    ranges[[input]] <- rep(check_number(values[[input]], paste0(arg, "$", input)), 2)
  }
  ranges
}

lattice_frame <- function(lattice, limits, cells) {
  centres <- lapply(limits, as_height, share = (seq_len(cells) - 0.5) / cells)
  panel <- function(i, j) {
    if (i == j) {
      return(list(measure = "depth", x = centres[[j]], y = NA_real_, value = 10^lattice$depths[[j]]))
    }
    pair <- lattice$pairs[[choose(max(i, j) - 1, 2) + min(i, j)]]
    list(
      measure = if (i > j) "depth" else "implausibility",
      x = rep(centres[[j]], cells), y = rep(centres[[i]], each = cells),
      value = if (i > j) 10^pair$depth else as.vector(t(matrix(pair$least, cells)))
    )
  }
  by_panel(names(limits), names(limits), panel)
}
