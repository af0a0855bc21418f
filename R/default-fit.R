#' How the default fit works, and why
#'
#' A point that is ruled out never comes back, so an overconfident emulator loses the answer without a
#' sign. A vague one only costs runs. The default fit of [emulator_from_data()] therefore first makes
#' the errors as small as it can, and then errs on the wide side in stating them.
#'
#' @section The process:
#' The emulator is an uncertain constant plus a correlated process. A fitted polynomial under the
#' process made held-out errors larger and the sd too small, because its terms are chosen on the same
#' runs. The best polynomial is still found, and is in `$model`.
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
#' The nugget is treated as noise if runs at equal inputs differ, or if the likelihood falls clearly
#' without it. Otherwise each run is reproduced exactly. If the plain polynomial predicts held-out runs
#' as well as the process does, it is used instead, with uncorrelated errors.
#'
#' @section The standard deviation:
#' `u_sigma` comes from cross-validation and not from the likelihood. The runs are split into five
#' folds, and each is predicted with hyperparameters, or terms, that were refitted without it; with
#' under three runs an input, by the whole search again. The sd is scaled until neither the mean square
#' of the standardised errors nor their largest 1% exceeds a normal's. Three margins then multiply it.
#' * `1 + 1.5 / sqrt(n)`, since `n` runs give only a rough estimate.
#' * The factor, up to 3, by which the refits' errors exceeded those of the fit that saw every run. The
#'   refits start from that fit, so they undo only part of what it learnt by chance.
#' * `(0.3 / error)^(1/4)`, between 1 and 2, where `error` is relative to the output's sd. The
#'   smaller the claimed error, the more it rests on the form of the process.
#'
#' The last two do not apply to noise. For a smooth output they make the sd two to four times the usual
#' error. That is deliberate. An emulator's error is shared by all the points near one, and once it is
#' smaller than the target's `sigma`, even an honest sd cuts true matches off the edge of the region in
#' every wave.
#'
#' Cross-validation says nothing of points beyond the runs. So where a point's squared distance from
#' their centre, in sd of each active input, is more than that of 95% of them, its sd is multiplied by
#' the ratio, up to 3. This is left out when any part of the prior is specified.
#'
#' @section Order, units and size:
#' Runs and inputs are put in an order of their own and rounded to 30 bits for the search, so the fit
#' does not depend on the order of rows or columns, on names or on units. With over 1,250 runs, 1,000
#' choose the hyperparameters and the rest set the sd; the emulator is adjusted by all of them.
#'
#' With under three runs an input, the cross-validated mean square error is added to the nugget.
#'
#' With `theta` fixed in `specified_priors`, or a correlation function of your own, there is no
#' gradient to follow, and the fit is that of `fit = "classic"`.
#'
#' @examples
#' ranges <- list(aSI = c(0.1, 0.8), aIR = c(0, 0.5), aSR = c(0, 0.05))
#' em <- emulator_from_data(SIRSample$training, "nI", ranges)$nI
#' em$corr
#' held_out <- SIRSample$validation
#' summary((em$get_exp(held_out) - held_out$nI) / sqrt(em$get_cov(held_out)))
#' @name default_fit
NULL
