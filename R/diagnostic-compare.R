# A comparison sets one emulator beside the runs that test it. Every diagnostic is read from one:
#   output, transform, target, cutoff    `target` is checked, holds the discrepancy, and may be NULL
#   inputs, rows, values                 the runs: columns of inputs, row names and the simulator's values
#   expectation, lower, upper, error, miss, emulated, simulated    see src/rust/core/src/diagnose.rs
# Without `validation`, each emulator's own runs are left out: one at a time, or in `k` folds.
compare_runs <- function(states, targets = NULL, validation = NULL, sd = 3, cutoff = 3, k = NULL) {
  sd <- check_number(sd, above = 0)
  aims <- diagnostic_aims(states, targets, cutoff)
  for (i in seq_along(states)) if (states[[i]]$kind == "custom") states[[i]]$target <- aims[[i]]$given
  if (!is.null(k) && !is.null(validation)) warn_nroy("unused_argument", "{.arg k} is not used with validation runs.")
  comparisons <- compare_each(states, validation, aims, sd, k)
  untested <- unique(names(Filter(function(own) length(own$values) == 0, comparisons)))
  if (length(untested) > 0) {
    warn_nroy("untested", "{.arg validation} has no runs for {.val {untested}}, so {?it is/they are} not tested.")
  }
  comparisons
}

compare_each <- function(states, validation, aims, sd, k) {
  if (!is_list_of_tables(validation) && !any(vapply(states, is_replicated, TRUE))) {
    runs <- if (is.null(validation)) own_runs(states, k) else validation_runs(states, validation)
    return(compare_on(runs, states, aims, sd))
  }
  tables <- check_each(if (is_list_of_tables(validation)) validation else list(validation), names(states), "validation")
  alone <- function(i) {
    if (is_replicated(states[[i]])) {
      return(Map(compare_replicated, states[i], names(states)[i], tables[i], aims[i], sd, list(k)))
    }
    runs <- if (is.null(validation)) own_runs(states[i], k) else validation_runs(states[i], tables[[i]])
    compare_on(runs, states[i], aims[i], sd)
  }
  do.call(c, lapply(seq_along(states), alone))
}

is_list_of_tables <- function(x) {
  is.list(x) && !is.data.frame(x) && length(x) > 0 && (is.data.frame(x[[1]]) || is.matrix(x[[1]]))
}

compare_on <- function(runs, states, aims, sd) {
  check <- function(i) c(runs$each[[i]]$check, list(emulator = i - 1, target = aims[[i]]$target, width = sd))
  answers <- core("compare", lapply(seq_along(states), check), states, runs$table)
  comparison <- function(i) {
    about <- list(output = names(states)[i], transform = states[[i]]$model$transform)
    c(about, aims[[i]][c("target", "cutoff")], runs$each[[i]][c("inputs", "rows", "values")], answers[[i]])
  }
  setNames(lapply(seq_along(states), comparison), names(states))
}

# Each emulator's target, as given and as checked, and its cutoff.
diagnostic_aims <- function(states, targets, cutoff) {
  outputs <- unique(names(states))
  given <- if (length(targets) > 0) as_target_list(targets, outputs, "targets")
  checked <- if (!is.null(given)) check_targets(given, outputs, "targets")
  cutoffs <- check_cutoffs(cutoff, outputs, union(outputs, names(given)))
  lapply(seq_along(states), function(i) {
    output <- names(states)[i]
    is_aimed <- output %in% names(checked)
    list(
      given = if (is_aimed) given[[match(output, names(given))]],
      target = if (is_aimed) with_discrepancy(checked[[match(output, names(checked))]], states[[i]]$disc),
      cutoff = cutoffs$common / cutoffs$weights[match(output, outputs)]
    )
  })
}

own_runs <- function(states, k) {
  if (!is.null(k)) k <- check_count(k)
  each <- function(state, output) {
    runs <- state$model$runs
    if (is.null(runs)) {
      abort_input(
        "The emulator of {.val {output}} holds no runs to cross-validate.",
        i = "Give some runs as {.arg validation}."
      )
    }
    places <- seq_along(runs$values) - 1
    # Folds are dealt in turn, so they repeat from call to call and suit runs that come sorted.
    folds <- if (isTRUE(k > 1 && k < length(places))) lapply(unname(split(places, places %% k)), as.list)
    list(
      inputs = as.list(decode_points(run_inputs(state), state_ranges(state))),
      rows = as.integer(runs$rows + 1), values = runs$values, check = list(columns = list(), folds = folds)
    )
  }
  list(table = list(), each = Map(each, states, names(states)))
}

validation_runs <- function(states, validation) {
  validation <- as_tested_quantiles(validation, states)
  ranges <- widest_ranges(states)
  table <- encode_points(validation, ranges, "validation")
  inputs <- as.list(decode_points(table, ranges))
  values <- check_columns(validation, unique(names(states)), "validation", allow_na = TRUE)
  rows <- if (is.data.frame(validation)) attr(validation, "row.names") else rownames(validation)
  untested <- names(values)[vapply(values, function(column) length(column) > 0 && all(is.na(column)), TRUE)]
  if (length(untested) > 0) {
    warn_nroy("untested", "Every validation run lacks {.val {untested}}, so {?it is/they are} not tested.")
  }
  each <- function(state, place) {
    list(
      inputs = inputs, rows = rows %||% seq_len(row_count(table)), values = values[[place]],
      check = list(columns = match(state$inputs, names(table)) - 1, values = values[[place]])
    )
  }
  list(table = table, each = Map(each, states, match(names(states), names(values))))
}

# The inputs of some runs of each comparison, without repeats and with their row names.
picked_runs <- function(comparisons, picks) {
  inputs <- unique(unlist(lapply(comparisons, function(own) names(own$inputs)), use.names = FALSE))
  places <- unlist(picks, use.names = FALSE)
  if (length(places) == 0) {
    all <- do.call(c, unname(lapply(comparisons, `[[`, "inputs")))
    return(new_frame(lapply(all[match(inputs, names(all))], function(x) if (is.character(x)) character() else double())))
  }
  gather <- function(get) unlist(Map(function(own, pick) get(own)[pick], comparisons, picks), use.names = FALSE)
  columns <- lapply(inputs, function(input) gather(function(own) own$inputs[[input]] %||% NA_real_))
  rows <- gather(function(own) own$rows)
  kept <- which(!duplicated(do.call(Map, c(list(list, rows), columns, USE.NAMES = FALSE))))
  kept <- kept[order(places[kept])]
  with_rows(new_frame(setNames(lapply(columns, `[`, kept), inputs)), rows[kept])
}

with_rows <- function(frame, rows) {
  attr(frame, "row.names") <- if (anyDuplicated(rows)) make.unique(as.character(rows)) else rows
  frame
}
