# From replicate runs to hmer's nested lists. `plans` has one for the "variance" and one for the "expectation".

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
  replicates <- as_replicates(runs$inputs)
  pairs <- if (options$type == "covariance") check_covariance_opts(options$covariance, names(plans$variance$discs))
  summaries <- lapply(runs$outputs, summarise_replicates, replicates = replicates)
  check_replicated(summaries, plans$expectation$transforms)
  job <- c(replicates, list(design = new_design(as_matrix(replicates$points)), plans = plans, progress = progress))
  job$plans$expectation$discs[names(summaries)] <-
    Map(with_share, plans$expectation$discs[names(summaries)], summaries, names(summaries), options$share)
  if (options$type == "multistate") {
    return(fit_modes(job, runs$outputs, options))
  }
  states <- fit_hierarchy(job, summaries, options)
  if (options$type == "covariance") states$variance <- with_correlations(states$variance, job, runs$outputs, pairs)
  states
}

check_replicated <- function(summaries, transforms) {
  single <- names(Filter(function(summary) all(summary$count < 2), summaries))
  if (length(single) > 0) {
    abort_input(
      "No point has two runs of {.val {single}}, so its variance cannot be emulated.",
      i = "Give every run a row of its own, with the inputs repeated, or leave out {.arg emulator_type}."
    )
  }
  for (output in names(summaries)) {
    if (!is_in_domain(summaries[[output]]$mean, transforms[[output]])) {
      abort_input(
        "A point's mean of {.val {output}} lies where a {transforms[[output]]} transform is not defined.",
        i = "Use {.code transform = \"auto\"}, which tries only those that are."
      )
    }
  }
}

is_in_domain <- function(values, transform) !any(is_outside_domain(values, transform), na.rm = TRUE)

with_share <- function(disc, summary, output, share) {
  disc <- check_discrepancy(disc, output)
  means <- summary$mean[summary$count > 0]
  if (share > 0 && length(means) > 1) disc$external <- sqrt(disc$external^2 + share * stats::var(means))
  disc
}

# `estimates` has, for each output, each point's `values`, their `noise` and their `samples`.
fit_estimates <- function(job, estimates, plan, em_type) {
  part <- function(name) lapply(estimates, `[[`, name)
  states <- fit_states(list(design = job$design, outputs = part("values"), noise = part("noise")), plan, job$progress)
  finish <- function(state, samples) {
    state$model$runs$samples <- samples[state$model$runs$rows + 1]
    c(state, list(em_type = em_type))
  }
  Map(finish, states, part("samples"))
}

# The plan for emulators that the user's priors and discrepancies say nothing of.
plain_plan <- function(plan, outputs, transform) {
  each <- function(value) rlang::rep_named(outputs, list(value))
  replace(plan, c("transforms", "discs", "priors"), list(each(transform), each(NULL), each(list(given = list()))))
}

# A variance need be known only roughly, so points with 3,000 degrees of freedom are enough to choose its process.
variance_plan <- function(job) {
  freedom <- mean(lengths(job$groups)) - 1
  c(job$plans$variance, list(searched = min(max(300, ceiling(3000 / freedom)), 1e6)))
}

fit_hierarchy <- function(job, summaries, options) {
  variances <- fit_estimates(job, lapply(summaries, variance_estimates), variance_plan(job), "variance")
  means <- fit_estimates(job, Map(mean_estimates, variances, list(job), summaries), job$plans$expectation, "mean")
  nest <- function(state, variance, summary) {
    state[c("kind", "variance_state", "observed")] <- list("stochastic", variance, options$observed)
    if (options$is_fixed) state$fixed_variance <- stats::quantile(summary$variance, 0.9, na.rm = TRUE, names = FALSE)
    state
  }
  list(variance = variances, expectation = Map(nest, means, variances, summaries))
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
