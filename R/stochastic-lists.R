# Taking hmer's nested lists apart, and giving them back in the shape that they came in.

# The emulators of the variance alone, under their outputs' names.
variance_emulators <- function(ems, arg = rlang::caller_arg(ems)) {
  flat <- flatten_emulators(ems, "", arg, depth = 0)
  own <- Filter(function(em) is_variance(em$state), flat)
  if (length(own) == 0) {
    means <- Filter(function(em) !is.null(em$state[["variance_state"]]), flat)
    own <- lapply(means, function(em) from_state(each_mode(em$state, function(state) state$variance_state)))
  }
  if (length(own) == 0) {
    abort_input("{.arg {arg}} holds no emulator of a variance.", i = "Use {.code emulator_type = \"variance\"}.")
  }
  pair_modes(own)
}

holds_replicated <- function(ems) any(vapply(ems, function(em) is_replicated(em$state), TRUE))

# The emulators that were `given`, of any number of waves, in the shape of one wave and in the order of `sorted`.
as_one_wave <- function(sorted, given) {
  all <- flatten_emulators(given, "", "emulators", depth = 0)
  models <- lapply(do.call(c, unname(lapply(states_of(sorted), modes_of))), `[[`, "model")
  all <- all[order(vapply(all, function(em) Position(function(model) identical(model, em$state$model), models), 0L))]
  types <- vapply(all, function(em) em$state[["em_type"]] %||% "mean", "")
  numbers <- vapply(all, function(em) em$state[["branch"]]$number %||% 0, 0)
  mode <- function(number) {
    part <- function(type) new_emulator_list(all[types == type & numbers %in% c(0, number)])
    parts <- Filter(length, list(expectation = part("mean"), variance = part("variance")))
    if (length(parts) == 1) parts[[1]] else new_emulator_list(parts)
  }
  if (!all(1:2 %in% numbers)) {
    return(mode(1:2))
  }
  new_emulator_list(c(list(mode1 = mode(1), mode2 = mode(2)), utils::head(all[types == "proportion"], 1)))
}

# The outputs that an emulator cannot do without, given the `name` that it goes by.
needed_outputs <- function(state, name) {
  switch(state[["em_type"]] %||% "mean", proportion = character(), correlation = state$pair, name)
}
