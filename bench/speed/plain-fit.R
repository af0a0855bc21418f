# A fit in plain R. It takes the runs of one output, on the unit box.
plain <- source("speed/plain.R", new.env())$value

unit_box <- function(x) list(lower = rep(0, ncol(x)), upper = rep(1, ncol(x)))

new_model <- function(x, terms, beta, sigma, family, ...) {
  process <- list(correlation = list(family = family), ...)
  list(ranges = unit_box(x), basis = list(terms = terms), beta = beta, sigma = sigma, process = process)
}

# Only the first stage of the default fit: a Matérn 2.5 process about an unknown constant, whose length
# scales maximise the marginal likelihood. There is no cross-validation.
default <- function(x, y, nugget = 1e-8) {
  u <- plain$scaled(x, unit_box(x))
  last <- NULL
  evaluate <- function(log_rates) {
    if (!identical(log_rates, last$at)) last <<- c(list(at = log_rates), likelihood(u, y, exp(log_rates), nugget))
    last
  }
  best <- optim(
    rep(-log(ncol(u)) / 2, ncol(u)), function(at) evaluate(at)$cost, function(at) evaluate(at)$slope,
    method = "L-BFGS-B", lower = -9, upper = 3, control = list(factr = 1e10)
  )$par
  model <- new_model(
    x, list(integer()), list(vague = TRUE), sqrt(evaluate(best)$variance), list(matern = 2.5),
    active = seq_len(ncol(u)) - 1, theta = exp(-best), nugget = nugget
  )
  plain$adjust(model, x, y)
}

# Minus twice the log likelihood, with the constant and the variance integrated out, and its slope in the log rates.
likelihood <- function(u, y, rates, nugget) {
  placed <- u * rep(rates, each = nrow(u))
  s <- sqrt(5 * plain$squared_distances(placed))
  decay <- exp(-s)
  root <- plain$root((1 + s * (1 + s / 3)) * decay, nugget)
  inverse <- chol2inv(root)
  sums <- rowSums(inverse)
  inverse <- inverse - tcrossprod(sums) / sum(sums)
  weights <- drop(inverse %*% (y - mean(y)))
  variance <- sum(weights * (y - mean(y))) / (length(y) - 1)
  pulls <- (inverse - tcrossprod(weights) / variance) * (-5 / 6 * (1 + s) * decay)
  list(
    variance = variance, cost = (length(y) - 1) * log(variance) + 2 * sum(log(diag(root))) + log(sum(sums)),
    slope = 4 * colSums(placed * (rowSums(pulls) * placed - pulls %*% placed))
  )
}

environment()
