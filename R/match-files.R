# Reading and writing a match's files. Each is whole or absent.

wave_path <- function(dir, wave, ...) file.path(dir, sprintf("wave-%03d", wave), ...)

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
  folders <- c(dir, waves, file.path(waves, "runs"), file.path(waves, "reopened"))
  unlink(list.files(folders, "^nroy-.*[.]partial$", full.names = TRUE), expand = FALSE)
  lock
}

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
    abort_damaged(path, error)
  })
}

abort_damaged <- function(path, error) {
  abort_nroy(c("{.file {path}} is damaged.", i = "Put back a copy, or start a new folder."), "folder", parent = error)
}

restore_record <- function(json) {
  record <- restore_value(json, NULL)
  if (is_record(record)) record else abort_input("It holds {describe(record)}.")
}

# The runs must be of one wave, and all pending or all finished.
runs_path <- function(dir, runs) {
  wave_path(dir, runs$wave[1], if (runs$is_pending[1]) "reopened" else "runs", paste0(run_label(runs), ".json"))
}

write_runs <- function(runs, path) {
  failed <- !is.na(runs$error)
  errors <- if (any(failed)) setNames(as.list(runs$error[failed]), sprintf("%d", runs$run[failed]))
  kept <- runs[c("run", "attempt", "lot", "inputs", if (!any(runs$is_pending)) "outputs")]
  write_match_file(c(kept, list(errors = errors, seconds = runs$seconds)), path)
}

# A file is of one wave and names each run once, so a record may need several.
record_runs <- function(match, runs) {
  parts <- lapply(split(seq_along(runs$run), paste(runs$wave, runs$attempt)), pick_runs, runs = runs)
  for (part in parts) write_runs(part, runs_path(match$dir, part))
  with_records(match, unname(parts))
}

describe_path <- function(path) encodeString(path, quote = "\"")

# For a spreadsheet, so names and labels are made safe for one. Numbers keep every digit, which write.csv() does not.
csv_lines <- function(columns) {
  as_text <- function(text) paste0("\"", gsub("\"", "\"\"", as_spreadsheet_text(text)), "\"", recycle0 = TRUE)
  as_cells <- function(values) if (is.character(values)) as_text(values) else sprintf("%.17g", values)
  rows <- do.call(paste, c(lapply(unname(as.list(columns)), as_cells), sep = ","))
  c(paste(as_text(names(columns)), collapse = ","), rows)
}
