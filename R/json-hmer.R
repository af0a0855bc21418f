# hmer's JSON layout: the priors under "ems" (or "em" for one), and one table of all their runs under "data".

# hmer's reader takes known coefficients and an isotropic process over the inputs in the basis.
suits_hmer <- function(state) {
  if (state$kind != "bayes_linear" || !is.null(state$model$ranges[["kinds"]])) {
    return(FALSE)
  }
  model <- state$model
  process <- model$process
  extras <- c(model$beta$covariance, model$runs$noise, process$warp, process$tilt, process$directions)
  names <- c(state$inputs, state$output_name)
  all(
    length(extras) == 0, !model$beta$vague, !process$noisy, model$transform == "none", !is.null(model$runs),
    length(unique(process$theta)) == 1, setequal(process$active, basis_inputs(NULL, model$basis$terms, state$inputs)),
    names == make.names(names), names != "uid"
  )
}

# NULL unless hmer can represent them all.
as_hmer_layout <- function(states, is_single) {
  same_inputs <- length(unique(lapply(states, `[[`, "inputs"))) == 1
  if (!same_inputs || !all(vapply(states, suits_hmer, TRUE))) {
    return(NULL)
  }
  runs <- pooled_runs(lapply(states, runs_of_state), states[[1]]$inputs)
  priors <- setNames(Map(hmer_prior_layout, states, runs$ids), paste0("emulator", seq_along(states)))
  c(if (is_single) list(em = priors[[1]]) else list(ems = priors), list(data = runs$table))
}

hmer_prior_layout <- function(state, ids) {
  correlation <- correlation_of(state)
  text <- function(term) c("function (x) ", deparse1(body(term_function(term))))
  list(
    in.ranges = lapply(get_field(state, "ranges"), json_array), out.name = state$output_name, input.uid = ids,
    basis.f = lapply(state$model$basis$terms, text), basis.beta = json_array(state$model$beta$mean),
    emulator.discrepancies = lapply(state$disc, json_array), corr.name = correlation$name,
    corr.sigma = json_array(state$model$sigma), corr.details = lapply(correlation$hp, json_array),
    nugget = json_array(correlation$nugget)
  )
}

# Emulators share a row for each point, unless they hold different values of one output there.
pooled_runs <- function(tables, inputs) {
  keys <- lapply(tables, function(runs) do.call(paste, unname(lapply(runs[inputs], exact_numbers))))
  outputs <- vapply(tables, function(runs) names(runs)[ncol(runs)], "")
  turns <- stats::ave(seq_along(outputs), outputs, FUN = seq_along)
  keys <- Map(paste, keys, turns)
  all <- unique(unlist(keys, use.names = FALSE))
  rows <- lapply(keys, match, all)
  columns <- rlang::rep_named(unique(c(inputs, outputs)), list(rep("null", length(all))))
  for (k in seq_along(tables)) {
    for (name in names(tables[[k]])) columns[[name]][rows[[k]]] <- exact_numbers(tables[[k]][[name]])
  }
  ids <- paste0("run", seq_along(all))
  table <- new_frame(c(list(uid = ids), lapply(columns, as_verbatim)))
  list(ids = lapply(rows, function(own) ids[own]), table = table)
}

from_hmer_layout <- function(layout) {
  priors <- if (!is.null(layout[["em"]])) list(layout[["em"]]) else layout[["ems"]]
  if (!is.list(priors) || length(priors) == 0) {
    abort_input("The JSON holds no emulator.", i = "Write it with {.fn export_emulator_to_json}.")
  }
  warn_if_reordered(priors[[1]])
  rows <- layout[["data"]]
  ids <- vapply(rows, function(row) as.character(row[["uid"]] %||% NA), "")
  states <- lapply(unname(priors), function(prior) check_state(read_hmer_state(prior, rows, ids)))
  new_emulator_list(check_emulators(lapply(states, from_state)))
}

# The basis knows the inputs only by their places in `in.ranges`, which a tool that sorts keys would change.
warn_if_reordered <- function(prior) {
  if (length(prior[["in.ranges"]]) > 1 && names(prior)[1] != "in.ranges") {
    warn_nroy(
      "reordered_json", "The JSON's keys are not in hmer's order, so its inputs may have been reordered too.",
      i = "Check that the basis numbers them as {.val {names(prior$in.ranges)}}."
    )
  }
}

read_hmer_state <- function(prior, rows, ids) {
  needed <- c("in.ranges", "out.name", "basis.f", "basis.beta", "corr.name", "corr.sigma", "corr.details", "nugget")
  absent <- setdiff(needed, names(prior))
  if (length(absent) > 0) abort_input("An emulator in the JSON has no {.field {absent}}.")
  numbers <- function(field) json_numbers(prior[[field]], field)
  each <- function(field) lapply(prior[[field]], json_numbers, field)
  ranges <- check_ranges(each("in.ranges"), "in.ranges")
  family <- check_choice(prior$corr.name, names(family_shapes), "corr.name", "a built-in correlation function")
  state <- state_from_priors(
    lapply(prior$basis.f, read_basis_text, names(ranges)), numbers("basis.beta"),
    list(sigma = numbers("corr.sigma"), corr = Correlator$new(family, each("corr.details"), numbers("nugget"))),
    ranges, prior$out.name,
    a_vars = NULL, discs = if (length(prior$emulator.discrepancies) > 0) each("emulator.discrepancies")
  )
  own <- as.character(unlist(prior[["input.uid"]]))
  if (length(own) == 0) state else with_runs(state, read_hmer_runs(rows, ids, own, state), state$output_name)
}

# The text is parsed, and a new function is built from the term that it spells.
read_basis_text <- function(lines, inputs) {
  text <- paste(as_printable(as.character(unlist(lines))), collapse = "\n")
  code <- if (nchar(text) <= 500) tryCatch(suppressWarnings(str2lang(text)), error = function(error) NULL)
  is_function <- is.call(code) && identical(code[[1]], quote(`function`)) && length(code[[2]]) == 1
  term <- if (is_function) read_term(code[[3]], code[[2]], inputs)
  if (is.null(term)) {
    abort_input(
      "The basis function {describe(text)} is not a product of up to {limit_on('factors')} inputs or powers.",
      i = "Code in a JSON file is never run. Save such an emulator with {.fn saveRDS}."
    )
  }
  term_function(term)
}

read_hmer_runs <- function(rows, ids, wanted, state) {
  places <- match(wanted, ids)
  if (anyNA(places)) abort_input("The JSON's {.field data} has no run {describe(wanted[is.na(places)][1])}.")
  lapply(setNames(nm = c(state$inputs, state$output_name)), function(name) {
    json_numbers(lapply(rows[places], `[[`, name), name)
  })
}
