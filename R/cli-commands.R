# What exec/nroy runs. Results go to standard output, and all else to standard error.

exit_codes <- c(done = 0, other = 1, input = 2, finished = 3, simulator = 4, folder = 5, interrupt = 130)

command_line <- function() {
  names <- c(sprintf("NROY_ARGUMENT_%d", seq_len(as.integer(Sys.getenv("NROY_ARGUMENTS", "0")))), "NROY_ARGUMENTS")
  words <- utils::head(unname(Sys.getenv(names)), -1)
  Sys.unsetenv(names)
  quit(save = "no", status = run_command(words))
}

# It returns the exit code.
run_command <- function(words) {
  old <- options(cli.width = 1e4, cli.condition_width = Inf)
  on.exit(options(old))
  relay <- function(condition) {
    tell_user(condition, if (inherits(condition, "warning")) "Warning: ")
    tryInvokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
  }
  ending <- tryCatch(
    withCallingHandlers(obey_command(parse_command(words)), message = relay, warning = relay),
    error = function(error) {
      tell_user(error, "nroy: ")
      Find(function(kind) inherits(error, paste0("nroy_error_", kind)), c("input", "simulator", "folder")) %||% "other"
    },
    interrupt = function(interrupt) "interrupt"
  )
  exit_codes[[ending]]
}

tell_user <- function(condition, prefix = NULL) {
  cat(prefix, in_shell_words(trimws(conditionMessage(condition), "right")), "\n", sep = "", file = stderr())
}

# The R functions give their advice in terms of R.
in_shell_words <- function(text) {
  options <- paste(gsub("-", "_", names(command_options)), collapse = "|")
  found <- gregexpr(sprintf("`(%s)( = TRUE)?`|(?<= )(max_runs|runs_per_wave)\\b", options), text, perl = TRUE)
  as_option <- function(names) sprintf("--%s", gsub("_", "-", gsub("`| = TRUE", "", names)))
  regmatches(text, found) <- lapply(regmatches(text, found), as_option)
  phrases <- c(
    "call again with `dir = [^`]*`" = "repeat the command", "repeat the call" = "repeat the command",
    "`next_design\\(\\)`" = "`nroy next`", "`history_match\\(\\)`" = "`nroy run`",
    "`read_match\\(\\)`" = "`nroy status`",
    "give a new `dir` and `runs = [^`]*`" = "copy match/match-runs.csv to a new FOLDER as runs.csv",
    "give a new `dir`" = "use a new FOLDER", "`runs` are not" = "The runs of runs.csv are not",
    "its arguments in `args`" = "its arguments as separate words"
  )
  for (pattern in names(phrases)) text <- gsub(pattern, phrases[[pattern]], text)
  text
}

# It returns the name of an exit code.
obey_command <- function(command) {
  switch(command$verb,
    help = print_out(command_help()),
    version = print_out(paste("nroy", utils::packageVersion("nroy"))),
    run = command_run(command),
    `next` = command_next(command),
    add = command_add(command),
    status = command_status(command),
    matches = command_matches(command),
    report = command_report(command)
  )
}

print_out <- function(lines) {
  writeLines(enc2utf8(as.character(lines)), useBytes = TRUE)
  "done"
}

# A match that R made may be named itself.
match_in <- function(folder) {
  if (!dir.exists(folder)) abort_input("There is no folder {.file {folder}}.")
  if (has_match(folder)) folder else file.path(folder, "match")
}

# The arguments of history_match() that the folder and the options give.
match_arguments <- function(command) {
  dir <- match_in(command$folder)
  problem <- problem_in(command$folder)
  make_subfolder(dir)
  settings <- command$options[intersect(names(command$options), names(formals(history_match)))]
  settings$time_limit <- NULL
  c(list(dir = dir, verbose = !isTRUE(command$options$quiet)), problem, settings)
}

problem_in <- function(folder) {
  if (has_match(folder)) {
    return(load_settings(folder)$problem[c("ranges", "targets", "discrepancies")])
  }
  # history_match() gives the same hints again.
  ranges <- suppressMessages(read_ranges(file.path(folder, "ranges.csv")))
  targets <- read_targets(file.path(folder, "targets.csv"))
  runs <- file.path(folder, "runs.csv")
  list(ranges = ranges, targets = targets, runs = if (file.exists(runs)) read_runs(runs, c(ranges, targets)))
}

command_run <- function(command) {
  arguments <- match_arguments(command)
  warn_unknown_marks(command$program[-1], c(names(arguments$ranges), "seed"))
  simulator <- program_simulator(command)
  if (!is.null(command$options$workers)) {
    # The workers only wait for programs, so R's limit by the number of cores does not suit them.
    old <- options(parallelly.maxWorkers.localhost = c(Inf, Inf))
    on.exit(options(old))
    workers <- check_count(command$options$workers, "--workers", most = 1000)
    strategy <- if (future::supportsMulticore()) future::multicore else future::multisession
    plan <- future::plan(strategy, workers = workers)
    on.exit(future::plan(plan), add = TRUE)
  }
  match <- rlang::exec(history_match, simulator, !!!arguments)
  if (arguments$verbose) message(paste(strwrap(paste(match_findings(match), collapse = " ")), collapse = "\n"))
  "done"
}

# The program or its script is sought in the working directory, and then in the folder.
program_simulator <- function(command) {
  words <- command$program
  script <- which(!startsWith(words, "-"))[2]
  is_program <- c(TRUE, rep(FALSE, length(words) - 1))
  is_sought <- (is_program & !nzchar(Sys.which(words[1]))) | seq_along(words) %in% script
  is_sought <- is_sought & !utils::file_test("-f", words) & !words %in% c("inputs.csv", command$options$output)
  in_folder <- file.path(normalizePath(command$folder), words)
  words <- ifelse(is_sought & utils::file_test("-f", in_folder), in_folder, words)
  settings <- command$options[intersect(names(command$options), c("output", "time_limit"))]
  rlang::exec(command_simulator, words[1], words[-1], !!!settings)
}

warn_unknown_marks <- function(args, inputs) {
  marks <- unlist(regmatches(args, gregexpr("(?<=\\{)[[:alpha:]]\\w*(?=\\})", args, perl = TRUE)))
  for (name in setdiff(marks, inputs)) {
    warn_nroy("unknown_input", "No input is named {.val {name}}, so its braces stay.", did_you_mean(name, inputs))
  }
}

command_next <- function(command) {
  arguments <- match_arguments(command)
  id_column <- id_heading(c(names(arguments$ranges), names(arguments$targets)))
  design <- rlang::exec(next_design, !!!arguments, id_column = id_column)
  print_out(csv_lines(design))
  if (nrow(design) == 0) "finished" else "done"
}

id_heading <- function(taken) utils::tail(make.unique(c(taken, "id")), 1)

command_add <- function(command) {
  dir <- check_match_folder(match_in(command$folder))
  file <- if (command$file == "-") copy_standard_input() else command$file
  match <- add_runs(dir, file, finish = isTRUE(command$options$finish))
  counts <- c(nrow(match$runs), sum(match$ledger$status == "pending"))
  cli::cli_inform(sprintf("The match has {%d} run{?s}, and waits for %d.", counts[1], counts[2]))
  "done"
}

copy_standard_input <- function() {
  path <- file.path(tempdir(), "standard input")
  input <- file("stdin", "rb")
  on.exit(close(input))
  pieces <- list(raw())
  while (length(piece <- readBin(input, "raw", 2^20)) > 0) pieces <- c(pieces, list(piece))
  writeBin(unlist(pieces), path)
  path
}

command_status <- function(command) {
  match <- read_match(match_in(command$folder))
  if (!isTRUE(command$options$json)) {
    print(summary(match))
    return("done")
  }
  print_out(jsonlite::toJSON(match_status(match), auto_unbox = TRUE, digits = NA, na = "null", pretty = TRUE))
}

match_status <- function(match) {
  facts <- summary(match)
  list(
    format = 1, reason = match$reason, message = paste(facts$headline, collapse = " "), runs = nrow(match$runs),
    failed = sum(!is.na(match$log$error)), pending = sum(match$ledger$status == "pending"),
    matches = nrow(match$matches), coverage = match$coverage, conflicts = as.list(match$conflicts),
    waves = facts$waves, outputs = facts$outputs, inputs = facts$inputs,
    failures = facts$failures, events = facts$events
  )
}

command_matches <- function(command) {
  match <- read_match(match_in(command$folder))
  ids <- match$ledger$id[match(which(match$log$match), match$ledger$row)]
  print_out(csv_lines(c(setNames(list(ids), id_heading(names(match$runs))), match$matches)))
}

command_report <- function(command) {
  file <- command$options$file %||% file.path(command$folder, "report.html")
  print_out(match_report(match_in(command$folder), file))
}
