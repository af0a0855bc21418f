# For each output, `given` is what Rust is told not to estimate. The rest are the user's own functions.
check_priors <- function(priors, corr_name, hp_range, outputs, inputs, known, env) {
  if (is.null(priors) && is.null(corr_name) && is.null(hp_range)) {
    return(rlang::rep_named(outputs, list(list(given = list()))))
  }
  if (length(priors) > 0) check_among(names(priors), c("func", "beta", "u", "hyper_p", "delta"), "specified_priors", "a part of a prior")
  priors <- as.list(priors)
  if (holds_hp_ranges(priors[["hyper_p"]], known)) {
    hp_range <- priors$hyper_p
    priors$hyper_p <- NULL
  }
  each <- function(part, is_shared) {
    value <- priors[[part]]
    check_each(if (!is.null(value) && is_shared(value)) list(value) else value, outputs, paste0("specified_priors$", part), known = known)
  }
  has_fields <- function(fields) function(value) any(names(value) %in% setdiff(fields, known))
  Map(
    output_prior,
    func = each("func", function(value) is.function(value) || is.function(value[[1]])), beta = each("beta", has_fields("mu")),
    u = each("u", has_fields(c("sigma", "corr"))), hp = each("hyper_p", function(value) FALSE), delta = each("delta", function(value) FALSE),
    corr_name = check_each(if (is.function(corr_name)) list(corr_name) else corr_name, outputs, "corr_name", known = known),
    MoreArgs = list(hp_range = hp_range, inputs = inputs, env = env)
  )
}

holds_hp_ranges <- function(hp, known) !is.null(names(hp)) && !any(names(hp) %in% known) && all(vapply(hp, is.numeric, TRUE))

output_prior <- function(func, beta, u, hp, delta, corr_name, hp_range, inputs, env) {
  prior <- basis_prior(func, beta, inputs)
  if (!is.null(u) && !is.list(u)) abort_input("{.arg specified_priors$u} must hold {.code list(sigma = , corr = )} for each output.")
  correlation <- if (!is.null(u[["corr"]])) as_correlation(u$corr, arg = "specified_priors$u")
  if (is.function(u[["sigma"]])) prior$sigma <- u$sigma else if (!is.null(u[["sigma"]])) prior$given$sigma <- check_number(u$sigma, "sigma", above = 0)
  nugget <- delta %||% correlation$nugget
  if (!is.null(nugget)) prior$given$nugget <- check_number(nugget, "specified_priors$delta", 0, 1)
  if (is.null(correlation) && is.null(corr_name) && is.null(hp) && is.null(hp_range)) {
    return(prior)
  }
  hp <- correlation$hp %||% if (is.numeric(hp) && is.null(names(hp))) list(theta = hp) else as.list(hp)
  with_candidates(prior, correlation %||% find_correlation(corr_name %||% "exp_sq", env), hp, check_hp_range(hp_range), inputs)
}

basis_prior <- function(func, beta, inputs) {
  if (is.null(func)) {
    if (!is.null(beta)) abort_input("{.arg specified_priors} has {.field beta} but no {.field func}. Give the basis functions too.")
    return(list(given = list()))
  }
  functions <- check_basis(func, "specified_priors$func")
  terms <- terms_of_functions(functions, inputs)
  given <- list(
    basis = if (is.null(terms)) list(custom = pointwise_callback(functions, inputs, "A basis function")) else list(terms = terms),
    active = basis_inputs(functions, terms, inputs), beta = if (!is.null(beta)) check_beta(beta, length(functions))
  )
  list(given = given, basis = if (is.null(terms)) functions)
}

check_hp_range <- function(hp_range) {
  if (length(hp_range) > 0) check_names(names(hp_range), "hp_range")
  Map(check_range, as.list(hp_range), names(hp_range))
}

# The correlations that the fit may choose among: a grid over each hyperparameter that is not fixed.
with_candidates <- function(prior, correlation, hp, hp_range, inputs) {
  is_own <- !is.null(correlation$f)
  usual <- if (is_own) list(theta = c(1 / 3, 2))[length(hp) + length(hp_range) == 0] else usual_shapes(correlation$name)
  grids <- utils::modifyList(if (is_own) Map(hp_grid, usual, "theta") else usual, Map(hp_grid, hp_range, names(hp_range)))
  grids <- grids[setdiff(names(grids), c(names(hp), if (!is_own) "theta"))]
  grid <- expand.grid(grids)
  if (nrow(grid) > 2000) abort_input("Ranges for {length(grids)} hyperparameters are too many to search. Fix some.")
  settings <- if (length(grids) == 0) list(hp) else lapply(seq_len(nrow(grid)), function(i) c(hp, as.list(grid[i, , drop = FALSE])))
  if (is_own) {
    prior$correlations <- lapply(settings, function(hp) replace(correlation, "hp", list(hp)))
    prior$given$correlations <- lapply(prior$correlations, function(own) list(custom = correlation_callback(own, NULL)))
    prior$given$theta <- 1
    return(prior)
  }
  prior$given$correlations <- lapply(settings, function(hp) check_hyperparameters(correlation$name, utils::modifyList(list(theta = 1), hp)))
  if (!is.null(hp[["theta"]])) prior$given$theta <- for_active(hp$theta, "theta", seq_along(inputs) - 1, inputs)
  if (!is.null(hp_range[["theta"]])) prior$given$theta_range <- check_numbers(hp_range$theta, "theta", least = 1e-8)
  prior
}

usual_shapes <- function(name) {
  switch(name, matern = list(nu = c(2.5, 1.5, 0.5)), rat_quad = list(alpha = c(2, 0.5, 8)), gamma_exp = list(gamma = c(1.9, 1.5, 1, 2)), list())
}

hp_grid <- function(range, name) {
  halves <- seq(0.5, 50.5)
  if (name == "nu" && any(halves >= range[1] & halves <= range[2])) {
    return(utils::head(halves[halves >= range[1] & halves <= range[2]], 7))
  }
  unique(seq(range[2], range[1], length.out = 7))
}

# The state keeps the user's functions themselves, never the callbacks that wrapped them.
with_own_parts <- function(state, prior, choice) {
  if (!is.null(prior[["basis"]])) {
    state$model$basis <- "custom"
    state$own$basis <- prior$basis
  }
  if (!is.null(prior[["correlations"]])) {
    state <- with_correlation(state, replace(prior$correlations[[choice + 1]], "nugget", state$model$process$nugget))
  }
  if (is.null(prior[["sigma"]])) state else with_sigma(state, prior$sigma)
}
