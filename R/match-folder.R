#' The folder of a history match
#'
#' [history_match()] keeps everything in plain files. `read_match()` reads them without changing or locking
#' anything, so it can look at a match that is still running.
#'
#' Each file is written under a name that ends in `.partial`, flushed to the disk and then renamed, so it is
#' whole or absent. After a crash or a full disk, the same call repeats no recorded run and ends with the
#' same result. A little space is held back to record the run that finds the disk full.
#' A worker that can see the folder records its own runs, even if the main process has died.
#'
#' One process at a time may work on a folder. The lock is the operating system's, and ends with its process, so
#' there is never one to remove. On a network disk it needs the file system to support locks.
#'
#' The ranges, targets, discrepancies, constraints and seed are fixed when the match starts, and a call with
#' others is refused. The budget and the size of the waves may change. A change to the simulator cannot be
#' detected: give it a new folder.
#'
#' @section Layout, format 1:
#' | File | What it holds |
#' |---|---|
#' | `match.json` | `nroy_match`, the format; `ranges`, `targets`, `discrepancies`, `seed`, a mark of `constraints` |
#' | `match-plan.json` | The latest call's wave size, replicates and limits |
#' | `match-given.json` | The argument `runs`, if any, in the form of a file of runs |
#' | `match-runs.csv` | A copy of `$runs` for other programs, written when a call ends and never read |
#' | `match.lock` | Nothing |
#' | `wave-001/design.json` | An array for each input, with an item for each run |
#' | `wave-001/runs/000001.json` | One call's `run` numbers in the wave, `inputs`, `outputs`, `errors` and `seconds` |
#' | `wave-001/work/000001/` | That run's folder, for a [command_simulator()] |
#' | `wave-001/emulators.json` | The wave's emulators, for [import_emulator_from_json()] |
#' | `wave-001/revised.json` | The emulators of the wave before, if this wave's runs changed them |
#' | `wave-001/survey.json` | `nth`, `volume`, `sharpness` and a `sample` of the region. It ends the wave |
#'
#' Numbers are in arrays, with 17 digits. Those that are not finite are strings, such as `"NA"`.
#'
#' @param dir The folder of a match.
#' @return An `nroy_match`, as from [history_match()], but with no `constraints`.
#' @examples
#' dir <- tempfile()
#' match <- history_match(
#'   function(x) c(y = x$a^2), list(a = c(0, 2)), list(y = c(1, 1.2)), dir, max_runs = 20
#' )
#' list.files(dir)
#' read_match(dir)
#' @aliases match_folder
#' @export
read_match <- function(dir) match_result(load_match(check_match_folder(dir)))

match_format <- 1

has_match <- function(dir) file.exists(file.path(dir, "match.json"))

check_match_folder <- function(dir) {
  if (!has_match(check_path(dir))) {
    abort_input("{.file {dir}} holds no match.", i = "Start one with {.fn history_match} or {.fn next_design}.")
  }
  normalizePath(dir, "/")
}

make_match_folder <- function(dir) {
  dir.create(check_path(dir), showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(dir) || file.access(dir, 2) != 0) abort_input("{.file {dir}} is not a folder that can be written to.")
  normalizePath(dir, "/")
}

lock_match <- function(dir) {
  lock <- tryCatch(filelock::lock(file.path(dir, "match.lock"), timeout = 0), error = function(error) {
    abort_nroy("{.file {dir}} cannot be locked.", "folder", parent = error)
  })
  if (is.null(lock)) {
    hint <- c(i = "Wait for it to end, or look at its progress with {.fn read_match}.")
    abort_nroy(c("Another process is working on {.file {dir}}.", hint), "folder")
  }
  waves <- list.files(dir, "^wave-[0-9]+$", full.names = TRUE)
  leftovers <- list.files(c(dir, waves, file.path(waves, "runs")), "^nroy-.*[.]partial$", full.names = TRUE)
  unlink(leftovers, expand = FALSE)
  lock
}

wave_path <- function(dir, wave, ...) file.path(dir, sprintf("wave-%03d", wave), ...)

# `write` fills the file that it is given, and returns whether all of it went in.
write_atomically <- function(path, write) {
  dir.create(dirname(path), showWarnings = FALSE, recursive = TRUE)
  partial <- tempfile("nroy-", dirname(path), ".partial")
  on.exit(unlink(partial, expand = FALSE))
  attempt <- function() write(partial) && core("flush_file", enc2utf8(partial)) && file.rename(partial, path)
  if (!tryCatch(suppressWarnings(attempt()), error = function(error) FALSE)) {
    hint <- c(i = "The disk may be full. Make room, and repeat the call: it goes on from the last recorded run.")
    abort_nroy(c("{.file {path}} could not be written.", hint), "folder")
  }
}

write_whole_text <- function(text, path) {
  bytes <- charToRaw(paste0(enc2utf8(text), "\n", collapse = ""))
  write_atomically(path, function(partial) {
    writeBin(bytes, partial)
    # R does not always notice a write that falls short.
    file.size(partial) == length(bytes)
  })
}

write_match_file <- function(x, path) write_whole_text(json_text(dump_value(x, NULL)), path)

# `check` is from R/match-stored.R, and is given what the file holds, and `...`.
read_match_file <- function(path, check, ..., restore = restore_record) {
  force(path)
  tryCatch(check(restore(read_json(path, "file")), ...), error = function(error) {
    if (inherits(error, c("nroy_error_memory", "nroy_error_internal"))) stop(error)
    hint <- c(i = "Put back a copy, or start a new folder.")
    abort_nroy(c("{.file {path}} is damaged.", hint), "folder", parent = error)
  })
}

restore_record <- function(json) {
  record <- restore_value(json, NULL)
  if (is_record(record)) record else abort_input("It holds {describe(record)}.")
}

# match.json comes last, since it is what makes the folder a match.
write_problem <- function(dir, problem, given, plan) {
  if (dir.exists(wave_path(dir, 1))) {
    abort_input("{.file {dir}} has waves but no {.file match.json}.", i = "Put that back, or give a new {.arg dir}.")
  }
  given_path <- file.path(dir, "match-given.json")
  if (is.null(given)) unlink(given_path, expand = FALSE) else write_runs(given, given_path)
  write_match_file(plan, file.path(dir, "match-plan.json"))
  write_match_file(c(list(nroy_match = match_format), problem), file.path(dir, "match.json"))
}

load_match <- function(dir) {
  path <- function(name) file.path(dir, name)
  is_current <- function(stored) identical(stored[["nroy_match"]], match_format)
  problem <- read_match_file(path("match.json"), function(stored) if (is_current(stored)) check_stored_problem(stored))
  if (is.null(problem)) {
    abort_input("{.file {dir}} is in a format that this version of nroy does not know.", i = "Update nroy.")
  }
  match <- list(
    dir = dir, problem = problem, plan = read_match_file(path("match-plan.json"), check_stored_plan, problem),
    given = if (file.exists(path("match-given.json"))) read_runs_file(path("match-given.json"), problem),
    waves = list(), verbose = FALSE
  )
  while (!is_wave_open(match) && file.exists(wave_path(dir, length(match$waves) + 1, "design.json"))) {
    match <- load_wave(match, length(match$waves) + 1)
  }
  match
}

load_wave <- function(match, number) {
  path <- function(name) wave_path(match$dir, number, name)
  # Another process may be adding to the folder, and the survey is written after everything else.
  is_finished <- file.exists(path("survey.json"))
  files <- list.files(path("runs"), "^[0-9]+[.]json$", full.names = TRUE)
  read <- if (is_finished) read_runs_file else read_runs_or_forget
  match$waves[[number]] <- list(
    design = read_match_file(path("design.json"), check_stored_design, match$problem),
    runs = bind_runs(lapply(files, read, match$problem), match$problem)
  )
  if (!is_finished) {
    return(match)
  }
  survey <- read_match_file(path("survey.json"), check_stored_survey, match)
  emulators <- function(name) read_match_file(path(name), check_stored_emulators, match$problem, restore = identity)
  with_fit(match, emulators("emulators.json"), if (survey$revised) emulators("revised.json"), survey)
}

read_runs_file <- function(path, problem) read_match_file(path, check_stored_runs, problem)

read_runs_or_forget <- function(path, problem) {
  tryCatch(read_runs_file(path, problem), nroy_error_folder = function(error) {
    warn_nroy("damaged_run", "{.file {path}} is damaged, so its runs are still to be made.")
    NULL
  })
}

write_wave_emulators <- function(ems, path) {
  write_whole_text(if (length(ems) == 0) "[]" else json_text(list(nroy = dump_emulators(ems))), path)
}

export_runs <- function(match) {
  write_whole_text(csv_lines(runs_frame(pool_runs(match)), as_spreadsheet_text), file.path(match$dir, "match-runs.csv"))
}

# With every digit, which write.csv() does not keep.
csv_lines <- function(columns, heading = identity) {
  header <- paste0("\"", gsub("\"", "\"\"", heading(names(columns))), "\"", collapse = ",")
  c(header, do.call(paste, c(lapply(unname(as.list(columns)), sprintf, fmt = "%.17g"), sep = ",")))
}
