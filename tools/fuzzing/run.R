# Runs cases in batches, and reports their faults.

fuzz_target <- function(name, fixtures) {
  switch(check_choice(name, c("basis", "json", "folder", "table", "output", "arguments", "fields"), "TARGET"),
    basis = basis_cases(fixtures), json = json_cases(fixtures), folder = folder_cases(fixtures),
    table = table_cases(), output = output_cases(), arguments = argument_cases(), fields = field_cases()
  )
}

show_case <- function(make_case, number) {
  case <- numbered_case(make_case, number)
  writeLines(case$about)
  print(case$run())
}

# Laying out a message takes longer than most cases, so one that keeps coming is laid out only now and then.
skip_repeated_messages <- function() {
  counts <- new.env()
  in_full <- abort_nroy
  abort_briefly <- function(message, kind, ..., .envir = parent.frame()) {
    key <- substr(message[1], 1, 100)
    count <- assign(key, (counts[[key]] %||% 0) + 1, counts)
    if (count <= 2 || count %% 16 == 0 || identical(kind, "internal")) in_full(message, kind, ..., .envir = .envir)
    stop(errorCondition(key, class = c(paste0("nroy_error_", kind), "nroy_error")))
  }
  utils::assignInNamespace("abort_nroy", abort_briefly, "nroy")
}

cpu_seconds <- function(times = proc.time()) sum(times[c("user.self", "sys.self")])

# In a child, so that a crash or a hang ends only that. Each case leaves its number in a file first.
run_batch <- function(make_case, first, seconds) {
  marker <- tempfile()
  work <- function() {
    started <- cpu_seconds()
    for (number in first + 0:1e6) {
      writeLines(format(c(number, cpu_seconds() - started), scientific = FALSE), marker)
      if (cpu_seconds() - started > seconds) break
      case <- numbered_case(make_case, number)
      if (is.null(case)) return("no more")
      fault <- fault_of(case$run())
      if (!is.null(fault)) report_fault(number, case$about, fault)
    }
    "in time"
  }
  ending <- await_child(parallel::mcparallel(work()), seconds + 30)
  last <- as.double(readLines(marker))
  is_lost <- !ending %in% c("in time", "no more")
  if (is_lost) report_fault(last[1], numbered_case(make_case, last[1])$about, ending)
  list(following = last[1] + is_lost, seconds = last[2], is_last = ending == "no more")
}

await_child <- function(child, most_seconds) {
  repeat {
    answer <- suppressWarnings(parallel::mccollect(child, wait = FALSE, timeout = 1))
    if (!is.null(answer)) return(answer[[1]] %||% "A crash.")
    if (sum(ps::ps_cpu_times(ps::ps_handle(child$pid))[c("user", "system")]) > most_seconds) {
      kill_child(child)
      return("A hang.")
    }
  }
}

report_fault <- function(number, about, fault) {
  line <- sprintf("%.0f\t%s\t%s", number, encodeString(substr(about[1], 1, 100)), encodeString(fault))
  cat(line, "\n", sep = "")
  cat(line, "\n", sep = "", file = "faults.txt", append = TRUE)
}

# Returns the number of faults.
fuzz <- function(make_case, seconds, first) {
  file.create("faults.txt")
  skip_repeated_messages()
  batch <- list(following = first, is_last = FALSE)
  spent <- 0
  while (spent < seconds && !batch$is_last) {
    batch <- run_batch(make_case, batch$following, min(20, seconds - spent))
    spent <- spent + batch$seconds
  }
  faults <- length(readLines("faults.txt"))
  cat(sprintf("Cases %.0f to %.0f took %.0f s of CPU, and %d failed.\n", first, batch$following - 1, spent, faults))
  faults
}
