# One emulator, a list of them or a list of waves becomes a flat list of emulators, named by output.
# A stochastic output has one emulator a wave, and one more if `targets` has one for its variance.
check_emulators <- function(ems, arg = rlang::caller_arg(ems), targets = NULL) {
  force(arg)
  flat <- flatten_emulators(ems, "", arg, depth = 0)
  flat <- settle_emulators(flat, targets, alone = !"expectation" %in% setdiff(names(ems), names(flat)))
  if (length(flat) == 0) abort_input("{.arg {arg}} holds no emulator.", i = "Make some with {.fn emulator_from_data}.")
  flat
}

flatten_emulators <- function(x, name, arg, depth) {
  x <- with_hmer_parts(x)
  if (inherits(x, "Emulator")) {
    x <- check_emulator(x, arg)
    return(setNames(list(x), x$state$output_name %||% if (nzchar(name)) name else "output"))
  }
  if (is.null(x) && depth > 0) {
    return(list())
  }
  if (!is.list(x) || is.data.frame(x)) {
    abort_input(
      "{.arg {arg}} must hold only emulators, not {describe(x)}.",
      i = "Make them with {.fn emulator_from_data}."
    )
  }
  check_size(depth + 1, "nesting", "{.arg {arg}} has at least")
  parts <- Map(flatten_emulators, unclass(x), rlang::names2(x), arg, depth + 1, USE.NAMES = FALSE)
  do.call(c, unname(parts))
}

# A list of exactly one emulator will do.
check_emulator <- function(em, arg = rlang::caller_arg(em)) {
  if (is.list(em) && length(em) == 1 && inherits(.subset2(em, 1), "Emulator")) em <- em[[1]]
  if (!inherits(em, "Emulator") || !is.environment(em)) {
    abort_input("{.arg {arg}} must be one emulator, not {describe(em)}.")
  }
  state <- stored_field(em, "state")
  if (is.null(state)) {
    return(from_state(hmer_state(em, arg)))
  }
  sound_state(state)
  em
}

states_of <- function(ems) lapply(ems, function(em) em$state)

# Every input of any of the emulators, over the widest of its ranges.
widest_ranges <- function(states) {
  inputs <- unique(unlist(lapply(states, `[[`, "inputs"), use.names = FALSE))
  box <- list(lower = rep(Inf, length(inputs)), upper = rep(-Inf, length(inputs)))
  for (state in states) {
    own <- match(state$inputs, inputs)
    box$lower[own] <- pmin.int(box$lower[own], state$model$ranges$lower)
    box$upper[own] <- pmax.int(box$upper[own], state$model$ranges$upper)
  }
  box_as_ranges(box, inputs)
}
