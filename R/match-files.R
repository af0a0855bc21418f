# Reading and writing a match's files. Writes are atomic, so a file is either complete or absent.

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
  if (!can_write_in(dir)) abort_input("{.file {dir}} is not a folder that can be written to.")
  normalizePath(dir, "/")
}

# Whoever may write to a match's folder must be able to go on with it, whatever the umask of the one who began.
share_as_parent <- function(path, bits) {
  Sys.chmod(path, file.mode(path) | (file.mode(dirname(path)) & as.octmode(bits)), use_umask = FALSE)
}

make_subfolder <- function(path) {
  if (!dir.exists(path) && dirname(path) != path) {
    make_subfolder(dirname(path))
    if (dir.create(path, showWarnings = FALSE)) share_as_parent(path, "777")
  }
}

lock_match <- function(dir) {
  path <- file.path(dir, "match.lock")
  # filelock would make a file that only its owner can open.
  if (!file.exists(path)) file.create(path, showWarnings = FALSE)
  if (file.exists(path)) share_as_parent(path, "666")
  lock <- tryCatch(filelock::lock(path, timeout = 0), error = function(error) {
    hint <- c(i = "If {.file match.lock} is another user's and no match is running, remove it.")
    abort_nroy(c("{.file {dir}} cannot be locked.", hint), "folder", parent = error)
  })
  if (is.null(lock)) {
    hint <- c(i = "Wait for it to end, or look at its progress with {.fn read_match}.")
    abort_nroy(c("Another process is working on {.file {dir}}.", hint), "folder")
  }
  waves <- list.files(dir, "^wave-[0-9]+$", full.names = TRUE)
  folders <- c(dir, waves, outer(waves, c("runs", "reopened", "lost"), file.path))
  unlink(list.files(folders, "^nroy-.*[.]partial$", full.names = TRUE), expand = FALSE)
  lock
}

# `write` fills the file that it is given, and returns whether all of it went in.
write_atomically <- function(path, write) {
  make_subfolder(dirname(path))
  partial <- tempfile("nroy-", dirname(path), ".partial")
  on.exit(unlink(partial, expand = FALSE))
  refuse <- function(cause, advice) {
    hint <- paste(advice, "Then repeat the call: it goes on from the last recorded run.")
    abort_nroy(c("{.file {path}} could not be written.", x = if (nzchar(cause)) "{cause}", i = hint), "folder")
  }
  cause <- cause_of_failure(function() write(partial) && core("flush_file", enc2utf8(partial)))
  if (!is.null(cause)) refuse(cause, "Check that the disk has room, and that you may write to the folder.")
  # On Windows, a virus scanner holds a new file for a moment.
  for (pause in c(0, 0.05, 0.2, 0.5)) {
    Sys.sleep(pause)
    cause <- cause_of_failure(function() file.rename(partial, path))
    if (is.null(cause)) return(invisible())
  }
  refuse(cause, "If another program has it open, close it there.")
}

# NULL if `attempt` returns TRUE. R gives the system's own reason in a warning.
cause_of_failure <- function(attempt) {
  causes <- character()
  note <- function(condition) {
    causes <<- c(causes, conditionMessage(condition))
    if (inherits(condition, "warning")) tryInvokeRestart("muffleWarning")
  }
  if (!isTRUE(tryCatch(withCallingHandlers(attempt(), warning = note), error = note))) c(causes, "")[1]
}

# For a file that is never read back, and that a user may well have open.
write_copy <- function(text, path) {
  tryCatch(write_whole_text(text, path), nroy_error_folder = function(error) {
    warn_nroy(
      "not_written", "{.file {path}} could not be brought up to date. The match itself is safe.",
      i = "If another program has it open, close it there. The next call writes it again."
    )
  })
}

write_whole_text <- function(text, path) {
  bytes <- charToRaw(paste0(enc2utf8(text), "\n", collapse = ""))
  write_atomically(path, function(partial) {
    writeBin(bytes, partial)
    # R does not always notice a write that falls short.
    file.size(partial) == length(bytes)
  })
}

write_match_file <- function(x, path) write_whole_text(dump_text(dump_value(x, NULL)), path)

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
