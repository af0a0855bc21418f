#' @export
`$.nroy_covariance` <- function(x, name) {
  moment <- function(part) {
    function(x, check_positive = TRUE) {
      check_flag(check_positive)
      covariance_moments(ems, x)[[part]]
    }
  }
  uncertainty <- function(x, mean_ems, check_positive = TRUE) {
    check_flag(check_positive)
    mean_uncertainty(ems, x, mean_ems)
  }
  ems <- x
  switch(name,
    get_exp = moment("mean"), get_cov = moment("variance"), get_uncertainty = uncertainty,
    get_matrix = function() emulator_matrix(ems), x[[name]]
  )
}

#' @export
`[.nroy_covariance` <- function(x, i, ...) as_covariance(NextMethod())

# The states of the `variances` and the `correlations`, and the places of each correlation's outputs.
covariance_parts <- function(ems) {
  states <- states_of(flatten_emulators(ems, "", "ems", depth = 0))
  variances <- Filter(is_variance, states)
  pairs <- lapply(Filter(Negate(is_variance), states), function(own) match(own$pair, names(variances)))
  pairs <- Filter(Negate(anyNA), pairs)
  list(variances = variances, correlations = Filter(Negate(is_variance), states)[names(pairs)], pairs = pairs)
}

# Arrays with a matrix for each point: the expectation, and the variance of each element to first order.
# `diagonal` replaces the variances in the expectation, and keeps the correlations.
covariance_moments <- function(ems, x, diagonal = NULL) {
  parts <- covariance_parts(ems)
  outputs <- names(parts$variances)
  variances <- lapply(parts$variances, function(state) {
    list(mean = pmax(expected_variance(state, x), 0), variance = state_moments(state, x)$variance)
  })
  pairs <- Map(function(state, at) pair_moments(state, x, variances[at]), parts$correlations, parts$pairs)
  means <- c(diagonal %||% lapply(variances, `[[`, "mean"), lapply(pairs, `[[`, "correlation"))
  size <- c(length(outputs), length(outputs), row_count(means))
  mean <- core("covariance_matrices", unname(lapply(parts$pairs, `-`, 1)), points = lapply(means, as.double))
  mean <- array(as.double(mean), size, list(outputs, outputs, NULL))
  variance <- 0 * mean
  for (i in seq_along(outputs)) variance[i, i, ] <- variances[[i]]$variance
  for (k in seq_along(pairs)) {
    at <- parts$pairs[[k]]
    variance[at[1], at[2], ] <- variance[at[2], at[1], ] <- pairs[[k]]$variance
  }
  list(mean = mean, variance = variance)
}

# A pair's expected `correlation`, and the `variance` of its covariance.
pair_moments <- function(state, x, variances) {
  own <- state_moments(state, x)
  product <- variances[[1]]$mean * variances[[2]]$mean
  if (isTRUE(state[["is_covariance"]])) {
    correlation <- replace(own$mean / sqrt(product), product == 0, 0)
    return(list(correlation = pmin(pmax(correlation, -1), 1), variance = own$variance))
  }
  correlation <- 2 * own$mean - 1
  relative <- lapply(variances, function(each) each$variance / each$mean^2)
  from_sds <- correlation^2 * (relative[[1]] + relative[[2]]) / 4
  list(correlation = correlation, variance = product * (4 * own$variance + from_sds))
}

# The errors of the means' emulators are taken to be correlated as a run's outputs are.
mean_uncertainty <- function(ems, x, mean_ems) {
  states <- states_of(check_emulators(mean_ems, "mean_ems"))
  means <- Filter(Negate(is_variance), states)
  outputs <- names(covariance_parts(ems)$variances)
  absent <- setdiff(outputs, names(means))
  if (length(absent) > 0) abort_input("{.arg mean_ems} holds no emulator of the mean of {.val {absent}}.")
  covariance_moments(ems, x, lapply(means[outputs], function(state) state_moments(state, x)$variance))$mean
}

# The emulators of the variances, with those of the covariances above them, and NA elsewhere.
emulator_matrix <- function(ems) {
  parts <- covariance_parts(ems)
  outputs <- names(parts$variances)
  cells <- matrix(list(NA), length(outputs), length(outputs), dimnames = list(outputs, outputs))
  for (i in seq_along(outputs)) cells[[i, i]] <- from_state(parts$variances[[i]])
  for (at in lapply(parts$pairs, sort)) {
    cells[[at[1], at[2]]] <- element_emulator(ems, at, outputs[at], widest_ranges(parts$variances))
  }
  cells
}

element_emulator <- function(ems, at, pair, ranges) {
  force(ems)
  force(at)
  element <- function(part) function(x) covariance_moments(ems, x)[[part]][at[1], at[2], ]
  Proto_emulator$new(ranges, paste0("Cov(", toString(pair), ")"), element("mean"), element("variance"))
}
