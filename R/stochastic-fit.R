# Asking the core for a stochastic fit. `plans` has one for the "variance" and one for the "expectation".

stochastic_types <- c("variance", "covariance", "multistate")

check_stochastic <- function(type, observed, run_variance, discrepancy_share, covariance_opts, given) {
  idle <- if (!type %in% stochastic_types) given
  if (type != "covariance" && !is.null(covariance_opts)) idle <- c(idle, "covariance_opts")
  if (length(idle) > 0) {
    warn_nroy("unused_argument", "{.arg {idle}} {?is/are} not used with {.code emulator_type = \"{type}\"}.")
  }
  options <- list(
    type = type, observed = check_choice(observed, c("run", "mean")),
    is_fixed = check_choice(run_variance, c("emulated", "fixed")) == "fixed",
    share = check_number(discrepancy_share, least = 0), covariance = covariance_opts
  )
  if (options$is_fixed && options$observed == "mean") {
    abort_input("{.code observed = \"mean\"} adds no variance of a run, so it cannot be fixed. Drop one of the two.")
  }
  options
}

# An option may be `list(variance, expectation)`. If not, those that have the output's units are the mean's alone.
options_for <- function(part, options, known) {
  pick <- function(option, name) {
    parts <- setdiff(c("variance", "expectation"), known)
    if (length(names(option)) > 0 && all(names(option) %in% parts)) {
      return(as.list(option)[[part]])
    }
    if (part == "expectation" || !name %in% c("specified_priors", "discrepancies", "transform")) option
  }
  options <- Map(pick, options, names(options))
  if (part == "variance" && !all(unlist(options$transform) == "log")) {
    abort_input("A variance is always emulated on the log scale.", i = "Give {.arg transform} for the mean only.")
  }
  if (part == "variance") options$transform <- "log"
  options
}

fit_stochastic <- function(runs, plans, options, progress) {
  outputs <- names(runs$outputs)
  pairs <- if (options$type == "covariance") check_covariance_opts(options$covariance, names(plans$variance$discs))
  pairs <- Filter(function(pair) all(pair %in% outputs), pairs)
  if (plans$expectation$method != "regression") check_point_count(runs$inputs)
  request <- list(
    design = as_matrix(runs$inputs), ranges = as_box(plans$expectation$ranges), names = outputs,
    two_modes = options$type == "multistate", observed = if (options$is_fixed) "fixed_run" else options$observed,
    mean = moment_request(plans$expectation, outputs), variance = moment_request(plans$variance, outputs),
    pairs = lapply(pairs, function(pair) match(pair, outputs) - 1)
  )
  discs <- Map(check_discrepancy, plans$expectation$discs[outputs], outputs)
  answer <- core("fit_stochastic", request, points = runs$outputs, progress = progress)
  plans$expectation$discs <- Map(with_share, discs, answer$outputs, options$share)
  if (request$two_modes && !has_two_modes(answer)) {
    cli::cli_inform(c(i = "No output shows two modes, so both hold the same emulators."), class = "nroy_message_modes")
  }
  answered <- answered_fit(answer, plans, outputs)
  states <- if (request$two_modes) two_mode_states(answered) else mode_states(answered)
  if (options$type == "covariance") {
    states$variance <- as_covariance(c(states$variance, correlation_states(answered, pairs)))
  }
  states
}

# A `Plan` of the core's `fit::stochastic`.
moment_request <- function(plan, outputs) {
  features <- feature_names(plan$ranges)
  prior_request <- function(prior, transform) {
    sigma <- if (!is.null(prior[["sigma"]])) pointwise_callback(list(prior$sigma), features, "`u$sigma`")
    list(transform = if (transform != "auto") transform, given = prior$given, sigma = sigma)
  }
  list(recipe = recipe_of(plan), priors = unname(Map(prior_request, plan$priors[outputs], plan$transforms[outputs])))
}

with_share <- function(disc, fitted, share) {
  if (share > 0) disc$external <- sqrt(disc$external^2 + share * fitted$variance_of_means)
  disc
}

# States, in lists to any depth, become emulators.
as_emulators <- function(states, adjusted) {
  if (is.integer(states[["format"]])) {
    return(from_state(if (adjusted) states else without_runs(states)))
  }
  ems <- new_emulator_list(lapply(states, as_emulators, adjusted))
  if (inherits(states, "nroy_covariance")) as_covariance(ems) else ems
}

#' Older names for stochastic emulation
#'
#' These are [emulator_from_data()] with `emulator_type = "variance"` and `"multistate"`.
#'
#' @inheritParams emulator_from_data
#' @param data As `input_data`.
#' @param ... Passed to [emulator_from_data()].
#' @return `list(variance, expectation)`, or `list(mode1, mode2, prop)`: see [stochastic_emulators].
#' @examples
#' variance_emulator_from_data(BirthDeath$training, "Y", list(lambda = c(0, 0.08), mu = c(0.04, 0.13)))
#' ranges <- list(aSI = c(0.1, 0.8), aIR = c(0, 0.5), aSR = c(0, 0.05))
#' names(bimodal_emulator_from_data(SIR_stochastic$training, "R50", ranges))
#' @export
variance_emulator_from_data <- function(input_data, output_names, ranges, input_names = names(ranges),
                                        verbose = interactive(), na.rm = FALSE, ...) {
  fit_as("variance", input_data, output_names, given_arguments(environment()), na.rm = na.rm, ...)
}

#' @rdname variance_emulator_from_data
#' @export
bimodal_emulator_from_data <- function(data, output_names, ranges, input_names = names(ranges),
                                       verbose = interactive(), na.rm = FALSE, ...) {
  fit_as("multistate", data, output_names, given_arguments(environment()), na.rm = na.rm, ...)
}

# `emulator_from_data()` treats these differently when they are missing.
given_arguments <- function(frame) {
  is_given <- function(name) !do.call(missing, list(as.name(name)), envir = frame)
  mget(Filter(is_given, c("ranges", "input_names", "verbose")), frame)
}

fit_as <- function(.type, .runs, .outputs, .given, ...) {
  if ("emulator_type" %in% ...names()) abort_input("To choose {.arg emulator_type}, call {.fn emulator_from_data}.")
  rlang::exec(emulator_from_data, .runs, .outputs, !!!.given, emulator_type = .type, ...)
}
