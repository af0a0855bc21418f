# hmer's lists and matrices of stochastic emulators, as nroy's. Only their fields are read: see R/as-emulator.R.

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
  variances <- lapply(cells[row(cells) == col(cells)], check_emulator, "mat")
  names(variances) <- vapply(variances, function(em) em$output_name %||% "output", "")
  is_pair <- row(cells) < col(cells) & vapply(cells, inherits, TRUE, "Emulator")
  with_pair <- function(em, i, j) from_state(c(check_emulator(em, "mat")$state, list(pair = names(variances)[c(i, j)])))
  pairs <- Map(with_pair, cells[is_pair], row(cells)[is_pair], col(cells)[is_pair])
  labels <- vapply(pairs, function(em) em$output_name, "")
  as_covariance(c(variances, setNames(pairs, make.unique(c(names(variances), labels))[-seq_along(variances)])))
}
