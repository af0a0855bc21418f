# Which files of R/ use which, read from their source.

# The names that some code takes from outside itself. A call never finds a local value that is not a function.
free_names <- function(code, locals = character(), local_functions = character()) {
  if (is.symbol(code)) {
    return(setdiff(as.character(code), locals))
  }
  if (!is.call(code) && !is.pairlist(code) || is.null(code)) {
    return(character())
  }
  parts <- as.list(code)
  head <- if (is.call(code) && is.symbol(code[[1]])) as.character(code[[1]]) else ""
  if (head == "function") {
    locals <- c(locals, names(code[[2]]), assigned_names(code[[3]]))
    local_functions <- c(local_functions, names(code[[2]]), assigned_names(code[[3]], only_functions = TRUE))
  }
  if (nzchar(head)) parts <- parts[switch(head, "$" = , "@" = 2, "::" = , ":::" = 0, "function" = 2:3, -1)]
  inner <- lapply(parts, function(part) if (!missing(part)) free_names(part, locals, local_functions))
  setdiff(c(setdiff(head, local_functions), unlist(inner)), "")
}

assigned_names <- function(code, only_functions = FALSE) {
  if (missing(code) || !is.call(code) || rlang::is_call(code, "function")) {
    return(character())
  }
  assigns <- rlang::is_call(code, c("<-", "for")) && is.symbol(code[[2]])
  counts <- assigns && (!only_functions || rlang::is_call(code[[3]], "function"))
  c(if (counts) as.character(code[[2]]), unlist(lapply(as.list(code), assigned_names, only_functions)))
}

# `sources` has each file's parsed code, by name. The result has a row for each `name` that one file uses of another's.
calls_between <- function(sources) {
  defined <- lapply(sources, function(code) unlist(lapply(code, assigned_names)))
  homes <- setNames(rep(names(sources), lengths(defined)), unlist(defined))
  calls_from <- function(file) {
    used <- setdiff(intersect(unlist(lapply(sources[[file]], free_names)), names(homes)), defined[[file]])
    data.frame(from = rep(file, length(used)), to = unname(homes[used]), name = as.character(used))
  }
  do.call(rbind, lapply(names(sources), calls_from))
}

# Each set of files that all reach each other.
circles <- function(calls) {
  files <- sort(unique(c(calls$from, calls$to)))
  reaches <- unclass(table(factor(calls$from, files), factor(calls$to, files))) > 0
  for (via in files) reaches <- reaches | outer(reaches[, via], reaches[via, ])
  unique(lapply(files[diag(reaches)], function(file) files[reaches[file, ] & reaches[, file]]))
}
