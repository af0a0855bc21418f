# From the core's `StochasticFit` to hmer's nested lists.

# `outputs` names all the answer's outputs, and `discrepancies` has one by name for any of them. Only the outputs that
# are `kept` get emulators, which are in two modes only if one of those has two.
stochastic_emulators_from <- function(answer, ranges, outputs, discrepancies = NULL, kept = outputs) {
  plans <- list(expectation = list(ranges = ranges, discs = discrepancies))
  answered <- answered_fit(answer, plans, outputs)
  answered$outputs <- answered$outputs[outputs %in% kept]
  as_emulators(if (has_two_modes(answered)) two_mode_states(answered) else mode_states(answered), adjusted = TRUE)
}

# The answer, with what only R knows: the names, and the `plans`' discrepancies and users' functions.
answered_fit <- function(answer, plans, outputs) {
  names(answer$outputs) <- outputs
  c(answer, list(design = new_design(answer$points), plans = plans, names = outputs))
}

has_two_modes <- function(answer) any(vapply(answer$outputs, function(own) length(own$modes) == 2, TRUE))

# `summary` is a `SummaryFit`. With no `plan`, the user said nothing of this emulator.
summary_state <- function(summary, answered, output, em_type, plan = NULL) {
  inputs <- names(answered$plans$expectation$ranges)
  state <- fitted_state(summary$fitted, summary$recipe, inputs, output, answered$design, plan)
  state$model$runs$samples <- summary$samples
  state$multiplier <- summary$multiplier
  c(state, list(em_type = em_type))
}

# `list(variance, expectation)` in one mode. An output with only one has the same emulators in both.
mode_states <- function(answered, number = 1) {
  modes <- lapply(answered$outputs, function(own) own$modes[[min(number, length(own$modes))]])
  as_variance <- function(mode, output) {
    summary_state(mode$variance, answered, output, "variance", answered$plans$variance)
  }
  as_mean <- function(mode, output, variance) {
    state <- summary_state(mode$mean, answered, output, "mean", answered$plans$expectation)
    observed <- if (answered$observed == "mean") "mean" else "run"
    state[c("kind", "variance_state", "observed")] <- list("stochastic", variance, observed)
    state$fixed_variance <- mode$fixed_variance
    state
  }
  variances <- Map(as_variance, modes, names(modes))
  list(variance = variances, expectation = Map(as_mean, modes, names(modes), variances))
}

# `list(mode1, mode2, prop)`. The key tells which modes belong together, however the lists are later joined.
two_mode_states <- function(answered) {
  values <- lapply(answered$outputs, function(own) own$modes[[1]]$mean$fitted$model$runs$values)
  key <- rlang::hash(list(answered$points, values, answered$observed))
  one_mode <- function(number) {
    tag <- function(state, own) {
      sorting <- if (!is.null(own$sorting)) replace(own$sorting, "by", answered$names[own$sorting$by + 1])
      with_branch(state, list(number = number, key = key, sorting = sorting))
    }
    lapply(mode_states(answered, number)[c("expectation", "variance")], Map, f = tag, answered$outputs)
  }
  list(mode1 = one_mode(1), mode2 = one_mode(2), prop = summary_state(answered$share, answered, "prop", "proportion"))
}

correlation_states <- function(answered, pairs) {
  labels <- vapply(pairs, function(pair) paste0("Cor(", toString(pair), ")"), "")
  labels <- make.unique(c(answered$names, labels))[-seq_along(answered$names)]
  as_state <- function(label, summary, pair) {
    c(summary_state(summary, answered, label, "correlation"), list(pair = pair))
  }
  Map(as_state, labels, answered$correlations, pairs)
}
