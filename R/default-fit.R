#' How the default fit works, and why
#'
#' A point that is ruled out never comes back, so an overconfident emulator loses the answer without a
#' sign. A vague one only costs runs. The default fit of [emulator_from_data()] therefore first makes
#' the errors as small as it can, and then fits a model of them to runs that it did not see.
#'
#' @section The process:
#' The emulator is an uncertain constant plus a correlated process. A fitted polynomial under the
#' process made held-out errors larger and the sd too small, because its terms are chosen on the same
#' runs. The best polynomial is still found, and the fields of an [Emulator] describe it.
#'
#' Hyperparameters maximise the marginal likelihood times a prior, by Newton steps with analytic
#' gradients. The search has five stages, and keeps each only if the evidence rises.
#' 1. A length scale `theta` for each input, and a nugget. The prior on `1 / theta` has its mode at
#'    zero, which switches idle inputs off.
#' 2. The family: Matérn 1.5, 2.5 or 4.5, or `exp_sq`. A smoother one must gain its place. It is chosen
#'    again after stage 4, unless `corr_name` is given.
#' 3. For each input a `warp`, which stretches one end of its range, and a `tilt`, which lets the
#'    process's sd grow along it. Most rates and sizes act on an output in this way.
#' 4. Up to three `directions`: weighted sums of the inputs that count as further coordinates. They find
#'    ratios and ridges, and keep later waves sharp, when the runs lie in a thin, tilted sheet.
#' 5. Inputs that explain nothing detectable are dropped. This comes last, since a small effect shows
#'    only once the large ones are fitted well.
#'
#' A simulator is taken to be deterministic and smooth until its runs show otherwise. The nugget is noise only if
#' runs at equal inputs differ, or if it gains 3 in log likelihood. Otherwise the emulator passes through each run,
#' with no jump beside it. If the plain polynomial predicts held-out runs as well as the process does, it is used
#' instead, with uncorrelated errors.
#'
#' @section Held-out errors:
#' The runs are split into five folds, and each is predicted with hyperparameters that were fitted without it.
#' Those start from the whole fit's, which is quick, and their errors are raised by an allowance for that head start.
#' If the error is over 5% of the output's sd, or there are under three runs an input, each fold gets a whole search
#' of its own instead.
#'
#' If the error is over 25%, the runs leave the hyperparameters in real doubt. The emulator is then the average of the
#' likeliest process, the five of the folds, and the polynomial if that helps. The variance among these models is added
#' to its own. `corr` and `active_vars` are those of the likeliest process, and the others may use more inputs.
#' A change to `corr` leaves the others as they are, and a change to `active_vars` drops them.
#'
#' @section The standard deviation:
#' The *plain* sd is the process's own, scaled so that the held-out errors have a mean square of one. Unless the error
#' is under 5%, that scale also follows the level of the prediction, so it is small on a floor or a ceiling and
#' large across a jump or in a blow-up.
#'
#' The sd that an emulator states, and that its implausibility uses, is `caution` times the plain one. By default that
#' is set so that a true match passes a cutoff of 3 at least 99 times in 100. It allows for three things.
#' * The tail. The errors are taken as a mixture of normals, of which one in 200 may lie beyond 3 stated sd.
#' * The number of runs, since few give only a rough scale. This adds 37% for 30 runs, and 7% for 200.
#' * The edge of a region. An emulator's error is shared by all the points near one. Once it is smaller than the
#'   target's half-width, even an honest sd shaves true matches off that edge. This adds up to 60%. With no `targets`,
#'   the half-width is taken as 0.3 of the output's sd.
#'
#' [summary()][summary.nroy_emulators] gives each emulator's `caution`. For intervals of your own, give `caution = 1`
#' to [predict()][predict.Emulator] or to [emulator_from_data()].
#'
#' Cross-validation says nothing of points beyond the runs. So where a point's squared distance from
#' their centre, in sd of each active input, is more than that of 95% of them, its sd is multiplied by
#' the square of the ratio, up to 3. This is left out when any part of the prior is specified.
#'
#' @section Targets:
#' Given `targets` and no `transform`, the fit tries each output on scales of the form `asinh((y - centre) / scale)`,
#' which are linear near the target and logarithmic far from it, and are defined for every value. One is kept if it
#' clearly tells better where held-out runs lie about the target; of a distant run it need only tell the side.
#' The emulator's `transform` is then `"asinh"`. With `transform = "auto"` the log, the root and the logit compete too,
#' if the target is in their domain. This matters most for outputs that jump, or that blow up over many decades.
#'
#' @section Order, units and size:
#' Runs and inputs are put in an order of their own and rounded to 30 bits for the search, so the fit
#' does not depend on the order of rows or columns, on names or on units. With over 1,250 runs, 1,000
#' choose the hyperparameters and the rest set the sd; the emulator is adjusted by all of them.
#'
#' With over 600 runs a quarter are held out in place of the folds, and there is no average of models. Nor is there
#' one within a stochastic or a series emulator. With 20 runs or fewer there is no local scale, and an average
#' only if there are under three runs an input.
#'
#' With `theta` fixed in `specified_priors`, or a correlation function of your own, there is no
#' gradient to follow, and the fit is that of `fit = "classic"`.
#'
#' @examples
#' ranges <- list(aSI = c(0.1, 0.8), aIR = c(0, 0.5), aSR = c(0, 0.05))
#' em <- emulator_from_data(SIRSample$training, "nI", ranges)$nI
#' em$corr
#' held_out <- SIRSample$validation
#' plain <- predict(em, held_out, caution = 1)
#' summary((plain$mean - held_out$nI) / plain$sd)
#' @name default_fit
NULL
