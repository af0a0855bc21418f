# hmer's emulators of stochastic simulators, as nroy's. Only their fields are read: see R/as-emulator.R.

hmer_hierarchy <- function(em, prior) {
  type <- check_choice(stored_field(em, "em_type") %||% "mean", c("mean", "variance", "covariance"), "em_type")
  state <- c(prior, list(em_type = if (type == "covariance") "correlation" else type))
  if (type == "covariance") state$is_covariance <- TRUE
  samples <- unname(check_numbers(stored_field(em, "samples") %||% 0, "samples", least = 0))
  if (is.null(stored_field(em, "in_data"))) {
    return(with_samples(state, samples))
  }
  runs <- hmer_runs(em, prior)
  points <- runs[prior$inputs]
  state$output_name <- prior$output_name %||% "output"
  noise <- hmer_noise(em, prior, points)
  if (all(noise == 0)) {
    return(c(with_runs(prior, runs, state$output_name), state[setdiff(names(state), names(prior))]))
  }
  samples <- pmax(rep_len(samples, length(noise)), 1)
  state <- with_estimates(state, points, list(values = runs[[length(runs)]], noise = noise, samples = samples))
  if (type == "mean") with_implied_variance(state) else state
}

# hmer keeps the inverse of its runs' covariance matrix, whose diagonal exceeds the process's variance by their noise.
hmer_noise <- function(em, prior, points) {
  precision <- stored_field(stored_field(stored_field(em, ".__enclos_env__"), "private"), "data_corrs")
  if (!is.matrix(precision) || !is.numeric(precision) || any(dim(precision) != row_count(points))) {
    abort_input("The noise in the runs of {.val {prior$output_name}} is not stored.", i = "Fit it again with nroy.")
  }
  prior$model$beta["covariance"] <- list(NULL)
  own <- state_moments(prior, points)$variance
  noise <- core("inverse_diagonal", precision) - own
  replace(noise, noise < 1e-7 * own, 0)
}

# That noise tells the variance of a run at each point, so a mean needs no other emulator beside it.
with_implied_variance <- function(state) {
  runs <- state$model$runs
  values <- runs$noise * runs$samples
  values <- pmax(values, min(values[values > 0]))
  request <- list(
    design = state$design$points, ranges = state$model$ranges, method = "default", order = 2,
    outputs = list(list(
      values = values, noise = 2 * values^2 / pmax(runs$samples - 1, 1), transform = "log", given = list()
    ))
  )
  fitted <- core("fit", request, progress = FALSE)[[1]]
  variance <- c(fitted_state(fitted, request, state$inputs, state$output_name, state$design), em_type = "variance")
  variance$model$runs$samples <- runs$samples
  replace(state, c("kind", "variance_state", "observed"), list("stochastic", variance, "run"))
}

# nroy reads an emulator's part from its state, but hmer's two modes and matrices are known only by their place.
with_hmer_parts <- function(x) {
  if (inherits(x, "EmulatorMatrix")) {
    return(hmer_covariance(x))
  }
  modes <- if (is.list(x) && all(c("mode1", "mode2") %in% names(x))) unclass(x)[c("mode1", "mode2")]
  if (holds_foreign(modes) && all(vapply(modes, is.list, TRUE))) hmer_modes(x) else x
}

holds_foreign <- function(x) {
  if (is.list(x)) any(vapply(x, holds_foreign, TRUE)) else inherits(x, "Emulator") && is.null(stored_field(x, "state"))
}

hmer_modes <- function(x) {
  change <- function(part, f) if (is.list(part)) lapply(part, change, f) else from_state(f(check_emulator(part)$state))
  modes <- lapply(x[c("mode1", "mode2")], change, identity)
  key <- rlang::hash(lapply(unlist(modes), function(em) em$state$model))
  for (number in 1:2) {
    tag <- function(state) with_branch(state, list(number = number, key = key, sorting = NULL))
    x[[names(modes)[number]]] <- change(modes[[number]], tag)
  }
  if (!is.null(x[["prop"]])) x$prop <- change(x$prop, as_proportion)
  x
}

as_proportion <- function(state) {
  state[c("variance_state", "observed")] <- NULL
  replace(state, c("kind", "em_type"), list("bayes_linear", "proportion"))
}

hmer_covariance <- function(x) {
  cells <- stored_field(x, "mat")
  if (isTRUE(stored_field(x, "logmatrix")) || !is.matrix(cells) || nrow(cells) != ncol(cells)) {
    abort_input("A matrix of emulators can be converted only if they are of the covariances, and not of their logs.")
  }
  variances <- check_emulators(cells[row(cells) == col(cells)], "mat")
  is_pair <- row(cells) < col(cells) & vapply(cells, inherits, TRUE, "Emulator")
  with_pair <- function(em, i, j) from_state(c(check_emulator(em, "mat")$state, list(pair = names(variances)[c(i, j)])))
  pairs <- Map(with_pair, cells[is_pair], row(cells)[is_pair], col(cells)[is_pair])
  labels <- vapply(pairs, function(em) em$output_name, "")
  as_covariance(c(variances, setNames(pairs, make.unique(c(names(variances), labels))[-seq_along(variances)])))
}
