# JSON objects, in what a program prints. Python's dictionaries are read as JSON too.

# Gives the `readings` of the objects, and the lines `taken` by them. An object that is still open at the end of a
# piece is left for the next, so only the first `count` lines are dealt with.
find_json <- function(lines, is_last) {
  starts <- json_starts(lines, is_last)
  ends <- json_ends(lines, starts)
  is_waiting <- !is_last & is.na(ends) & starts > length(lines) - most_json_lines
  count <- min(starts[is_waiting] - 1, length(lines))
  if (anyNA(ends)) ends[is.na(ends)] <- broken_json_ends(lines, starts[is.na(ends)])
  is_outer <- starts <= count & starts > c(0, cummax(ends))[seq_along(starts)]
  starts <- starts[is_outer]
  ends <- ends[is_outer]
  texts <- lines[starts]
  for (k in which(ends > starts)) texts[k] <- paste(lines[starts[k]:ends[k]], collapse = "\n")
  # A log may have an object on every line, and of those that differ only in their numbers the last is enough.
  shapes <- gsub(outside_strings("-?\\d[-+.\\deE]*+"), "0", texts, perl = TRUE)
  latest <- which(!duplicated(shapes, fromLast = TRUE))
  list(
    readings = join_readings(Map(json_readings, texts[latest], ends[latest])),
    taken = sequence(ends - starts + 1, starts), count = count
  )
}

# Enough for as many outputs as can be fitted, with one to a line.
most_json_lines <- 2e5

outside_strings <- function(pattern) paste0("\"(?:[^\"\\\\]++|\\\\.)*+\"(*SKIP)(*FAIL)|", pattern)

# An object starts a line, perhaps in an array, and its first key follows. At the end of a piece that may be to come.
json_starts <- function(lines, is_last) {
  rows <- grep("^\\s*[[{]", lines, perl = TRUE)
  opening <- function(shift) substr(c(lines, "", "")[rows + shift], 1, 200)
  pattern <- paste0("^\\s*\\[?\\s*\\{\\s*[\"']", if (!is_last) "|^[[{\\s]*$")
  rows[grepl(pattern, paste(opening(0), opening(1), opening(2)), perl = TRUE)]
}

# The line on which each object closes, or NA.
json_ends <- function(lines, starts) {
  if (length(starts) == 0) {
    return(double())
  }
  marks <- gsub("\"(?:[^\"\\\\]++|\\\\.)*+\"|[^][{}\"]++|\"", "", lines, perl = TRUE)
  changes <- 2 * nchar(gsub("[]}]", "", marks)) - nchar(marks)
  depths <- cumsum(changes)
  closes <- rev(cummin(rev(depths)))[starts] <= depths[starts] - changes[starts]
  ends <- ifelse(closes, starts, NA_real_)
  reached <- 0
  for (k in which(closes & changes[starts] > 0)) {
    if (starts[k] <= reached) next
    ends[k] <- first_at_most(depths, starts[k], depths[starts[k]] - changes[starts[k]])
    reached <- max(reached, ends[k], na.rm = TRUE)
  }
  ends
}

# Most objects are short, so the search starts nearby.
first_at_most <- function(values, from, most) {
  for (reach in c(100, most_json_lines)) {
    found <- match(TRUE, values[from:min(from + reach, length(values))] <= most)
    if (!is.na(found)) break
  }
  from - 1 + found
}

# An object that never closes takes the lines that look like its members.
broken_json_ends <- function(lines, starts) {
  stops <- c(grep("^\\s*+(?:[]}\"'0-9-]|[[{]\\s*$)", lines, perl = TRUE, invert = TRUE) - 1, length(lines))
  stops[findInterval(starts - 1, stops) + 1]
}

# The keys of an object that cannot be read are left without values.
json_readings <- function(text, line) {
  strict <- as_strict_json(text)
  object <- tryCatch(read_json(strict, "output"), nroy_error_input = function(error) NULL)
  if (is.null(object)) {
    keys <- regmatches(strict, gregexpr("\"\\K[^\"]*+(?=\"\\s*:)", strict, perl = TRUE))[[1]]
    return(new_readings(keys, "", line))
  }
  readings <- member_readings(object, "")
  readings$line[] <- line
  pick_readings(readings, nzchar(readings$name))
}

# Python writes single quotes and words that JSON lacks, and a loop of prints leaves a comma at the end.
as_strict_json <- function(text) {
  text <- gsub(outside_strings("'([^'\"\\\\]*+)'"), "\"\\1\"", text, perl = TRUE)
  text <- gsub(outside_strings("np\\.\\w+\\(([^()]*+)\\)"), "\\1", text, perl = TRUE)
  text <- gsub(outside_strings(",(?=\\s*+[]}])"), "", text, perl = TRUE)
  gsub(outside_strings("(-?\\b(?:NaN|nan|Infinity|inf|Inf|None|True|False)\\b)"), "\"\\1\"", text, perl = TRUE)
}

# Members are named as `unlist()` names them: fit.rate within an object, and y1, y2 along an array.
member_readings <- function(x, name) {
  if (!is.list(x)) {
    return(if (is.numeric(x)) new_readings(name, "", 0, x) else new_readings(name, as.character(x %||% "null"), 0))
  }
  parts <- if (!is.null(names(x))) paste0(if (nzchar(name)) ".", names(x)) else if (length(x) != 1) seq_along(x)
  own <- rep_len(paste0(name, parts), length(x))
  is_number <- vapply(x, is.numeric, TRUE)
  numbers <- new_readings(own[is_number], "", 0, as.double(unlist(x[is_number], use.names = FALSE)))
  join_readings(c(list(new_readings(name, "", 0), numbers), Map(member_readings, x[!is_number], own[!is_number])))
}
