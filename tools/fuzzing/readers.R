# Cases for tables and for programs' output. Each is written from known numbers. One in three is left whole and must
# give those numbers back. The rest are mutated, and must give a result or one of the package's own errors.

reader_words <- c(
  "\"", "\"\"", "'", ",", ";", "\t", "\t\t", " ", "|", "\n", "\n\n", "\r", "#", "# ", "!", "//", "% ", "=", ":", "(",
  ")", "[", "]", "{", "}", "{\"", "\\", "\\E", "****", "NA", "#N/A", "-", "-----", "1,234", "0.5-104", "1e999", "kg",
  "(m/s)", "sigma^2", "levels", "scale", "name", "Total", "sep=\\\n", "sep=\"\n", "\u00e9", "\u00a0", "\ufeff",
  "\u001b[0m", "{stop()}%s", strrep(c("(", "1,", "a=", "\""), 301), strrep(" ", 3000)
)

chance <- function(probability) stats::runif(1) < probability

# Five digits, so that every way of printing them is exact, and none could be read with the other decimal mark.
random_numbers <- function(count) {
  draw <- function(values) sample(values, count, TRUE)
  as.double(sprintf("%d.%03d7e%d", draw(c(-9:-1, 1:9)), draw(0:999), draw(-9:0)))
}

printed_as <- function(values, mark = ".") {
  text <- sprintf(any_one(c("%.10g", "%.6e", "%.14f", "%+.5E")), values)
  chartr(".", mark, if (chance(0.2)) chartr("eE", "DD", text) else text)
}

# The lines of a table in some style. Unless it is `plain`, it has titles, comments and units too.
table_lines <- function(names, cells, plain = FALSE) {
  separator <- any_one(c(",", ", ", ";", "\t", "lined up", " ", "   ", " | "))
  mark <- if (!startsWith(separator, ",") && chance(0.3)) "," else "."
  join <- function(row) {
    gaps <- if (separator == "lined up") strrep("\t", sample(3, length(row), TRUE)) else rep(separator, length(row))
    paste0(row, c(gaps[-1], ""), collapse = "")
  }
  text <- do.call(cbind, lapply(cells, function(column) if (is.numeric(column)) printed_as(column, mark) else column))
  header <- switch(sample(3, 1), join(names), join(paste0("\"", names, "\"")), paste("#", join(names)))
  rows <- apply(text, 1, join)
  if (plain) {
    return(c(header, rows))
  }
  units <- if (chance(0.2)) join(ifelse(vapply(cells, is.numeric, TRUE), "m/s", "units"))
  rows <- append(rows, if (chance(0.3)) "# restarted, after \"2 hours", sample(length(rows), 1))
  c(if (chance(0.3)) c("Results", ""), if (chance(0.3)) "# written by the model", header, units, rows)
}

mutated_file <- function(lines, count) {
  bytes <- charToRaw(enc2utf8(paste0(lines, any_one(c("\n", "\r\n")), collapse = "")))
  for (k in seq_len(count)) bytes <- mutate_bytes(bytes, reader_words)
  bytes
}

reader_case <- function(lines, read, expected) {
  count <- any_one(c(0, 0, 1, 1, 2, 5))
  bytes <- mutated_file(lines, count)
  list(about = readable(bytes), run = function() {
    writeBin(bytes, "case.txt")
    if (count > 0) {
      # A pattern that runs out of steps only warns.
      return(withCallingHandlers(read("case.txt"), simpleWarning = function(warning) stop(conditionMessage(warning))))
    }
    found <- tryCatch(unlist(read("case.txt")), nroy_error = function(error) stop("A sound file was refused."))
    stopifnot("A number is wrong." = isTRUE(all.equal(found[names(expected)] / expected, expected / expected)))
  })
}

table_cases <- function() {
  function(number) {
    count <- sample(4, 1)
    low <- random_numbers(count)
    names <- paste0("x", seq_len(count))
    runs <- list(a = low, b = random_numbers(count), y = random_numbers(count))
    switch(sample(4, 1),
      reader_case(table_lines(names(runs), runs), read_runs, unlist(runs)),
      reader_case(table_lines(names(runs), runs), function(file) read_runs(file, names(runs)), unlist(runs)),
      reader_case(
        table_lines(c("name", "min", "max"), list(names, -abs(low), abs(low))), read_ranges,
        unlist(setNames(Map(c, -abs(low), abs(low)), names))
      ),
      reader_case(
        table_lines(c("name", "val", "sigma^2"), list(names, low, abs(low))), read_targets,
        unlist(setNames(Map(c, val = low, sigma = sqrt(abs(low))), names))
      )
    )
  }
}

output_lines <- function(values) {
  pairs <- paste0(names(values), any_one(c(" = ", "=", ": ")), printed_as(values), any_one(c("", "", " kg")))
  switch(sample(5, 1),
    paste0(pairs, any_one(c("", " # final", " (converged)"))),
    paste(pairs, collapse = any_one(c(", ", "; ", "  "))),
    table_lines(names(values), as.list(values), plain = TRUE),
    jsonlite::toJSON(as.list(values), auto_unbox = TRUE, digits = NA),
    jsonlite::toJSON(as.list(values), digits = NA, pretty = TRUE)
  )
}

log_lines <- function() {
  lines <- c(
    "Starting the solver", "step 12 converged", "Elapsed: 3 s", "=========", "", "[12:00:01] mesh read", "Status: ok",
    "warning: unmatched { or \"", "errors: y = 1, z = 2", "# y = 1, z = 2", "Done in 3 seconds"
  )
  sample(lines, sample(0:3, 1))
}

output_cases <- function() {
  function(number) {
    values <- function() setNames(random_numbers(3), c("y", "z", "peak_2"))
    last <- values()
    lines <- c(log_lines(), if (chance(0.5)) c(output_lines(values()), log_lines()), output_lines(last), log_lines())
    piece_bytes <- any_one(c(30, 100, 2^16, 2^16))
    reader_case(lines, function(file) read_outputs(file, piece_bytes), last)
  }
}
