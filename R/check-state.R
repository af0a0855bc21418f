# A state that came from a file. Rust checks the model as it builds it; these are the parts that R relies on.
check_state <- function(state) {
  if (!is.list(state) || !identical(state[["format"]], state_format)) {
    abort_input("An emulator is in a format that this version of nroy does not know.", i = "Update nroy.")
  }
  if (check_name(state[["kind"]], "kind") == "custom" || !is.null(state$own)) {
    abort_input("A file cannot give an emulator functions of its own.")
  }
  inputs <- check_names(state[["inputs"]], "inputs")
  if (!is.null(state[["output_name"]])) check_name(state$output_name, "output_name")
  check_number(state[["multiplier"]], "multiplier", above = 0)
  state$disc <- check_discrepancy(state[["disc"]], state$output_name)
  if (!identical(unname(lengths(state$model$ranges)), rep(length(inputs), 2))) {
    abort_input("An emulator needs one range for each of its inputs.")
  }
  check_model_size(state$model)
  if (is_series(state)) check_series_state(state) else check_stochastic_state(state)
  state_moments(state, as.list(setNames(state$model$ranges$lower, inputs)))
  state
}

# Memory grows with the square of each, and a failed allocation in Rust would end the R session.
check_model_size <- function(model) {
  runs <- as.double(length(model$runs$rows))
  terms <- length(model$beta$mean)
  is_regression <- isTRUE(model$process$nugget == 1)
  if (terms > 20000 || runs * max(terms, if (!is_regression) runs) > 20000^2) {
    abort_input("An emulator with {runs} runs and {terms} basis function{?s} is too large to read.")
  }
}
