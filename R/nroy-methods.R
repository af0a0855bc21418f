#' The statistical methods of nroy
#'
#' This page gives the equations behind the emulators, the implausibility, the search in [history_match()], the samplers
#' and the posterior. Each section names the work that it builds on. Constants that are not attributed to a source are
#' nroy's own choices.
#'
#' @section The emulator:
#' Each input is scaled to \[-1, 1\], and the output is transformed if the emulator has a `transform`. The output is
#' then modelled as
#' \deqn{f(x) = g(x)^T \beta + u(x),}{f(x) = g(x)' beta + u(x),}
#' where \eqn{g} is a vector of basis functions and \eqn{u} is a process with mean zero. In the
#' [default fit][default_fit] \eqn{g(x) = 1}, the constant \eqn{\beta}{beta} has a flat prior, and
#' \deqn{k(x, x') = \mathrm{Cov}[u(x), u(x')] = \sigma^2 a(x) a(x') \{(1 - \delta) r(d) + \delta 1_{x = x'}\}.}{
#'   k(x, x') = Cov[u(x), u(x')] = sigma^2 a(x) a(x') ((1 - delta) r(d) + delta [x = x']).}
#' Here \eqn{\delta}{delta} is the nugget and \eqn{r} is one of the [correlations], either a Matérn or the squared
#' exponential. The distance \eqn{d} is measured after each input has been warped:
#' \deqn{d^2 = \sum_i \frac{(w_i - w'_i)^2}{\theta_i^2} + \sum_{m=1}^M \{v_m^T (w - w')\}^2, \qquad
#'   w_i = \frac{x_i + b_i}{1 + b_i x_i}.}{
#'   d^2 = sum_i (w_i - w'_i)^2 / theta_i^2 + sum_m (v_m . (w - w'))^2,  w_i = (x_i + b_i) / (1 + b_i x_i).}
#' The length scales \eqn{\theta_i}{theta_i} are the hyperparameter `theta`, the \eqn{b_i} in (-1, 1) are `warp`, and
#' the vectors \eqn{v_m}, of which there are at most three, are `directions`. The amplitude \eqn{a(x)} lets the sd vary
#' over the inputs. With `tilt` as the vector \eqn{t}, its logarithm is \eqn{t^T w}{t . w}, smoothly limited to lie
#' between -2.5 and 2.5.
#'
#' Let \eqn{y} be the outputs of the \eqn{n} runs, \eqn{K} their covariance matrix, \eqn{G} the matrix of their basis
#' functions, and \eqn{k_x} their covariances with the point \eqn{x}. With a flat prior for \eqn{\beta}{beta}, the
#' adjusted expectation and variance are
#' \deqn{E(x) = g(x)^T \hat\beta + k_x^T K^{-1} (y - G \hat\beta),}{E(x) = g(x)' B + k_x' K^-1 (y - G B),}
#' \deqn{V_0(x) = k(x, x) - k_x^T K^{-1} k_x + h^T (G^T K^{-1} G)^{-1} h,}{
#'   V0(x) = k(x, x) - k_x' K^-1 k_x + h' (G' K^-1 G)^-1 h,}
#' where \eqn{\hat\beta}{B} is the generalised least squares estimate and \eqn{h = g(x) - G^T K^{-1} k_x}{h = g(x) - G'
#' K^-1 k_x}. These are both the Bayes linear adjustment (Goldstein and Wooff 2007) and the posterior mean and variance
#' of a Gaussian process (Rasmussen and Williams 2006, chapter 2).
#'
#' The hyperparameters maximise the restricted likelihood, in which \eqn{\beta}{beta} is integrated out, times a prior.
#' The prior is exponential for each \eqn{1 / \theta_i}{1 / theta_i}, normal for each \eqn{\tanh^{-1} b_i}{atanh(b_i)}
#' and each weight of a direction, and Student's t with two degrees of freedom for each tilt.
#'
#' @section The error model:
#' The variance \eqn{V_0}{V0} is right only if the process is, so the default fit corrects it by cross-validation, which
#' is more robust to a misspecified covariance than maximum likelihood (Bachoc 2013). Let \eqn{e_j} be the error at run
#' \eqn{j} when it is predicted from the other runs, with hyperparameters that were estimated without its fold, and let
#' \eqn{V_j} be its leave-one-out variance. The emulator reports the standard deviation
#' \deqn{\sqrt{V(x)} = C \, s \, \ell(E(x)) \, \rho(x) \sqrt{V_0(x)}, \qquad
#'   s^2 = \frac{1}{n} \sum_j \frac{e_j^2}{V_j}.}{
#'   sqrt(V(x)) = C s l(E(x)) rho(x) sqrt(V0(x)),  s^2 = mean(e_j^2 / V_j).}
#' The factor \eqn{s} gives the standardised errors a mean square of one. The factor \eqn{\ell}{l} lets their size
#' depend on the predicted value: its square is a kernel smooth of the squared standardised errors against the ranks of
#' the predictions. The factor \eqn{\rho}{rho} is 1 among the runs, and rises to at most 3 far from them. If the
#' emulator is an average of models, \eqn{V_0}{V0} also includes twice the variance between their expectations.
#'
#' The last factor, \eqn{C}, is `caution`. Write \eqn{z_j} for the errors after they have been standardised by the other
#' factors. Their distribution is taken to be an equal mixture of normals with variances \eqn{(3 + z_j^2) / 4}, so a few
#' large errors give it a heavy tail. If \eqn{q} is the size that one error in 200 exceeds under that mixture, then
#' \deqn{C = \max\left\{1, \; \frac{q}{3} \left(1 + \frac{14}{n + 8}\right) \kappa\right\}.}{
#'   C = max(1, (q / 3) (1 + 14 / (n + 8)) kappa).}
#' The middle term allows for estimating a scale from few runs. The term \eqn{\kappa}{kappa} protects the edge of the
#' non-implausible region. It is the fourth root of the target's half-width divided by the root mean squared error,
#' limited to lie between 1 and 1.6. In a later wave, whose runs cover less than half of the input space, that is
#' multiplied by \eqn{\sqrt{0.1 / e}}{sqrt(0.1 / e)}, limited to lie between 1 and 3, where \eqn{e} is the error over
#' the output's sd. The whole term shrinks towards 1 as more of the error is noise.
#'
#' @section Implausibility:
#' For an observation \eqn{z} whose observation error and model discrepancy have the total variance \eqn{\tau^2}{tau^2},
#' the implausibility is
#' \deqn{I(x) = \frac{|E(x) - z|}{\sqrt{V(x) + \tau^2}}}{I(x) = |E(x) - z| / sqrt(V(x) + tau^2)}
#' (Vernon et al. 2010). The usual cutoff of 3 comes from the three sigma rule, by which at least 95% of any continuous
#' unimodal distribution lies within three standard deviations of its mean (Pukelsheim 1994). [nth_implausible()]
#' explains intervals, transformations and several outputs, and [stochastic_emulators] explains how the variance of a
#' run is added (Andrianakis et al. 2017b).
#'
#' Adding variances leaves almost no room for emulator error at the edge of the region once \eqn{V} is much smaller than
#' \eqn{\tau^2}{tau^2}, and true matches are then lost there. For a deterministic simulator, the emulators of
#' [history_match()] therefore add standard deviations instead:
#' \deqn{I(x) = \frac{|E(x) - z|}{\tau + m \sqrt{V(x)} / 3}.}{I(x) = |E(x) - z| / (tau + m sqrt(V(x)) / 3).}
#' At a cutoff of 3, a point is ruled out only if its prediction misses the interval \eqn{z \pm 3 \tau}{z +/- 3 tau} by
#' more than \eqn{m} emulator standard deviations. The *margin* \eqn{m} is at least 3. It is also at least 1.5 times
#' what leave-one-out cross-validation shows is needed to keep every known match, and to cover the errors of all the
#' outputs together at 99% of the runs near the targets. It is wider still while there are few matches and the emulator
#' is poor. If the region is *trimmed*, as [history_match()] describes, the margin is set from the matches alone and
#' \eqn{m \sqrt{V(x)}}{m sqrt(V(x))} has an upper limit.
#'
#' @section The search for matches:
#' This section describes [history_match()] for a deterministic simulator. Each output is put on an inverse hyperbolic
#' sine scale, chosen by cross-validation, and is standardised so that its target runs from -3 to 3. Related outputs
#' share one Gaussian process with a Matérn 5/2 correlation, and each has its own mean and variance, as in Gu and Berger
#' (2016). Two sets of these emulators are fitted after every wave: a global set to runs from the whole input space, and
#' a local set to the runs nearest the targets. Outputs get a process of their own where that is clearly more accurate,
#' and share one again once its error is below a tenth of the targets' sd.
#'
#' Until a run matches, the best runs are improved directly, without an emulator. A trust-region Gauss-Newton method
#' (Nocedal and Wright 2006) takes one step in each wave, using finite differences of the simulator, to minimise the
#' power mean of the \eqn{J} standardised residuals \eqn{r_j}:
#' \deqn{\left(\frac{1}{J} \sum_j |r_j(x)|^p\right)^{1/p}.}{mean(|r_j(x)|^p)^(1 / p).}
#' The power \eqn{p} rises from 3 to 10 as the run nears the targets, where only the worst residual matters. A descent
#' that stalls is replaced by one from a run whose residuals are unlike those at which earlier descents stalled.
#'
#' Most other runs are drawn according to how likely they are to match. Let \eqn{P_j(x)} be the probability that output
#' \eqn{j} meets its target, under a logistic distribution with the local emulator's expectation and 0.7 times its sd.
#' The smaller sd is safe here, because a wrong guess costs one run and rules nothing out. Outputs are seldom
#' independent, and a sum of their log probabilities would count one risk many times, so they are combined as
#' \deqn{L(x) = -\sqrt{\sum_j \{\log P_j(x)\}^2}.}{L(x) = -sqrt(sum_j (log P_j(x))^2).}
#' Before the first match, runs are drawn from a density proportional to \eqn{\exp\{\gamma L(x)\}}{exp(gamma L(x))},
#' where \eqn{\gamma}{gamma} is at most 2, and is smaller when no point is likely. After it, the density is
#' \deqn{\pi(x) \propto \exp\left[-\left\{\frac{L^* - L(x)}{D}\right\}^2\right],}{
#'   pi(x) proportional to exp(-((L* - L(x)) / D)^2),}
#' where \eqn{L^*}{L*} is the highest value found, and the density is flat above it. This is nearly uniform over the
#' points that are likely to match. The width \eqn{D} is adapted after each wave so that about 70% of these runs match,
#' and is five times larger for exploratory runs. If some runs have failed, the density is also weighted by an emulated
#' probability that a run succeeds. It is sampled by a population of Metropolis chains, whose proposals follow either
#' the directions in which the emulated outputs are constant or the differences between chains (ter Braak 2006). The
#' wave is a maximin subset of the draws. To find separate pieces of the region, some chains start from points spread
#' over all that is not ruled out, and those that end furthest from the runs so far are run too.
#'
#' @section The coverage bound:
#' An *audit* run is made at
#' \deqn{x = x_1 + \lambda (x_2 - x_3),}{x = x1 + lambda (x2 - x3),}
#' where the three points are known matches chosen at random. The step \eqn{\lambda}{lambda} is random, and its mean is
#' tuned so that half of the audits match. No emulator is involved, so an audit that matches tests whether the region,
#' as it stood before that run, had kept a true match. So does a *probe*, which is a space-filling run over the whole
#' input space.
#'
#' The region changes from wave to wave, so only the later half of these tests is counted, or the last 40 if that is
#' more. If the region had kept \eqn{k} of those \eqn{N} matches, the coverage is estimated as \eqn{k / N}. Its lower
#' bound is the 5% quantile of the \eqn{\mathrm{Beta}(k, N - k + 1)}{Beta(k, N - k + 1)} distribution (Clopper and
#' Pearson 1934). The bound treats the tests as independent. It refers to the matches that audits can reach, and so says
#' nothing about a separate piece of the region that no run has come near.
#'
#' @section Sampling the region, and its volume:
#' [generate_new_design()] needs a uniform sample from \eqn{R(c)}, the set of points whose implausibility is at most
#' \eqn{c}. If the region is large enough, it uses rejection sampling. Otherwise it uses subset simulation (Au and Beck
#' 2001), which moves a population of points down a *ladder* of cutoffs \eqn{c_1 > c_2 > \dots > c_T = c}{c_1 > c_2 >
#' ... > c_T = c}. Each cutoff is chosen to keep a fixed share of the population. The survivors are copied to restore
#' its size, and are then moved by MCMC steps that leave the uniform distribution on \eqn{R(c_t)} unchanged. If
#' \eqn{p_t} is the share that survives step \eqn{t}, the region's share of the input space is estimated as
#' \deqn{\hat{v} = \prod_{t=1}^T p_t.}{v = p_1 p_2 ... p_T.}
#' [region_volume()] averages this over eight independent ladders, and takes its standard error from their spread.
#'
#' The population is split into two halves, and each half moves using only what is learnt from the other, which keeps
#' the steps valid. The steps are of these kinds.
#' * Slice sampling (Neal 2003) along one input, as in Andrianakis et al. (2017a).
#' * Slice sampling along the line through two other points, or along a direction that changes only one of the outputs
#'   that constrain the region tightly.
#' * Metropolis-Hastings jumps, either to a draw from a mixture fitted to the other half or by the difference between
#'   two of its points. These can cross between separate pieces of the region.
#' * The Hug kernel (Ludkin and Sherlock 2023), which is used only if the other steps mix slowly. A point travels along
#'   the region with a random velocity, which is repeatedly reflected in the gradients of the outputs that make the
#'   region thin, so that those outputs stay nearly constant.
#'
#' To save time, steps may be made on cheap approximations to the emulators, but the emulators themselves accept or
#' reject the result. The design is a maximin subset of the final sample. [idemc()] offers the alternative sampler of
#' Williamson and Vernon (2013).
#'
#' @section The posterior:
#' [calibrate()] follows Kennedy and O'Hagan (2001) in treating the vector of observations as the simulator's output
#' plus a discrepancy plus an error. With the emulators' uncertainty and the discrepancy integrated out, the likelihood
#' on the emulators' scale is
#' \deqn{z \mid x \sim N\{E(x), \; V(x) + \Sigma_d + \Sigma_z / \lambda_z + B B^T / \lambda_b\}.}{
#'   z | x ~ N(E(x), V(x) + Sigma_d + Sigma_z / lambda_z + B B' / lambda_b).}
#' Here \eqn{V(x)} is the emulators' covariance matrix, \eqn{\Sigma_d}{Sigma_d} is the diagonal matrix of their
#' discrepancy variances, and \eqn{\Sigma_z}{Sigma_z} is the covariance of the observation errors. The columns of
#' \eqn{B} are normal kernels that make a smooth discrepancy along a series (Higdon et al. 2008; Fadikar et al. 2018).
#' The precisions \eqn{\lambda_z}{lambda_z} and \eqn{\lambda_b}{lambda_b} have gamma priors. Without a smooth
#' discrepancy the last term is absent, and \eqn{\lambda_z}{lambda_z} is 1 by default. An interval target contributes
#' the normal probability of its interval. The posterior is this likelihood times the prior, and is zero wherever
#' earlier waves have ruled points out.
#'
#' Each chain starts from its own population, which is taken from the prior to the posterior by sequential Monte Carlo
#' with tempering (Del Moral et al. 2006), so chains that find different modes will disagree. It then alternates
#' independence proposals from a fitted mixture with differential evolution steps (ter Braak and Vrugt 2008). Both are
#' tuned on those populations, and are fixed before any draw is kept.
#'
#'
#' If the emulators are slow to evaluate, the chains make several moves on quadratic approximations to them, and one
#' Metropolis-Hastings test against the emulators themselves then accepts or rejects the result (Liu 2001). Given the
#' simulator, the draws are corrected by importance sampling, with weights equal to the exact likelihood divided by the
#' emulated one.
#'
#' @section Matches of a random simulator:
#' When [history_match()] finds that the simulator is random, it treats the observation as one run. On a transformed
#' scale, a run of output \eqn{j} is modelled as
#' \deqn{y_j(x) \sim N\{f_j(x), \; s_j^2(x)\},}{y_j(x) ~ N(f_j(x), s_j(x)^2),}
#' where \eqn{f_j} is a sparse Gaussian process (Snelson and Ghahramani 2006). The log of the noise variance \eqn{s_j^2}
#' is a constant plus piecewise linear functions of the expectation and the inputs, chosen by forward selection. It is
#' estimated from both replicates and leave-one-out errors. The observation then has the synthetic likelihood (Wood
#' 2010)
#' \deqn{z_j \mid x \sim N\{E_j(x), \; V_j(x) + s_j^2(x) + \tau_j^2\}.}{
#'   z_j | x ~ N(E_j(x), V_j(x) + s_j(x)^2 + tau_j^2).}
#' A small count has a Poisson or negative binomial distribution instead. The outputs are joined by a Gaussian copula,
#' whose correlation matrix is estimated from the standardised errors and shrunk towards the identity. Each wave is
#' drawn from a tempered version of the resulting posterior, and [calibrate()] samples the posterior itself.
#'
#' A point is ruled out as in the section on implausibility, with the noise included in \eqn{V}. For \eqn{J} outputs,
#' the margin \eqn{m} is at least the normal quantile at \eqn{1 - 0.001 / J}, and is larger if the standardised errors
#' have heavier tails. Each set of emulators is thus designed to rule out the input that produced the observation with a
#' probability of at most 0.002. To measure coverage, the outputs of each new run that comes near the observation are
#' tried in its place, and the test is whether the run's own point would have been kept.
#'
#' @references
#' Andrianakis, I. et al. (2017a). Efficient history matching of a high dimensional individual-based HIV transmission
#' model. *SIAM/ASA Journal on Uncertainty Quantification* 5, 694-719.
#'
#' Andrianakis, I. et al. (2017b). History matching of a complex epidemiological model of human immunodeficiency virus
#' transmission by using variance emulation. *Journal of the Royal Statistical Society C* 66, 717-740.
#'
#' Au, S.-K. and Beck, J. L. (2001). Estimation of small failure probabilities in high dimensions by subset simulation.
#' *Probabilistic Engineering Mechanics* 16, 263-277.
#'
#' Bachoc, F. (2013). Cross validation and maximum likelihood estimations of hyper-parameters of Gaussian processes with
#' model misspecification. *Computational Statistics & Data Analysis* 66, 55-69.
#'
#' Clopper, C. J. and Pearson, E. S. (1934). The use of confidence or fiducial limits illustrated in the case of the
#' binomial. *Biometrika* 26, 404-413.
#'
#' Del Moral, P., Doucet, A. and Jasra, A. (2006). Sequential Monte Carlo samplers. *Journal of the Royal Statistical
#' Society B* 68, 411-436.
#'
#' Fadikar, A. et al. (2018). Calibrating a stochastic, agent-based model using quantile-based emulation. *SIAM/ASA
#' Journal on Uncertainty Quantification* 6, 1685-1706.
#'
#' Goldstein, M. and Wooff, D. (2007). *Bayes Linear Statistics: Theory and Methods*. Wiley.
#'
#' Gu, M. and Berger, J. O. (2016). Parallel partial Gaussian process emulation for computer models with massive output.
#' *Annals of Applied Statistics* 10, 1317-1347.
#'
#' Higdon, D., Gattiker, J., Williams, B. and Rightley, M. (2008). Computer model calibration using high-dimensional
#' output. *Journal of the American Statistical Association* 103, 570-583.
#'
#' Kennedy, M. C. and O'Hagan, A. (2001). Bayesian calibration of computer models. *Journal of the Royal Statistical
#' Society B* 63, 425-464.
#'
#' Liu, J. S. (2001). *Monte Carlo Strategies in Scientific Computing*. Springer.
#'
#' Ludkin, M. and Sherlock, C. (2023). Hug and hop: a discrete-time, nonreversible Markov chain Monte Carlo algorithm.
#' *Biometrika* 110, 301-318.
#'
#' Neal, R. M. (2003). Slice sampling. *Annals of Statistics* 31, 705-767.
#'
#' Nocedal, J. and Wright, S. J. (2006). *Numerical Optimization*, 2nd edition. Springer.
#'
#' Pukelsheim, F. (1994). The three sigma rule. *The American Statistician* 48, 88-91.
#'
#' Rasmussen, C. E. and Williams, C. K. I. (2006). *Gaussian Processes for Machine Learning*. MIT Press.
#'
#' Snelson, E. and Ghahramani, Z. (2006). Sparse Gaussian processes using pseudo-inputs. *Advances in Neural
#' Information Processing Systems* 18, 1257-1264.
#'
#' ter Braak, C. J. F. (2006). A Markov chain Monte Carlo version of the genetic algorithm Differential Evolution: easy
#' Bayesian computing for real parameter spaces. *Statistics and Computing* 16, 239-249.
#'
#' ter Braak, C. J. F. and Vrugt, J. A. (2008). Differential Evolution Markov Chain with snooker updater and fewer
#' chains. *Statistics and Computing* 18, 435-446.
#'
#' Vernon, I., Goldstein, M. and Bower, R. G. (2010). Galaxy formation: a Bayesian uncertainty analysis. *Bayesian
#' Analysis* 5, 619-669.
#'
#' Williamson, D. and Vernon, I. (2013). Efficient uniform designs for multi-wave computer experiments. arXiv:1309.3520.
#'
#' Wood, S. N. (2010). Statistical inference for noisy nonlinear ecological dynamic systems. *Nature* 466, 1102-1104.
#' @examples
#' # The adjusted expectation and variance by hand, with a prior mean that is known to be zero.
#' prior <- Emulator$new(
#'   c(function(x) 1), list(mu = 0),
#'   list(sigma = 2, corr = Correlator$new("exp_sq", list(theta = 0.5))),
#'   list(a = c(-1, 1))
#' )
#' runs <- data.frame(a = c(-1, 0, 1), y = c(1, 3, 2))
#' k <- function(x, xp) 4 * exp(-outer(x, xp, "-")^2 / 0.5^2)
#' weights <- k(0.3, runs$a) %*% solve(k(runs$a, runs$a))
#' c(weights %*% runs$y, k(0.3, 0.3) - weights %*% k(runs$a, 0.3))
#' em <- prior$adjust(runs, "y")
#' c(em$get_exp(data.frame(a = 0.3)), em$get_cov(data.frame(a = 0.3)))
#' @name nroy_methods
NULL
