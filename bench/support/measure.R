# What the benchmarks share: arguments, timing, memory and Markdown. Like the other parts, it is read by
# `source(file, new.env())$value`, with bench/ as the working directory.

cores <- parallel::detectCores()

# What was given on the command line, as `name=value,value`. `choices` has the words that each name allows, and
# `numbers` how many positive numbers each of the other names does.
arguments <- function(choices, numbers) {
  settings <- list()
  for (given in strsplit(commandArgs(trailingOnly = TRUE), "[=,]")) {
    name <- given[1]
    is_number <- name %in% names(numbers)
    value <- if (is_number) suppressWarnings(as.numeric(given[-1])) else unique(given[-1])
    fits <- if (is_number) is.finite(value) & value > 0 & length(value) <= numbers[name] else value %in% choices[[name]]
    if (length(value) == 0 || !all(fits)) {
      words <- paste0(names(choices), "=", vapply(choices, paste, "", collapse = ","), collapse = " ")
      usage <- paste(words, paste0(names(numbers), "=NUMBER", collapse = " "))
      stop("Cannot use the argument `", name, "` as given. The choices are: ", usage, call. = FALSE)
    }
    settings[[name]] <- value
  }
  settings
}

is_installed <- function(package) nzchar(system.file(package = package))

quietly <- function(code) {
  utils::capture.output(value <- suppressMessages(suppressWarnings(code)))
  value
}

seconds_of <- function(code) system.time(code)[["elapsed"]]

# The first `value` of `action(turn)`, and the fewest `seconds` of as many turns as fit in the time. A first turn
# may be slowed by loading, so one of under two seconds is always followed by another.
fastest <- function(action, time = 1, after_first = function() NULL) {
  seconds <- c()
  while (sum(seconds) < (if (length(seconds) == 1) max(time, 2) else time) && length(seconds) < 50) {
    start <- Sys.time()
    value <- action(length(seconds) + 1)
    seconds <- c(seconds, as.numeric(Sys.time() - start, units = "secs"))
    if (length(seconds) == 1) {
      first <- value
      after_first()
    }
  }
  list(value = first, seconds = min(seconds))
}

# A field of one of Linux's files about the machine or a process, and NA elsewhere.
proc_field <- function(file, field) {
  lines <- tryCatch(suppressWarnings(readLines(file.path("/proc", file))), error = function(error) character())
  sub(".*:\\s*", "", grep(paste0("^", field), lines, value = TRUE)[1])
}

megabytes <- function(file, field) as.numeric(sub(" kB", "", proc_field(file, field))) / 1024

# The most that this process has held.
peak_mb <- function() megabytes("self/status", "VmHWM")

hardware <- function(packages) {
  versions <- vapply(packages, function(package) paste(package, utils::packageVersion(package)), "")
  flags <- strsplit(proc_field("cpuinfo", "flags"), " ")[[1]]
  vectors <- c(avx512f = " with AVX-512", avx2 = " with AVX2", "")[c(c("avx512f", "avx2") %in% flags, TRUE)][1]
  sprintf(
    "%d cores of %s%s, and %.0f GB. %s, R %s with %s. %s.", cores, proc_field("cpuinfo", "model name"), vectors,
    megabytes("meminfo", "MemTotal") / 1024, utils::osVersion, getRversion(), basename(La_library()), toString(versions)
  )
}

# Error is the root mean square over the output's sd.
accuracy <- function(truth, mean, variance) {
  c(error = sqrt(mean((truth - mean)^2)) / sd(truth), beyond = mean(abs(truth - mean) > 3 * sqrt(variance)))
}

# What was not measured is left blank.
number <- function(x, digits = 3) {
  text <- vapply(x, function(own) format(signif(own, digits), big.mark = ",", scientific = FALSE), "")
  unname(replace(text, is.na(x), ""))
}

percent <- function(share, digits = 2) paste0(number(100 * share, digits), ifelse(is.na(share), "", "%"))

code <- function(text) paste0("`", text, "`")

paragraph <- function(...) cat(strwrap(paste(...), 120), "", sep = "\n")

# `rows` is a list of named character vectors, which may lack some columns. Nothing is written if there are none.
markdown <- function(rows, ...) {
  rows <- Filter(length, as.list(rows))
  if (length(rows) == 0) {
    return(invisible())
  }
  columns <- unique(unlist(lapply(rows[order(-lengths(rows))], names)))
  rows <- lapply(rows, function(row) replace(row[columns], !columns %in% names(row), ""))
  paragraph(...)
  line <- function(cells) paste("|", paste(cells, collapse = " | "), "|")
  cat(line(columns), paste0(strrep("|---", length(columns)), "|"), vapply(rows, line, ""), "", sep = "\n")
}

environment()
