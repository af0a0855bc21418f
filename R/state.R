# An emulator's state is a plain list, and is all that a saved emulator holds:
#   format       the version of this layout
#   kind         "bayes_linear", "custom", "series" (R/series-emulator.R), or one of those in R/stochastic-state.R
#   output_name, inputs, disc, multiplier
#   model        as Rust reads it: see src/rust/core/src/emulator/model.rs
#   design       an environment whose `points` are the runs' inputs, which a wave's emulators share
#   own          a user's functions, if any: `basis`, `sigma`, `correlation`
#   fit          how it was fitted, if it was: `method`, `order`, cross-validated `validation`, the `caution` in its sd,
#                and what R/emulator-surface.R keeps
# Format 2 lets the ranges have `kinds` and `labels`, and the model a `level_scale` and an `ensemble`.
state_format <- 2L

# `saveRDS` writes an environment once, however many emulators refer to it.
new_design <- function(points) list2env(list(points = points), parent = emptyenv())

is_design <- function(x) is.environment(x) && identical(parent.env(x), emptyenv()) && !is.object(x)

is_series <- function(state) state$kind == "series"

# NULL unless it emulates quantiles.
levels_of <- function(state) if (is_series(state)) state$design$components$levels

# Which series each state belongs to, counted from one. Those of no series count as one more.
series_numbers <- function(states) {
  keys <- vapply(states, function(state) if (is_series(state)) rlang::obj_address(state$design) else "", "")
  match(keys, unique(keys))
}

is_hierarchical <- function(state) isTRUE(state[["em_type"]] %in% c("mean", "variance"))

is_variance <- function(state) identical(state[["em_type"]], "variance")

# Whether its runs are summaries of replicates, as those that test it must then be.
is_replicated <- function(state) state$kind %in% c("stochastic", "two_mode") || is_variance(state)

simulator_output <- function(state) state[["source_output"]] %||% state$output_name

run_inputs <- function(state) state$design$points[state$model$runs$rows + 1, , drop = FALSE]

# The runs that an emulator was adjusted by, in the user's units.
runs_of_state <- function(state) {
  runs <- state$model$runs
  if (is.null(runs)) {
    return(NULL)
  }
  inputs <- decode_points(run_inputs(state), state_ranges(state))
  new_frame(c(inputs, setNames(list(runs$values), state$output_name)))
}

without_runs <- function(state) {
  state$model$runs <- NULL
  state["design"] <- list(NULL)
  state
}

# Assigning NULL into an absent list leaves an empty one.
tidy_state <- function(state) {
  state[c("own", "fit")] <- lapply(list(state[["own"]], state[["fit"]]), function(part) if (length(part) > 0) part)
  state
}

# A field that would run code when read counts as absent.
stored_field <- function(object, name) {
  is_plain <- is.environment(object) && exists(name, object, inherits = FALSE) &&
    !bindingIsActive(name, object) && !rlang::env_binding_are_lazy(object, name)
  if (is_plain) get(name, object, inherits = FALSE)
}

states_of <- function(ems) lapply(ems, function(em) em$state)
