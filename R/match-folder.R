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
#' match <- history_match(function(x) c(y = x$a^2), list(a = c(0, 2)), list(y = c(1, 1.2)), dir, max_runs = 20)
#' list.files(dir)
#' read_match(dir)
#' @aliases match_folder
#' @export
read_match <- function(dir) match_result(load_match(check_match_folder(dir)))

match_format <- 1

has_match <- function(dir) file.exists(file.path(dir, "match.json"))

check_match_folder <- function(dir) {
  if (!has_match(check_name(dir))) {
    abort_input("{.file {dir}} holds no match.", i = "Start one with {.fn history_match} or {.fn next_design}.")
  }
  normalizePath(dir, "/")
}

make_match_folder <- function(dir) {
  dir.create(check_name(dir), showWarnings = FALSE, recursive = TRUE)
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

read_match_file <- function(path, fields = NULL, read = function(path) restore_value(read_json(path, "file"), NULL)) {
  force(path)
  damaged <- function(cause = NULL) {
    abort_nroy(c("{.file {path}} is damaged.", i = "Put back a copy, or start a new folder."), "folder", parent = cause)
  }
  content <- tryCatch(read(path), error = damaged)
  if (!is.list(content) || !all(fields %in% names(content))) damaged()
  content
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
  problem <- read_match_file(file.path(dir, "match.json"))
  if (!identical(problem[["nroy_match"]], match_format)) {
    abort_input("{.file {dir}} is in a format that this version of nroy does not know.", i = "Update nroy.")
  }
  given_path <- file.path(dir, "match-given.json")
  match <- list(
    dir = dir, problem = problem[-1], given = if (file.exists(given_path)) read_runs_file(given_path),
    plan = read_match_file(file.path(dir, "match-plan.json"), c("runs_per_wave", "max_runs")),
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
  match$waves[[number]] <- list(
    design = read_match_file(path("design.json"), names(match$problem$ranges)),
    runs = bind_runs(lapply(files, if (is_finished) read_runs_file else read_runs_or_forget), match$problem)
  )
  if (!is_finished) {
    return(match)
  }
  survey <- read_match_file(path("survey.json"), c("nth", "volume", "sharpness", "revised"))
  emulators <- function(name) read_match_file(path(name), read = read_wave_emulators)
  with_fit(match, emulators("emulators.json"), if (survey$revised) emulators("revised.json"), survey)
}

read_runs_or_forget <- function(path) {
  tryCatch(read_runs_file(path), nroy_error_folder = function(error) {
    warn_nroy("damaged_run", "{.file {path}} is damaged, so its runs are still to be made.")
    NULL
  })
}

write_wave_emulators <- function(ems, path) {
  write_whole_text(if (length(ems) == 0) "[]" else json_text(list(nroy = dump_emulators(ems))), path)
}

read_wave_emulators <- function(path) {
  json <- read_json(path, "file")
  if (length(json) == 0) list() else emulators_in_json(json)
}

export_runs <- function(match) {
  write_whole_text(csv_lines(runs_frame(pool_runs(match)), as_spreadsheet_text), file.path(match$dir, "match-runs.csv"))
}

# With every digit, which write.csv() does not keep.
csv_lines <- function(columns, heading = identity) {
  header <- paste0("\"", gsub("\"", "\"\"", heading(names(columns))), "\"", collapse = ",")
  c(header, do.call(paste, c(lapply(unname(as.list(columns)), sprintf, fmt = "%.17g"), sep = ",")))
}
