new_state <- function(model, inputs, output_name, design = NULL, disc = NULL, own = NULL, fit = NULL,
                      kind = "bayes_linear") {
  # Rust returns text as lists.
  if (!is.null(model$ranges[["kinds"]])) model$ranges <- as_box(box_as_ranges(model$ranges, inputs))
  if (is.list(model$transform)) model[c("transform", "pivot")] <- list("asinh", model$transform$asinh)
  list(
    format = state_format, kind = kind, output_name = output_name, inputs = inputs,
    disc = check_discrepancy(disc, output_name), multiplier = 1, model = model, design = design, own = own, fit = fit
  )
}

from_state <- function(state) {
  sound_state(state)
  plain <- if (is_hierarchical(state)) "nroy_hierarchical" else "nroy_plain"
  kind <- switch(state$kind, series = "nroy_series", custom = "nroy_proto", plain)
  new_emulator(structure(list(), class = kind), state)
}

# Each class has its method in its own file, so that code which makes emulators need know none of them.
new_emulator <- function(kind, state) UseMethod("new_emulator")

as_restored <- function(state) structure(list(state), class = "nroy_state")
