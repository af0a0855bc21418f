#' Calibrate a simulator: a posterior for its inputs
#'
#' History matching says which inputs are not ruled out. Bayesian calibration says how probable each one is.
#' `calibrate()` samples the posterior distribution of the inputs by MCMC, and [predict()][predict.nroy_calibration]
#' turns the draws into a forecast. The model is `observation = simulator(input) + discrepancy + error`, and
#' [nroy_methods] gives the likelihood.
#'
#' @section The posterior of a match:
#' Given a result of [history_match()], `calibrate()` needs no other argument. It uses the match's targets,
#' discrepancies, constraints and priors. It leaves out the safety margins with which the match rules points out, so the
#' posterior is as narrow as the data allow.
#'
#' If the simulator is deterministic, the likelihood comes from the match's emulators. To check and correct them, also
#' give `simulator`. It is then run at some of the draws, each run is given an importance weight equal to its exact
#' likelihood divided by its emulated one, and the draws are resampled from those runs. `$importance` holds the `runs`,
#' their `weights` and their `effective_size`, which is close to the number of runs if the emulators were accurate.
#' Importance weights cannot recover a part of the posterior that has no draws.
#'
#' If the simulator is random, the observation is treated as one run of it, plus any error that its target allows. A
#' synthetic likelihood (Wood 2010, *Nature* 466, 1102) is fitted to the runs near the observation, whether or not they
#' are replicated, and to the other runs at inputs that this fit favours.
#' * Each output is transformed to the scale, between linear and logarithmic, on which its runs are most nearly normal.
#'   On that scale its mean is a Gaussian process, and its log variance may depend on that mean and on the inputs.
#' * An observed count of 30 or less is given a Poisson or negative binomial distribution, and a larger count a rounded
#'   normal one.
#' * A Gaussian copula joins the outputs, so that noise that they share is counted only once.
#' * If the runs are multimodal, as when epidemics may die out, this likelihood is fitted to the mode that contains the
#'   observation, and is multiplied by the fitted probability of that mode. A failed run belongs to no mode.
#'
#' The copula's correlations do not depend on the inputs, and noise is treated as normal even if it has very heavy
#' tails. Counts whose mean falls to zero among the runs can be fitted with too large a variance.
#'
#' @section The likelihood from emulators:
#' Each output is predicted by its emulator, and the emulator's uncertainty is integrated out. Errors are normal on the
#' emulator's own scale. If it has a `transform`, the observation error is converted to that scale by the delta method.
#' * A target with a value and a `sigma` is a measurement with normal error.
#' * An interval target says only that the output lies within it. Each interval contributes its probability separately,
#'   and forecasts are not further conditioned on it.
#' * An emulator's `disc` adds an independent discrepancy, and a stochastic emulator adds the variance of a run. Two
#'   modes are weighted by their emulated probabilities.
#' * For [emulators of quantiles][series_emulators], `.quantile` is calibrated like any other input.
#'
#' For a smooth output, the [default fit][default_fit] reports an sd of about twice its typical error, so that it does
#' not rule out matches. The posterior is therefore too wide wherever the emulators' sd is not well below that of the
#' targets. Another wave of runs narrows it, and so does fitting with `caution = 1`.
#'
#' @section Several waves:
#' Give the emulators of all the waves, in any order. For each output, the likelihood uses one emulator, which is
#' usually that of the latest wave: the one that is most often the most precise among the runs of the narrowest wave.
#' The other emulators define a non-implausible region, with `nth`, `cutoff` and `covariance` as in
#' [generate_new_design()], and the posterior is zero outside it. That region makes no allowance for the smooth
#' discrepancy.
#'
#' @section The smooth discrepancy:
#' Along a series, the discrepancy is a sum of normal kernels with independent normal weights. The kernels are spaced at
#' two thirds of their sd. The discrepancy's sd at an output is the sd of that output's expectation over the region,
#' divided by the square root of a precision parameter. A second precision parameter divides the covariance of the
#' observation errors. Both are sampled, under the gamma priors in `precision`.
#'
#' The default prior for the discrepancy, `c(1, 0.001)`, puts its sd near 4% of the output's, and below 14% with
#' probability 0.95. The default for the observations, `c(5, 5)`, has a mean of one.
#'
#' @section The Markov chains:
#' Each chain has its own population of points, which is first taken from the prior to the posterior by tempering. For a
#' match, the populations start from its best runs. The proposals and the thinning are tuned on those populations, and
#' are then fixed. Up to 16 members of a population are run in parallel, and their draws are joined end to end to make
#' the chain. [set.seed()] makes the result reproducible, whatever the number of threads. There is a warning if any
#' R-hat is over 1.05, or any effective sample size is under 100 times the number of chains.
#'
#' @param ems A result of [history_match()], or else emulators of any kind: one, a list, or those of several waves.
#'   Emulators whose outputs have no target are kept, so that those outputs can be forecast.
#' @param targets The targets, as for [nth_implausible()]. For a match, the default is its own targets.
#' @param ... Not used. Any argument here is ignored with a warning.
#' @param covariance The covariance matrix of the observation errors, as in [multivariate_implausibility].
#' @param discrepancy Whether to add the smooth discrepancy. By default it is added only to the outputs of a
#'   [series][series_emulators]. With `TRUE`, all the other outputs are treated as one more series.
#' @param times The time of every output, whether or not it is observed, matched by name or by position. By default the
#'   outputs are equally spaced, in the order in which they were given.
#' @param priors The prior for the inputs. Give a named list with a density function for some of the inputs, such as
#'   `list(a = function(a) dnorm(a, 1, 0.2))`, and the others are uniform on [their own scales][input_kinds]. For a
#'   categorical input, give a weight for each level, such as `c(flat = 2, steep = 1)`, or a function of the labels. A
#'   density need not integrate to one, and is truncated at the ranges. It is always in the input's own units, so
#'   `dlnorm` suits a `log_range()`.
#'
#'   Alternatively, give one function of a data frame of points, which is the joint density of all the inputs. It then
#'   needs a factor `1 / x$k` to keep a log-scale input `k` log-uniform.
#' @param precision A list with the elements `observation`, `discrepancy` or both. Each is `c(shape, rate)` for a gamma
#'   prior, or one number to fix that precision. Without a smooth discrepancy, the precision of the observations is
#'   fixed at 1 by default.
#' @param kernel_width The sd of each kernel of the smooth discrepancy, as a share of the length of its series.
#' @param hyperparameters `"fitted"` to keep the emulators' length scales, nuggets and sds fixed, or `"sampled"` to
#'   allow for their uncertainty. The chains then move among 24 draws from the posterior of those hyperparameters given
#'   the runs. That costs about as much as fitting each emulator again, both here and in each forecast, and seldom
#'   changes the answer.
#' @param chains,draws The number of chains, and the number of draws to keep from each.
#' @param thin The number of MCMC sweeps for each draw that is kept. The default is enough to make the draws nearly
#'   independent.
#' @param nth,cutoff,constraints These define the non-implausible region of the earlier waves, as in
#'   [generate_new_design()].
#' @param simulator,runs For a match of a deterministic simulator, that simulator and the number of runs of it with
#'   which to correct the posterior. The runs are made one point at a time, under the current [future::plan()].
#' @param verbose Whether to show progress.
#' @return An object of class `nroy_calibration`. `as.data.frame()` gives its draws, `summary()` gives their quantiles
#'   and convergence diagnostics, and `posterior::as_draws_df()` converts them for other packages. In the last two, a
#'   categorical input has an indicator for each level, whose mean is the probability of that level. Sampled precisions
#'   are named `.observation_precision` and `.discrepancy_precision`.
#' @inherit series_emulators references
#' @seealso [plot_posterior()], [plot_forecast()], [sensitivity()], `vignette("forecast", package = "nroy")`
#' @examples
#' targets <- list(nS = list(val = 615, sigma = 12), nI = list(val = 169, sigma = 8))
#' calibration <- calibrate(SIREmulators$ems, targets, chains = 2, draws = 400)
#' calibration
#' quantile(predict(calibration)$nR, c(0.05, 0.5, 0.95))
#'
#' # Seven cases were seen, so the exact posterior of the rate is a gamma with a mean of 8.
#' cases <- function(x) data.frame(cases = rpois(nrow(x), x$rate))
#' match <- history_match(
#'   cases, list(rate = c(0, 30)), list(cases = list(val = 7, sigma = 0)),
#'   max_runs = 200, batch_size = 100, verbose = FALSE
#' )
#' calibrate(match)
#' @export
calibrate <- function(ems, targets, ..., covariance = NULL, discrepancy = NULL, times = NULL, priors = NULL,
                      precision = NULL, kernel_width = 18 / 56, hyperparameters = "fitted", chains = 4, draws = 1000,
                      thin = NULL, nth = NULL, cutoff = 3, constraints = NULL, simulator = NULL, runs = 200,
                      verbose = interactive()) {
  warn_dots(...)
  effort <- list(
    chains = check_count(chains, most = "chains"), draws = check_count(draws, least = 10, most = "draws"),
    thin = if (!is.null(thin)) check_count(thin, most = "steps")
  )
  options <- list(
    covariance = covariance, discrepancy = discrepancy, times = times, priors = priors, precision = precision,
    kernel_width = kernel_width, hyperparameters = hyperparameters, nth = nth, cutoff = cutoff,
    constraints = constraints, simulator = check_function(simulator, optional = TRUE),
    runs = check_count(runs, least = 10, most = "design"), effort = effort,
    progress = if (!missing(verbose)) check_flag(verbose)
  )
  warn_poor_chains(posterior_of(ems, if (!missing(targets)) targets, options))
}

# A match has a method of its own, in R/match-posterior.R. `options` holds the other arguments of `calibrate()`.
posterior_of <- function(x, targets, options) UseMethod("posterior_of")

#' @export
posterior_of.default <- function(x, targets, options) {
  if (is.null(targets)) abort_input("Give {.arg targets}.", i = "Only a result of {.fn history_match} has its own.")
  if (!is.null(options$simulator)) abort_input("{.arg simulator} can correct only the posterior of a match.")
  emulated_posterior(states_of(check_emulators(x, arg = "ems", targets = targets)), targets, options)
}

# The chains start from `known` points if there are any, and otherwise from all over the region of the earlier waves.
emulated_posterior <- function(states, targets, options, known = NULL) {
  box <- widest_ranges(states)
  effort <- options$effort
  if (length(free_inputs(box)) == 0) abort_input("Every input is fixed, so there is nothing to calibrate.")
  check_memory(4 * effort$chains * effort$draws * (length(box) + 3))
  observed <- check_observations(targets, options$covariance, unique(names(states)))
  is_latest <- speaks_in_last_wave(states, observed$targets)
  model <- calibration_model(states[is_latest], observed, names(box), options)
  prior <- c(check_precisions(options$precision, any(model$is_smooth)), list(inputs = input_prior(options$priors, box)))
  region <- earlier_region(states[!is_latest], observed, box, options$nth, options$cutoff, options$constraints)
  start <- starting_points(region, effort$chains, known, options$progress)
  model$scales <- discrepancy_scales(model, start)
  used <- seq_along(observed$targets)
  request <- list(
    region = region$spec, prior = c(prior, list(cutoff = region$cutoff)), effort = effort, seed = new_seed(),
    likelihood = likelihood_spec(model, used, offset = length(region$states))
  )
  answer <- core("calibrate", request, c(region$states, model$states[used]), start, options$progress)
  new_calibration(answer, model, prior, box, effort$chains)
}

# The region of the earlier waves, on the box of them all. One more emulator spans that box, and rules out nothing.
earlier_region <- function(states, observed, box, nth, cutoff, constraints) {
  states <- states[names(states) %in% names(observed$targets)]
  name <- utils::tail(make.unique(c(names(observed$given), "anywhere")), 1)
  anywhere <- Emulator$new(c(function(x) 1), list(mu = 0), list(sigma = 1), box, out_name = name)
  targets <- c(observed$given, setNames(list(c(-Inf, Inf)), name))
  # That emulator must not count among the outputs.
  outputs <- unique(names(states))
  if (!any(outputs %in% rownames(observed$covariance))) nth <- check_nth(nth, max(length(outputs), 1))
  if (length(cutoff) > 1 || !is.null(names(cutoff))) {
    cutoff <- check_each(cutoff, names(observed$targets), "cutoff", known = names(observed$given))
    cutoff[[name]] <- 3
  }
  ems <- c(unname(lapply(states, from_state)), anywhere)
  new_region(ems, targets, nth, cutoff, constraints, covariance = observed$covariance)
}

starting_points <- function(region, chains, known, progress) {
  count <- chains * min(max(40 * length(free_inputs(region$ranges)), 250), 1000)
  if (!is.null(known)) {
    return(lapply(encode_points(known, region$ranges), rep_len, count))
  }
  request <- design_request(region, count, "default", thin = FALSE, check_design_options(NULL, list()))
  points <- ask_region(region, "propose", request, progress = progress)$points
  if (nrow(points) < count) {
    abort_input(
      "The earlier waves and {.arg constraints} leave no point to calibrate in.",
      i = "{.fn generate_new_design} names the targets that conflict."
    )
  }
  as.list(matrix_as_frame(points, names(region$ranges)))
}
