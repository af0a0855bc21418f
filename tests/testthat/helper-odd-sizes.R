# Calls past each of the limits, by its name, and calls within them that need gigabytes.

wide_ranges <- function(count) setNames(rep(list(c(0, 1)), count), paste0("x", seq_len(count)))

# A file whose size is only on paper.
sparse_file <- function(megabytes) {
  file <- tempfile()
  connection <- file(file, "wb")
  on.exit(close(connection))
  seek(connection, megabytes * 2^20, rw = "write")
  writeBin(charToRaw("1"), connection)
  file
}

text_file <- function(...) {
  file <- tempfile()
  writeLines(c(...), file)
  file
}

past_limits <- function(ems = every_kind()$classic, x = odd_runs()) {
  hp_range <- lapply(wide_ranges(5), `+`, 1)
  match <- function(...) history_match(NULL, odd_ranges, odd_targets, tempfile(), ...)
  list(
    runs = function() odd_fit(odd_runs(30001)),
    runs = function() ems$y$adjust(odd_runs(30001)),
    inputs = function() emulator_from_data(x, "y", wide_ranges(1001)),
    outputs = function() emulator_from_data(x, paste0("y", 0:1e5), odd_ranges),
    terms = function() Emulator$new(rep(c(function(x) 1), 20001), list(mu = 1), list(), odd_ranges),
    order = function() odd_fit(order = 11),
    settings = function() odd_fit(corr_name = function(x, xp, hp) 1, hp_range = hp_range),
    components = function() odd_fit(emulator_type = "functional", components = 1001),
    points = function() ems$y$get_exp(list(a = 1:2e9, b = 1:2e9)),
    points = function() generate_new_design(ems, 2e8, odd_targets, thin = FALSE),
    design = function() generate_new_design(ems, 2e5, odd_targets),
    replicates = function() match(replicates = 2e5),
    wave = function() match(runs_per_wave = 1e4, replicates = 1e4),
    draws = function() calibrate(ems, odd_targets, draws = 2e7),
    draws = function() idemc(ems, 2e7, odd_targets),
    chains = function() calibrate(ems, odd_targets, chains = 65),
    steps = function() sensitivity(ems, steps = 2e4),
    grid = function() emulator_plot(ems, ppd = 4000),
    grid = function() plot_lattice(ems, odd_targets, ppd = 2000),
    values = function() ems$y$get_cov(odd_runs(20001), full = TRUE),
    values = function() exp_sq(odd_runs(20001), odd_runs(20001), list(theta = 1)),
    values = function() cumulative_covariance(1:30000),
    values = function() simulate_sir(c(aSI = 0, aIR = 0, aSR = 0), replicates = 1e8),
    errors = function() summary_diag(ems$y, odd_runs(3001)),
    variables = function() prin_vars(matrix(1:2, 2, 10001)),
    events = function() simulate_birth_death(c(lambda = 10, mu = 0)),
    threads = function() rlang::with_options(ems$y$get_exp(x), nroy.threads = 2000),
    name = function() ems$y$adjust(x, strrep("y", 4001)),
    json = function() import_emulator_from_json(sparse_file(257)),
    nesting = function() import_emulator_from_json(strrep("[", 101)),
    nesting = function() nth_implausible(odd_values()$deep, x, odd_targets),
    nesting = function() as_emulator(odd_values()$deep),
    cells = function() read_runs(text_file(rep("1,2", 20000), strrep(",", 20000))),
    columns = function() read_runs(text_file("a,b", strrep("1,", 2e5)))
  )
}

hungry_calls <- function(ems = every_kind()$classic) {
  many <- function(count) list(a = stats::runif(count), b = stats::runif(count))
  list(
    fit = function() odd_fit(odd_runs(25000)),
    adjust = function() ems$y$adjust(odd_runs(25000))$get_exp(many(1)),
    covariance = function() ems$y$get_cov(many(19000), full = TRUE),
    correlation = function() exp_sq(many(19000), many(19000), list(theta = 1)),
    predict = function() predict(new_emulator_list(rep(ems, 50)), many(2e6)),
    design = function() generate_new_design(ems, 1e8, odd_targets, thin = FALSE),
    ladder = function() idemc(ems, 1e7, odd_targets, s = 1e7),
    chains = function() calibrate(ems, odd_targets, chains = 64, draws = 1e7),
    sample = function() collect_emulators(ems, odd_targets, sample_size = 1e8),
    grid = function() emulator_plot_data(ems, ppd = 3000),
    simulate = function() simulate_birth_death(c(lambda = 0, mu = 0), replicates = 1e8),
    counts = function() cumulative_covariance(1:19000),
    table = function() read_runs(text_file(rep("1,2", 9000), strrep(",", 9000))),
    json = function() import_emulator_from_json(paste0("[", strrep("0,", 2e7), "0]"))
  )
}

# From now on this process may take only so many more megabytes of addresses, as under `ulimit -v`.
cap_memory <- function(megabytes) {
  bytes <- ps::ps_memory_info()[["vms"]] + megabytes * 2^20
  system2("prlimit", c("--pid", Sys.getpid(), sprintf("--as=%.0f", bytes))) == 0
}

outcome_class <- function(call) {
  tryCatch(class(suppressMessages(suppressWarnings(call())))[1], error = function(error) class(error)[1])
}
