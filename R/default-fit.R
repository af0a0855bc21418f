#' How the default emulator is fitted
#'
#' By default, [emulator_from_data()] fits a Gaussian process to each output, and then sets its standard deviation by
#' cross-validation. An overconfident emulator rules out true matches without any sign that it has done so, whereas a
#' vague one only costs extra runs. The fit therefore first makes the prediction errors as small as it can, and then
#' models the size of those errors on runs that it did not see. [nroy_methods] gives the equations.
#'
#' @section The Gaussian process:
#' The prior mean is an unknown constant. This differs from hmer, which adds the process to a fitted polynomial. In
#' tests, the polynomial made the errors at new runs larger and the sd too small, because its terms are chosen on the
#' same runs. The best polynomial is still found, and fields of the [Emulator] such as `basis_f` describe it.
#'
#' The hyperparameters maximise the marginal likelihood times a prior, and are found by Newton steps with analytic
#' gradients. The search has five stages. What a stage adds is kept only if the runs support it.
#' 1. Each input gets its own length scale, `theta`, and the process gets a nugget. The prior on `1 / theta` has its
#'    mode at zero, so an input with no effect is switched off.
#' 2. The correlation function is chosen from the Matérn with smoothness 1.5, 2.5 or 4.5 and the squared exponential,
#'    `exp_sq`. A smoother function is accepted only if it raises the log posterior by 0.5, because a wrong claim of
#'    smoothness leads to overconfidence. The choice is made again after stage 4. Giving `corr_name` fixes the family.
#' 3. Each input gets a `warp`, which stretches one end of its range and squeezes the other, and a `tilt`, which lets
#'    the sd of the process grow along it. These make the process non-stationary, as suits most rates and sizes.
#' 4. Up to three `directions` are added. Each is a weighted sum of the inputs, and counts as a further coordinate when
#'    distances are measured. They capture ratios and ridges, and keep the emulator accurate in later waves, when the
#'    runs lie in a thin sheet that is not parallel to the axes.
#' 5. Inputs with no detectable effect are made inactive. This comes last, because a small effect shows only once the
#'    large ones are fitted well.
#'
#' The simulator is assumed to be deterministic and smooth unless its runs show otherwise. The nugget is treated as
#' noise only if runs at the same inputs differ, or if it raises the log likelihood by 3. Otherwise the emulator
#' interpolates the runs, and its expectation has no jump beside them.
#'
#' If the polynomial alone predicts as well as the process under cross-validation, the emulator is that regression, with
#' uncorrelated errors.
#'
#' @section Cross-validation:
#' The runs are split into five folds, and the runs of each fold are predicted with hyperparameters that were estimated
#' without them. To save time, those estimates start from the ones for all the runs, and the errors are then scaled up
#' to allow for the resulting optimism. If the root mean squared error is over 5% of the output's sd, or there are fewer
#' than three runs for each input, the whole search is repeated for each fold instead.
#'
#' If the error is over 25% of the output's sd, the hyperparameters are in real doubt, and the emulator becomes an
#' average of models: the process fitted to all the runs, the five processes fitted in cross-validation, and the
#' polynomial if it helps. The variance between their predictions is added to the emulator's variance. The fields `corr`
#' and `active_vars` describe the first of these models, and the others may use more inputs. Changing `corr` leaves the
#' other models as they are, and changing `active_vars` drops them.
#'
#' @section The standard deviation:
#' The *cross-validated sd* is the sd of the process, rescaled so that the standardised cross-validation errors have a
#' mean square of one. Unless the error is under 5% of the output's sd, the scale factor also depends on the predicted
#' value. It is then small where the output sits on a floor or a ceiling, and large where it jumps or grows explosively.
#'
#' The sd that an emulator reports, and uses in the implausibility, is the cross-validated sd times a factor called
#' `caution`. By default this is chosen so that a true match passes a cutoff of 3 at least 99 times in 100. It allows
#' for three things.
#' * **Heavy tails.** The errors are modelled as a mixture of normal distributions, and the sd is widened until only one
#'   error in 200 is expected beyond 3 sd.
#' * **Few runs**, which give only a rough estimate of the scale. This adds 37% with 30 runs, and 7% with 200.
#' * **The edge of the non-implausible region.** Neighbouring points share almost the same emulator error. Once that
#'   error is smaller than the target's half-width, even a correct sd cuts true matches off the edge of the region. This
#'   adds up to 60%. If no `targets` are given, the half-width is taken to be 0.3 times the output's sd. If the runs
#'   cover less than half of the input space, they are taken to be from a later wave. The matches that such a wave loses
#'   add to those lost before. So if the emulator's error is below a tenth of the output's sd, its sd is multiplied by a
#'   further factor of up to 3.
#'
#' [summary()][summary.nroy_emulators] reports each emulator's `caution`. If you want prediction intervals with their
#' nominal coverage, give `caution = 1` to [predict()][predict.Emulator] or to [emulator_from_data()].
#'
#' Cross-validation says nothing about extrapolation, so the sd is inflated far from the runs. A point's squared
#' distance from the centre of the runs is measured over the active inputs, each in units of its sd. If this exceeds the
#' 95th percentile of the runs' own squared distances, the sd is multiplied by the square of their ratio, up to a factor
#' of 3. There is no inflation if you specify any part of the prior.
#'
#' @section Transformations chosen for a target:
#' If you give `targets` and no `transform`, the fit also tries emulating `asinh((y - centre) / scale)` for a few values
#' of `centre` and `scale`. This transformation is linear near the centre, logarithmic far from it, and defined for
#' every value. It is kept if it is clearly better at predicting where left-out runs lie relative to the target. For a
#' run far from the target, only the side that it lies on is scored. The emulator's `transform` is then `"asinh"`.
#'
#' With `transform = "auto"` the log, square root and logit are tried as well, provided that the target lies in their
#' domain. Transformations matter most for outputs that jump, or that span many orders of magnitude.
#'
#' @section Large and small designs:
#' With more than 600 runs, a quarter of them are held out as a test set in place of the five folds, and models are not
#' averaged. At most 1,000 runs are used to estimate the hyperparameters, and the rest set the sd. The emulator is
#' always adjusted by all the runs.
#'
#' With 20 runs or fewer, the scale of the sd does not depend on the predicted value, and models are averaged only if
#' there are fewer than three runs for each input. They are never averaged within a stochastic or a series emulator.
#'
#' @section Other details:
#' The fit does not depend on the order of the rows or columns, on their names or on their units. To ensure this, the
#' search sorts the runs and the inputs itself, and rounds them to 30 bits.
#'
#' If you fix `theta` in `specified_priors`, or supply your own correlation function, the search has no gradient to
#' follow, and `fit = "classic"` is used instead.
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
