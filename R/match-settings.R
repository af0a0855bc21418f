# A match has a problem, which is fixed for the life of its folder, and a plan, which each call may change.

check_problem <- function(ranges, targets, discrepancies, constraints, seed) {
  ranges <- check_ranges(ranges)
  warn_variance_targets(variance_targets(targets), "To match a variance, make each wave with {.fn full_wave}.")
  targets <- lapply(check_targets(targets), as_given_target)
  both <- intersect(names(ranges), names(targets))
  if (length(both) > 0) abort_input("{.val {both}} {?is/are} in both {.arg ranges} and {.arg targets}.")
  if (length(free_inputs(ranges)) == 0) abort_input("Every input is fixed. Give at least one a range.")
  discrepancies <- check_discrepancies(discrepancies, names(targets), names(targets))
  list(
    ranges = ranges, targets = targets, discrepancies = Map(check_discrepancy, discrepancies, names(targets)),
    constraints = constraints_fingerprint(constraints, ranges),
    seed = if (!is.null(seed)) check_count(seed, least = -.Machine$integer.max, most = .Machine$integer.max)
  )
}

# A function cannot be kept in a plain file, so it is known again by its verdicts on some fixed points.
constraints_fingerprint <- function(constraints, ranges) {
  if (is.null(constraints)) {
    return(NULL)
  }
  sorted <- ranges[order(enc2utf8(names(ranges)), method = "radix")]
  points <- with_stream(wave_stream(0, 0), uniform_points(sorted, 1000))
  allowed <- constraint_callback(constraints, names(ranges))(as_matrix(points[names(ranges)]))
  paste(packBits(allowed == 1), collapse = "")
}

check_limit <- function(x, arg = rlang::caller_arg(x)) {
  if (is.null(x) || identical(x, Inf)) Inf else check_count(x, arg, most = 1e9)
}

check_plan <- function(problem, runs_per_wave, replicates, max_runs, max_waves, n_matches, by_hand) {
  replicates <- check_count(replicates, most = "replicates")
  max_runs <- check_limit(max_runs)
  if (max_runs < 3 * replicates) {
    abort_input("{.arg max_runs} must be at least {3 * replicates}, since an emulator needs three points.")
  }
  inputs <- length(free_inputs(problem$ranges))
  usual <- min(max(30, 10 * inputs), max(floor(max_runs / replicates / 3), 10, 3 * inputs))
  runs_per_wave <- check_count(runs_per_wave %||% usual, "runs_per_wave", least = 3, most = "design")
  check_size(min(runs_per_wave * replicates, max_runs), "wave", "With its replicates, a wave would have")
  list(
    runs_per_wave = runs_per_wave, replicates = replicates, max_runs = max_runs,
    max_waves = check_limit(max_waves %||% if (max_runs == Inf) 20, "max_waves"),
    n_matches = check_limit(n_matches), by_hand = by_hand
  )
}

# Starts the match if the folder has none, and refuses to mix it with another.
open_match <- function(dir, problem, given, plan, fresh_seed) {
  if (!has_match(dir)) {
    problem$seed <- problem$seed %||% fresh_seed
    write_problem(dir, problem, given, plan)
  }
  match <- load_match(dir)
  changes <- problem_changes(match, problem, given)
  if (length(changes) > 0) abort_changed(dir, changes)
  match$plan <- plan
  write_match_file(plan, file.path(dir, "match-plan.json"))
  match
}

problem_changes <- function(match, problem, given) {
  before <- match$problem
  c(
    changed_items(before$ranges, problem$ranges, "range"),
    changed_items(before$targets, problem$targets, "target"),
    if (setequal(names(before$targets), names(problem$targets))) {
      changed_items(before$discrepancies, problem$discrepancies, "discrepancy")
    },
    if (identical(before$ranges[names(problem$ranges)], problem$ranges)) {
      changed_constraints(before$constraints, problem$constraints)
    },
    if (isTRUE(problem$seed != before$seed)) paste0("The seed was ", before$seed, "."),
    if (!is.null(given) && !is_same_runs(given, match$given)) "`runs` are not those that it started from."
  )
}

changed_items <- function(before, now, what) {
  shown <- function(item) if (is.null(item)) "absent" else paste0("(", toString(unlist(item)), ")")
  change <- function(name) {
    if (!identical(before[[name]], now[[name]])) {
      label <- encodeString(name, quote = "\"")
      sprintf("The %s of %s was %s, and is now %s.", what, label, shown(before[[name]]), shown(now[[name]]))
    }
  }
  unlist(lapply(union(names(before), names(now)), change))
}

changed_constraints <- function(before, now) {
  if (identical(before, now)) {
    return(NULL)
  }
  if (is.null(now)) "It has `constraints`, which each call must give." else "`constraints` allows other points."
}

is_same_runs <- function(a, b) {
  columns <- function(runs) c(runs$inputs, runs$outputs)
  !is.null(b) && identical(columns(a), columns(b)[names(columns(a))])
}

abort_changed <- function(dir, changes) {
  changes <- as_literal(utils::head(changes, 5))
  abort_nroy(
    c(
      "{.file {dir}} holds a different match.", setNames(changes, rep("x", length(changes))),
      i = "To continue that match, give what it was started with.",
      i = "To start a new one from its runs, give a new {.arg dir} and {.code runs = read_match(old_dir)$runs}.",
      i = "To start afresh, give a new {.arg dir}."
    ),
    "input"
  )
}
