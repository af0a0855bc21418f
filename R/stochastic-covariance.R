# An emulated covariance matrix is a list of the emulators of its variances and then of its correlations.
# It stays a plain list, so that it is saved, subset and searched as any other, and `$` adds the methods.
as_covariance <- function(ems) structure(ems, class = c("nroy_covariance", "nroy_emulators", "list"))

# The pairs of outputs whose correlation is emulated.
check_covariance_opts <- function(opts, outputs) {
  if (!is.null(opts) && !is.list(opts)) abort_input("{.arg covariance_opts} must be a list, not {describe(opts)}.")
  count <- length(outputs)
  chosen <- warn_unused(as.list(opts), "matrix")[["matrix"]] %||% matrix(TRUE, count, count)
  if (is.matrix(chosen) && all(outputs %in% rownames(chosen)) && all(outputs %in% colnames(chosen))) {
    chosen <- chosen[outputs, outputs, drop = FALSE]
  }
  if (!is.matrix(chosen) || any(dim(chosen) != count) || !all(chosen %in% 0:1) || any(chosen != t(chosen))) {
    abort_input("{.arg covariance_opts$matrix} must be a symmetric matrix of TRUE and FALSE with {count} row{?s}.")
  }
  places <- which(upper.tri(chosen) & chosen == 1, arr.ind = TRUE)
  lapply(seq_len(nrow(places)), function(i) outputs[places[i, ]])
}

with_correlations <- function(variances, job, outputs, pairs) {
  pairs <- Filter(function(pair) all(pair %in% names(outputs)), pairs)
  labels <- vapply(pairs, function(pair) paste0("Cor(", toString(pair), ")"), "")
  names(pairs) <- make.unique(c(names(outputs), labels))[-seq_along(outputs)]
  estimate <- function(pair) {
    c(core("sample_correlations", job$groups, points = outputs[pair]), list(samples = as.double(lengths(job$groups))))
  }
  plan <- plain_plan(job$plans$variance, names(pairs), "logit")
  states <- fit_estimates(job, lapply(pairs, estimate), plan, "correlation")
  as_covariance(c(variances, Map(function(state, pair) c(state, list(pair = pair)), states, pairs)))
}

#' @export
`$.nroy_covariance` <- function(x, name) {
  moment <- function(part) {
    function(x, check_positive = TRUE) {
      check_flag(check_positive)
      covariance_moments(ems, x)[[part]]
    }
  }
  ems <- x
  switch(name, get_exp = moment("mean"), get_cov = moment("variance"), x[[name]])
}

#' @export
`[.nroy_covariance` <- function(x, i, ...) as_covariance(NextMethod())

# Arrays with a matrix for each point: the expectation, and the variance of each element to first order.
covariance_moments <- function(ems, x) {
  states <- states_of(flatten_emulators(ems, "", "ems", depth = 0))
  outputs <- names(Filter(is_variance, states))
  pairs <- Filter(Negate(anyNA), lapply(Filter(Negate(is_variance), states), function(own) match(own$pair, outputs)))
  variances <- lapply(states[outputs], function(state) {
    list(mean = expected_variance(state, x), variance = state_moments(state, x)$variance)
  })
  correlations <- lapply(states[names(pairs)], function(state) {
    share <- state_moments(state, x)
    list(mean = 2 * share$mean - 1, variance = 4 * share$variance)
  })
  means <- lapply(c(variances, correlations), function(own) as.double(own$mean))
  size <- c(length(outputs), length(outputs), row_count(means))
  mean <- core("covariance_matrices", unname(lapply(pairs, `-`, 1)), points = means)
  mean <- array(as.double(mean), size, list(outputs, outputs, NULL))
  variance <- 0 * mean
  for (i in seq_along(outputs)) variance[i, i, ] <- variances[[i]]$variance
  for (k in seq_along(pairs)) {
    at <- pairs[[k]]
    variance[at[1], at[2], ] <- variance[at[2], at[1], ] <- product_variance(variances[at], correlations[[k]])
  }
  list(mean = mean, variance = variance)
}

product_variance <- function(variances, correlation) {
  relative <- lapply(variances, function(own) own$variance / own$mean^2)
  from_sds <- correlation$mean^2 * (relative[[1]] + relative[[2]]) / 4
  variances[[1]]$mean * variances[[2]]$mean * (correlation$variance + from_sds)
}
