# The contestants. Each has a function for each step that it can do, of the `case` and the number of `cores`:
#   fit        gives an emulator for each of `case$outputs`. The other steps find theirs in `case$ems`
#   moments    gives one emulator's `mean` and `variance` at a table of points
#   from, use  the method whose fit the other steps use, if not its own, and how one of those emulators is converted
plain <- source("speed/plain.R", new.env())$value
plain_fit <- source("speed/plain-fit.R", new.env())$value
plain_region <- source("speed/plain-region.R", new.env())$value

as_matrix <- function(points) as.matrix(points, rownames.force = FALSE)

# The peers have no threads, so they get forked workers.
across <- function(items, cores, work) {
  answers <- parallel::mclapply(items, work, mc.cores = cores)
  for (answer in answers) if (inherits(answer, "try-error")) stop(answer)
  answers
}

by_output <- function(work) {
  function(case, cores) across(setNames(nm = case$outputs), cores, function(output) work(case, output))
}

by_points <- function(work) {
  function(case, cores) {
    rows <- parallel::splitIndices(nrow(case$points), cores)
    unlist(across(rows, cores, function(own) work(case, case$points[own, ])))
  }
}

by_proposals <- function(work) {
  function(case, cores) {
    do.call(rbind, across(lengths(parallel::splitIndices(case$proposals, cores)), cores, function(n) work(case, n)))
  }
}

emulator_moments <- function(em, x) list(mean = as.numeric(em$get_exp(x)), variance = as.numeric(em$get_cov(x)))

nroy_method <- function(fit) {
  list(
    package = "nroy", moments = emulator_moments,
    fit = function(case, cores) {
      ems <- nroy::emulator_from_data(case$runs, case$outputs, case$ranges, fit = fit)
      # The factorisations wait for the first prediction, and the peers count theirs in the fit.
      nroy::nth_implausible(ems, case$points[1, ], case$targets)
      ems
    },
    diagnostics = function(case, cores) {
      nroy::validation_diagnostics(case$ems, case$targets, case$validation, plt = FALSE)
    },
    implausibility = function(case, cores) nroy::nth_implausible(case$ems, case$points, case$targets, case$nth),
    proposals = function(case, cores) nroy::generate_new_design(case$ems, case$proposals, case$targets),
    lattice = function(case, cores) print(nroy::plot_lattice(case$ems, case$targets))
  )
}

hmer_method <- list(
  package = "hmer", moments = emulator_moments, from = "nroy classic",
  fit = by_output(function(case, output) {
    hmer::emulator_from_data(case$runs[c(case$inputs, output)], output, case$ranges, verbose = FALSE)[[1]]
  }),
  # The same emulator as hmer's own fit would give, and as quick, since it has the linear model.
  use = function(em, case) {
    corr <- hmer::Correlator$new("exp_sq", list(theta = em$corr$hyper_p$theta[[1]]), em$corr$nugget)
    prior <- hmer::Emulator$new(
      em$basis_f, list(mu = unname(em$beta_mu), sigma = em$beta_sigma), list(sigma = em$u_sigma, corr = corr),
      em$ranges, model = em$model, out_name = em$output_name, a_vars = em$active_vars
    )
    prior$adjust(case$runs[c(case$inputs, em$output_name)], em$output_name)
  },
  diagnostics = by_output(function(case, output) {
    runs <- case$validation[c(case$inputs, output)]
    hmer::validation_diagnostics(case$ems[output], case$targets[output], runs, plt = FALSE)
  }),
  implausibility = by_points(function(case, x) {
    hmer::nth_implausible(case$ems, x, case$targets, case$nth, ordered = TRUE)
  }),
  proposals = by_proposals(function(case, n) hmer::generate_new_design(case$ems, n, case$targets, verbose = FALSE)),
  lattice = function(case, cores) print(hmer::plot_lattice(case$ems, case$targets))
)

plain_scorer <- function(case, moments = plain$moments) plain_region$scorer(case$ems, moments, case$targets, case$nth)

# For a method that only predicts.
steps_by <- function(moments) {
  list(
    moments = function(em, x) moments(em, as_matrix(x)),
    diagnostics = by_output(function(case, output) {
      own <- moments(case$ems[[output]], as.matrix(case$validation[case$inputs]))
      plain_region$failing_runs(own, case$validation[[output]], case$targets[[output]])
    }),
    implausibility = by_points(function(case, x) plain_scorer(case, moments)(as_matrix(x)))
  )
}

fit_by <- function(fit) by_output(function(case, output) fit(as.matrix(case$runs[case$inputs]), case$runs[[output]]))

gasp_moments <- function(em, x, column = 1) {
  own <- RobustGaSP::predict(em, x)
  list(mean = as.matrix(own$mean)[, column], variance = as.matrix(own$sd)[, column]^2)
}

# One start takes half the time of the default two, and found the same fit. `lower_bound = FALSE` did worse.
gasp_method <- c(
  list(package = "RobustGaSP", fit = fit_by(function(x, y) RobustGaSP::rgasp(x, y, num_initial_values = 1))),
  steps_by(gasp_moments)
)

# All the outputs share their length scales, so there is one search and nothing to spread over cores.
shared_gasp_method <- list(
  package = "RobustGaSP", is_whole = TRUE,
  fit = function(case, cores) {
    runs <- as.matrix(case$runs)
    em <- RobustGaSP::ppgasp(runs[, case$inputs], runs[, case$outputs], num_initial_values = 1)
    lapply(setNames(seq_along(case$outputs), case$outputs), function(column) list(em = em, column = column))
  },
  moments = function(own, x) gasp_moments(own$em, as_matrix(x), own$column)
)

plain_method <- c(steps_by(plain$moments), list(
  package = "stats", from = "nroy", fit = fit_by(plain_fit$default),
  use = function(em, case) {
    plain$adjust(nroy:::states_of(list(em))[[1]]$model, as.matrix(case$runs[case$inputs]), case$runs[[em$output_name]])
  },
  proposals = by_proposals(function(case, n) plain_region$propose(plain_scorer(case), case$inputs, n)),
  lattice = function(case, cores) {
    score <- function(x) by_points(function(case, x) plain_scorer(case)(x))(replace(case, "points", list(x)), cores)
    print(plain_region$lattice(score, case$inputs))
  }
))

# The classic fit is here only to give hmer an emulator of every output, which would take it far longer.
methods <- list(
  nroy = nroy_method("default"), `nroy classic` = nroy_method("classic")[c("package", "moments", "fit")],
  hmer = hmer_method, rgasp = gasp_method, ppgasp = shared_gasp_method, `plain R` = plain_method
)

environment()
