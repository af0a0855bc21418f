#' Emulators of stochastic simulators
#'
#' Give [emulator_from_data()] every run as a row, with the inputs repeated for replicates, and one of
#' three values of `emulator_type`. Points may have unequal numbers of runs, and some may have one. The
#' time to fit grows with the distinct points, and hardly with the replicates. Pass the whole result, or a
#' list of several waves' results, wherever emulators are asked for.
#'
#' @section `"variance"`:
#' Returns `list(variance, expectation)`, each with a [HierarchicalEmulator] for every output.
#'
#' The log of each point's sample variance is emulated first. It is treated as that of a chi-squared,
#' whose degrees of freedom shrink with the runs' kurtosis. This gives its bias, which is removed, and its
#' noise. Runs that all agree count as half the least variance seen. `get_exp()` answers in the output's
#' own units, squared, and never with over ten times the largest variance seen.
#'
#' Then the points' means are emulated. The noise of each is the variance there, as the emulator and the
#' point's own runs tell it, over its number of runs. The fit is the [default_fit], with that noise known:
#' its `caution` widens the process and leaves the noise alone. The nugget then grows to cover the effects that
#' so much noise could hide.
#'
#' `order`, `beta.var`, `corr_name`, `specified_priors`, `discrepancies` and `hp_range` may each be
#' `list(variance = , expectation = )`. Otherwise priors and discrepancies are the expectation's alone.
#' Priors for a variance are on the log scale. A `transform` applies to the points' means.
#'
#' @section Implausibility:
#' With `observed = "run"`, reality is like one run of the simulator, and the implausibility is
#' `|E - val| / sqrt(Var + s + sigma^2 + discrepancy^2)`, where `s` is `ems$variance$y$get_exp(x)`. With
#' `run_variance = "fixed"`, `s` is the 90th percentile of the points' sample variances. With
#' `observed = "mean"` it is left out. No discrepancy is added unless you give one.
#'
#' To match the variance too, give the targets as `list(expectation = , variance = )`. The variance of `y`
#' then counts as one more output, called `Var(y)`.
#'
#' @section `"multistate"`:
#' For outputs with two modes, such as extinction and outbreak. Returns `list(mode1, mode2, prop)`. Each
#' mode is `list(expectation, variance)`. `mode1` holds more runs, and `prop` emulates its share of them.
#' An output's implausibility is the lesser of its modes'. A plot or table with room for one prediction
#' shows that of `mode1`.
#'
#' An output has two modes if, at a tenth of the points and three at least, its runs fall in two clusters
#' far apart. That takes some ten runs a point. The output that shows this best sorts the runs for the
#' others, unless they have modes of their own. An output that the modes do not affect has the same
#' emulators in both. Where the mode that varies more is absent from the nearest hundred runs, it learns
#' from the other's runs, so that such places can be ruled out. A mode whose means do not allow the
#' `transform` is emulated without it.
#'
#' @section `"covariance"`:
#' As `"variance"`, but `ems$variance` also emulates the correlation of each pair of outputs, on Fisher's
#' scale. `ems$variance$get_exp(x)` is an array with a covariance matrix for each point, and
#' `ems$variance$get_cov(x)` has the variance of each element. The matrices are always positive
#' semi-definite: correlations that contradict each other are shrunk alike. `covariance_opts` may be
#' `list(matrix = )`, with `FALSE` for each pair that is taken to be uncorrelated. The implausibility is
#' still found one output at a time.
#'
#' `ems$variance$get_matrix()` is a matrix of emulators: of the variances on its diagonal and of the covariances
#' above it, with `NA` elsewhere. `ems$variance$get_uncertainty(x, ems$expectation)` has, for each point, the
#' covariance matrix of the errors of the means' emulators, which are taken to be correlated as a run's outputs are.
#'
#' @section Diagnostics:
#' Give validation runs with their replicates. Each point's mean is tested, with its own noise allowed
#' for, and in each mode. `diagnose = "variance"` in [validation_diagnostics()] tests the variances.
#'
#' @references Andrianakis, I. et al. (2017). History matching of a complex epidemiological model of human
#'   immunodeficiency virus transmission by using variance emulation. *Journal of the Royal Statistical
#'   Society C* 66, 717-740.
#' @examples
#' ranges <- list(lambda = c(0, 0.08), mu = c(0.04, 0.13))
#' ems <- emulator_from_data(BirthDeath$training, "Y", ranges, emulator_type = "variance")
#' x <- unique(BirthDeath$validation[names(ranges)])
#' cbind(x, mean = ems$expectation$Y$get_exp(x), variance = ems$variance$Y$get_exp(x))
#' nth_implausible(ems, x, list(expectation = list(Y = c(90, 110)), variance = list(Y = c(55, 95))))
#'
#' ranges <- list(aSI = c(0.1, 0.8), aIR = c(0, 0.5), aSR = c(0, 0.05))
#' point <- data.frame(aSI = 0.4, aIR = 0.25, aSR = 0.02)
#' modes <- emulator_from_data(SIR_stochastic$training, "R50", ranges, emulator_type = "multistate")
#' c(modes$mode1$expectation$R50$get_exp(point), modes$mode2$expectation$R50$get_exp(point))
#' both <- emulator_from_data(
#'   SIR_stochastic$training, c("I10", "R10"), ranges, emulator_type = "covariance"
#' )
#' both$variance$get_exp(point)
#' @name stochastic_emulators
NULL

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
