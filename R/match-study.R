# The core's Study makes every decision. R holds a match as plain data, and hands it over for each question:
#   problem, plan, policy
#   waves        for each, the `roles` of its runs, and the `events` of choosing them
#   records      every attempt at every run, in any order: see R/match-runs.R
#   review       what the Study last learnt, which R only stores
#   constraints, priors   the functions that this call was given
#   verdicts     by attempt, whether the points that users gave meet the constraints

# `...` is the rest of the request. Rows of the records count from zero in the answer.
ask_study <- function(match, verb, ...) {
  about <- study_problem(match$problem, match$constraints, match[["priors"]])
  stored <- c(match[c("plan", "policy")], list(review = match$review, waves = length(match$waves)))
  core(paste0("study_", verb), c(list(problem = about, records = ledger_columns(match)), stored, list(...)))
}

study_problem <- function(problem, constraints = NULL, priors = NULL) {
  discrepancies <- problem$discrepancies[names(problem$targets)]
  list(
    space = as_box(problem$ranges), seed = problem$seed,
    targets = unname(Map(with_discrepancy, check_targets(problem$targets, arg = "targets"), discrepancies)),
    constraint = constraint_callback(constraints, problem$ranges), prior = input_prior(priors, problem$ranges)
  )
}

ledger_columns <- function(match) {
  records <- match$records
  c(
    records[c("wave", "run", "attempt", "lot", "is_pending")], runs_as_matrices(records, match$problem),
    list(role = record_roles(match), is_allowed = are_allowed(match))
  )
}

runs_as_matrices <- function(runs, problem) {
  as_columns <- function(columns) matrix(as.double(unlist(unname(columns))), length(runs$run), length(columns))
  list(
    points = as_columns(encode_points(runs$inputs, problem$ranges)),
    values = as_columns(runs$outputs[names(problem$targets)])
  )
}

# A run beyond its wave's design is one that the user added.
record_roles <- function(match) {
  roles <- lapply(match$waves, `[[`, "roles")
  wave <- match$records$wave + 1
  is_asked <- match$records$run <= c(0, lengths(roles))[wave]
  places <- cumsum(c(0, 0, lengths(roles)))[wave] + match$records$run
  replace(rep("given", length(wave)), is_asked, unlist(roles)[places[is_asked]])
}

attempt_names <- function(runs) sprintf("%s-%d", run_ids(runs), runs$attempt)

# Only a call that has the constraints can judge a point, so one that the user added is no match until then.
# Format 1 kept no verdicts, and took every point to be allowed.
are_allowed <- function(match) {
  if (is.null(match$problem$constraints)) {
    return(rep(TRUE, length(match$records$run)))
  }
  verdicts <- unname(c(logical(), match$verdicts)[attempt_names(match$records)])
  ifelse(is.na(verdicts), record_roles(match) != "given" | match$format == 1, verdicts)
}

# `kind` is "ask", "run", "review" or "stop". `pending`, `streak` and `witness` are records of runs.
next_step <- function(match) {
  answer <- ask_study(match, "step")
  runs <- lapply(answer[c("pending", "streak", "witness")], function(rows) pick_runs(match$records, rows + 1))
  c(list(kind = step_kind(answer$step)), runs)
}

step_kind <- function(step) if (is.list(step)) "stop" else step

# The Study's report, with the ledger as a record of runs in order of id. A run whose output is a code has failed.
study_report <- function(match, with_emulators = FALSE) {
  report <- ask_study(match, "report", with_emulators = with_emulators)
  ledger <- pick_runs(match$records, report$source + 1)
  ledger[c("role", "status")] <- list(record_roles(match)[report$source + 1], as.character(unlist(report$status)))
  ledger[c("is_match", "is_inside")] <- list(report$is_match == 1, report$is_inside == 1)
  for (row in which(!is.na(report$coded) & is.na(ledger$error))) {
    output <- names(match$problem$targets)[report$coded[row] + 1]
    value <- format(ledger$outputs[[output]][row], digits = 7)
    ledger$error[row] <- paste0("The output ", quoted(output), " is ", value, ", which is taken as a code for failure.")
  }
  c(report, list(ledger = ledger))
}

finished_runs <- function(ledger) pick_runs(ledger, ledger$status %in% c("done", "failed"))
