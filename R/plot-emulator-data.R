#' @rdname emulator_plot
#' @export
emulator_plot_data <- function(ems, plot_type = "exp", ppd = 30, targets = NULL, ..., params = NULL, fixed_vals = NULL,
                               nth = 1) {
  warn_dots(...)
  ems <- check_emulators(ems, targets = targets)
  type <- check_choice(plot_type, names(slice_titles))
  if (is.null(targets) && type %in% c("imp", "nimp")) abort_input("A plot of implausibility needs {.arg targets}.")
  box <- widest_ranges(states_of(ems))
  params <- slice_inputs(params, box, names(fixed_vals))
  box <- fix_inputs(box, setdiff(names(box), params), fixed_vals, params, "fixed_vals")
  ppd <- check_count(ppd, least = 2)
  size <- prod(vapply(box[params], axis_size, 0, ppd))
  check_memory(20 * length(ems) * check_size(size, "grid", "With that {.arg ppd}, a panel has"))
  grid <- regular_grid(box[union(params, names(box))], ppd)
  region <- if (type %in% c("imp", "nimp")) new_region(ems, targets, nth)
  slices <- slice_values(ems, region, type, grid)
  axes <- encode_points(grid, box[params])
  place <- list(x = axes[[1]], y = if (length(params) == 2) axes[[2]] else NA_real_)
  for (k in which(range_kinds(box[params]) == "choice")) place[[c("x_level", "y_level")[k]]] <- grid[[k]]
  data <- stack_frames(Map(function(slice, output) c(list(output = output), place, slice), slices, names(slices)))
  data$output <- in_order(data$output)
  spans <- if (type == "exp" && !is.null(targets)) lapply(check_targets(targets, unique(names(ems))), target_span)
  fixed <- box[setdiff(names(box), params)]
  structure(data, limits = box[params], fixed = fixed, spans = spans[names(ems)], nth = region$spec$nth)
}

slice_titles <- c(
  exp = "Emulator expectation", var = "Emulator variance", sd = "Emulator standard deviation",
  imp = "Implausibility", nimp = "Implausibility over all outputs"
)

# One or two inputs that can vary, given by name or by position.
slice_inputs <- function(params, box, fixed) {
  if (is.null(params)) {
    params <- utils::head(setdiff(free_inputs(box), fixed), 2)
    if (length(params) == 0) abort_input("Every input is fixed.", i = "Leave at least one free.")
  }
  if (is.numeric(params)) params <- names(box)[vapply(params, check_input, 0, names(box), "params")]
  params <- check_among(params, names(box), what = "an input")
  if (length(params) > 2) abort_input("{.arg params} must be one or two inputs, not {length(params)}.")
  check_among(params, free_inputs(box), what = "an input that varies")
}

slice_values <- function(ems, region, type, grid) {
  if (type == "nimp") {
    return(list(`All outputs` = list(value = region_scores(region, grid))))
  }
  if (type == "imp") {
    scores <- lapply(seq_along(region$states), function(k) list(value = region_scores(one_term(region, k), grid)))
    return(setNames(scores, emulator_labels(region$states)))
  }
  slice <- function(em) {
    variance <- em$get_cov(grid)
    switch(type,
      exp = list(value = em$get_exp(grid), sd = sqrt(variance)),
      var = list(value = variance),
      sd = list(value = sqrt(variance))
    )
  }
  setNames(lapply(ems, slice), emulator_labels(ems))
}
