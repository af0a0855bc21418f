# What the property tests and tools/fuzz share: small emulators of every kind, odd values, and a judge.
odd_ranges <- list(a = c(0, 1), b = c(-2, 2))
odd_targets <- list(y = list(val = 2, sigma = 0.3), z = c(1, 3))

odd_runs <- function(count = 12, replicates = 1, noise = 0) {
  x <- data.frame(a = (seq_len(count) * 0.618034) %% 1, b = seq(-2, 2, length.out = count))
  x <- x[rep(seq_len(count), each = replicates), ]
  wobble <- function(rate) noise * sin(rate * seq_len(nrow(x))^2)
  data.frame(x, y = exp(x$a) + sin(x$b) / 2 + wobble(1), z = 2 + x$a * x$b / 2 + wobble(3), row.names = NULL)
}

odd_fit <- function(runs = odd_runs(), ...) emulator_from_data(runs, c("y", "z"), odd_ranges, check.ranges = FALSE, ...)

made_once <- function(make) {
  value <- NULL
  function() value <<- value %||% keeping_random_state(suppressMessages(suppressWarnings(make())))
}

# Each is a list of emulators, as its maker returns it.
every_kind <- made_once(function() {
  set.seed(1)
  noisy <- odd_runs(8, 12, noise = 0.1)
  own <- Emulator$new(
    c(function(x) 1, function(x) sin(x[[1]])), list(mu = c(2, 1), sigma = 0.1),
    list(sigma = function(x) 1, corr = Correlator$new(function(x, xp, hp) exp_sq(x, xp, hp), list(theta = 1), 0.01)),
    odd_ranges, odd_runs(6), out_name = "y"
  )
  list(
    default = odd_fit(transform = "log"), classic = odd_fit(fit = "classic"), prior = odd_fit(adjusted = FALSE),
    regression = odd_fit(emulator_type = "regression", order = 2), matern = odd_fit(corr_name = "matern"),
    variance = odd_fit(noisy, emulator_type = "variance"), covariance = odd_fit(noisy, emulator_type = "covariance"),
    modes = odd_fit(transform(noisy, y = y + 5 * (seq_along(y) %% 2)), emulator_type = "multistate"),
    series = odd_fit(emulator_type = "functional"), quantile = odd_fit(noisy, emulator_type = "quantile"),
    own = list(y = own), proto = list(y = Proto_emulator$new(odd_ranges, "y", function(x) 1 + x$a, function(x) 0.1))
  )
})

odd_values <- function() {
  list(
    null = NULL, na = NA, true = TRUE, flags = c(TRUE, NA), zero = 0, one = 1L, minus = -1, half = 0.5, huge = 1e300,
    many = 2^40, tiny = 1e-320, nan = NaN, inf = Inf, minus_inf = -Inf, no_number = numeric(), pair = c(2, 1),
    gaps = c(1, NA, 3), named = c(a = 1, y = 2), complex = 1i, raw = as.raw(1:2), blank = "", no_text = character(),
    na_text = NA_character_, braces = "{stop()} %s", words = c("y", "a"), bytes = "\xff\xfe", long = strrep("a", 20000),
    factor = factor(c("y", "z")), date = as.Date("2020-01-01"), empty = list(), nulls = list(NULL, NULL),
    record = list(y = "a", z = list(val = NULL)), nested = list(list(list(1))), half_named = list(y = 1, 2),
    deep = Reduce(function(inner, k) list(inner), 1:3000, 1), cell = matrix(1), matrix = matrix(1:4 / 5, 2),
    no_cells = matrix(0, 0, 2), text_matrix = matrix("a", 2, 2), list_matrix = matrix(list(1, "a", NULL, 2), 2),
    cube = array(1, c(2, 2, 2)), no_frame = data.frame(), no_rows = odd_runs()[0, ], one_row = odd_runs()[1, ],
    na_frame = data.frame(a = NA, b = NA, y = NA, z = NA), vast_frame = odd_runs() * 1e300,
    list_frame = list2DF(list(a = list(1, 2), b = 1:2, y = 1:2, z = 1:2)), f = function(...) NULL, primitive = sum,
    environment = new.env(), symbol = quote(a), call = quote(stop("run")), formula = y ~ a,
    classed = structure(list(1), class = "other"), impostor = structure(list(), class = "Emulator")
  )
}

# NULL if the code gives a result or an error that blames its input, and else a description of the fault.
fault_of <- function(code) {
  # Tracing the calls would take most of an error's time.
  old <- options("rlang:::disable_trace_capture" = TRUE)
  on.exit(options(old))
  place <- NULL
  note_place <- function(error) {
    is_ours <- vapply(sys.frames(), function(frame) identical(parent.env(frame), asNamespace("nroy")), TRUE)
    place <<- vapply(utils::tail(sys.calls()[is_ours], 3), function(call) deparse(call[[1]])[1], "")
  }
  is_fair <- function(error) inherits(error, "nroy_error") && !inherits(error, "nroy_error_internal")
  quiet <- function() suppressMessages(suppressWarnings(utils::capture.output(invisible(code))))
  error <- tryCatch(withCallingHandlers(quiet(), error = function(e) if (!is_fair(e)) note_place(e)), error = identity)
  if (inherits(error, "error") && !is_fair(error)) {
    paste0(paste(place, collapse = " > "), ": ", substr(error_text(error), 1, 150))
  }
}

# What a user might do with emulators.
emulator_uses <- function(ems) {
  x <- cbind(odd_runs(4, 3, 0.1), .quantile = 0.5)
  list(
    print = function() print(ems), summary = function() print(summary(new_emulator_list(ems))),
    score = function() nth_implausible(ems, x, odd_targets), predict = function() predict(new_emulator_list(ems), x),
    test = function() validation_diagnostics(ems, odd_targets, x, plt = FALSE),
    leave_out = function() diagnostic_pass(ems, odd_targets), sort = function() collect_emulators(ems),
    subset = function() subset_emulators(ems, "y"), export = function() export_emulator_to_json(ems),
    effects = function() effect_strength_data(ems), replicates = function() suggest_replicates(ems, x, odd_targets)
  )
}

# And with one of them. A method that its kind lacks is not tried.
method_uses <- function(em) {
  x <- cbind(odd_runs(3), .quantile = 0.5)
  calls <- list(
    get_exp = list(x), get_cov = list(x, full = TRUE), get_exp_d = list(x, 1), get_cov_d = list(x, 1),
    implausibility = list(x, c(1, 2)), adjust = list(x, "y"), set_sigma = list(2), mult_sigma = list(2),
    set_hyperparams = list(list(theta = 0.5)), print = list(), clone = list()
  )
  fields <- c(names(Emulator$active), names(HierarchicalEmulator$active), proto_fields, "components", "quantiles")
  c(
    Map(function(name, arguments) function() do.call(em[[name]] %||% list, arguments), names(calls), calls),
    lapply(setNames(nm = unique(fields)), function(name) function() em[[name]])
  )
}

# A case is list(about, run). Its number seeds it, so any one can be made again.
numbered_case <- function(make_case, number) {
  set.seed(number)
  make_case(number)
}

any_one <- function(x) x[[sample.int(length(x), 1)]]

try_uses <- function(uses) {
  for (use in uses) tryCatch(use(), nroy_error_input = identity, nroy_error_numerical = identity)
}
