# A match as its folder holds it. `?match_folder` gives the layout.

match_format <- 2

# match.json comes last, since it is what makes the folder a match.
start_folder <- function(dir, problem, given, plan) {
  if (dir.exists(wave_path(dir, 1))) {
    abort_input("{.file {dir}} has waves but no {.file match.json}.", i = "Put that back, or give a new {.arg dir}.")
  }
  given_path <- file.path(dir, "match-given.json")
  if (is.null(given)) unlink(given_path, expand = FALSE) else write_runs(given, given_path)
  write_match_file(plan, file.path(dir, "match-plan.json"))
  write_problem(dir, problem, core("study_policy"))
}

write_problem <- function(dir, problem, policy) {
  problem$ranges <- dump_ranges(problem$ranges)
  write_match_file(policy, file.path(dir, "match-policy.json"))
  write_match_file(c(list(nroy_match = match_format), problem), file.path(dir, "match.json"))
}

# Before anything is added to an older folder, which the version that made it would then misread.
upgrade_folder <- function(match) {
  if (match$format < match_format) write_problem(match$dir, match$problem, match$policy)
  replace(match, "format", match_format)
}

load_match <- function(dir) {
  match <- c(list(dir = dir, waves = list(), verbose = FALSE), load_settings(dir))
  # Another process may be adding to the folder, and a review is written after the runs that it rests on.
  match$review <- read_if_present(file.path(dir, "match-review.json"), identity)
  if (is.null(match$review)) match$surveyed <- read_surveyed_waves(dir, match$problem)
  match$verdicts <- read_if_present(file.path(dir, "match-verdicts.json"), check_stored_verdicts)
  match$given <- read_if_present(file.path(dir, "match-given.json"), check_stored_runs, match$problem, 0)
  match <- load_waves(match)
  if (!is.null(match$surveyed)) {
    results <- sum(!match$records$is_pending & match$records$wave <= length(match$surveyed$surveys))
    match$review <- review_of_surveys(match$surveyed, names(match$problem$targets), results)
  }
  check_study(match)
}

load_settings <- function(dir) {
  path <- function(name) file.path(dir, name)
  stored <- read_match_file(path("match.json"), identity)
  format <- stored[["nroy_match"]]
  if (!are_finite(format, 1) || !format %in% seq_len(match_format)) {
    abort_input("{.file {dir}} is in a format that this version of nroy does not know.", i = "Update nroy.")
  }
  list(
    format = format, problem = read_match_file(path("match.json"), check_stored_problem),
    plan = read_match_file(path("match-plan.json"), check_stored_plan),
    policy = if (format == 1) core("study_policy") else read_match_file(path("match-policy.json"), identity)
  )
}

read_if_present <- function(path, ...) if (file.exists(path)) read_match_file(path, ...)

load_waves <- function(match) {
  reviewed <- if (are_finite(match$review[["wave"]], 1)) match$review$wave else length(match$surveyed$surveys)
  records <- c(list(match$given), read_attempts(match, 0, is_reviewed = TRUE))
  while (file.exists(wave_path(match$dir, length(match$waves) + 1, "design.json"))) {
    number <- length(match$waves) + 1
    design <- read_match_file(wave_path(match$dir, number, "design.json"), check_stored_points, match$problem)
    match$waves[[number]] <- read_purposes(match$dir, number, row_count(design))
    asked <- pending_runs(number, seq_len(row_count(design)), design)
    records <- c(records, list(asked), read_attempts(match, number, number <= reviewed))
  }
  with_records(match, records)
}

# Format 1 has no such file. Its first wave covers the box, and its others seek matches.
read_purposes <- function(dir, wave, count) {
  stored <- read_if_present(wave_path(dir, wave, "purposes.json"), check_stored_purposes, count)
  stored %||% list(roles = rep(if (wave == 1) "probe" else "seek", count), events = list())
}

read_attempts <- function(match, wave, is_reviewed) {
  pattern <- "^[0-9]+(-[0-9]+)?[.]json$"
  files <- function(folder) list.files(wave_path(match$dir, wave, folder), pattern, full.names = TRUE)
  read <- function(path) read_match_file(path, check_stored_runs, match$problem, wave)
  read_or_forget <- function(path) {
    tryCatch(read(path), nroy_error_folder = function(error) {
      warn_nroy("damaged_run", "{.file {path}} is damaged, so its runs are still to be made.")
      NULL
    })
  }
  reopened <- lapply(files("reopened"), read_match_file, check_stored_pending, match$problem, wave)
  c(reopened, lapply(files("runs"), if (is_reviewed) read else read_or_forget))
}

# Only the core can judge the policy and the review, so each is put to it in turn.
check_study <- function(match) {
  try_part <- function(name, match) {
    blame <- function(error) abort_damaged(file.path(match$dir, name), error)
    tryCatch(ask_study(match, "step"), nroy_error_input = blame)
  }
  try_part("match-policy.json", replace(match, "review", list(NULL)))
  try_part("match-review.json", match)
  match
}

# design.json comes last, since it is what makes a wave.
write_wave <- function(dir, number, design, purposes) {
  write_match_file(purposes, wave_path(dir, number, "purposes.json"))
  write_match_file(as.list(design), wave_path(dir, number, "design.json"))
}

export_runs <- function(result) write_copy(csv_lines(result$runs), file.path(result$dir, "match-runs.csv"))
