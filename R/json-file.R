# Numbers to and from JSON with every digit, and JSON text to a file.

# jsonlite keeps 15 digits, and a double needs 17. JSON has no word for what is not finite, so that is quoted.
exact_numbers <- function(values) {
  text <- sprintf("%.17g", as.double(values))
  if (all(is.finite(values))) text else ifelse(is.finite(values), text, paste0("\"", text, "\""))
}

as_verbatim <- function(text) `class<-`(text, "json")

json_array <- function(values) as_verbatim(paste0("[", paste(exact_numbers(values), collapse = ","), "]"))

json_text <- function(x) jsonlite::toJSON(x, null = "null", na = "null", json_verbatim = TRUE)

# The same text for a result of `dump_value()`. jsonlite is slow on the thousands of small lists in a match's review.
dump_text <- function(x) {
  if (inherits(x, "json")) {
    return(x)
  }
  if (!is.list(x) || length(x) == 0 || any(grepl("[^A-Za-z0-9_$]", names(x), perl = TRUE, useBytes = TRUE))) {
    return(json_text(x))
  }
  items <- vapply(x, dump_text, "")
  if (is.null(names(x))) {
    return(paste0("[", paste(items, collapse = ","), "]"))
  }
  paste0("{", paste0("\"", names(x), "\":", items, collapse = ","), "}")
}

# The reverse of `json_array`, which also takes a bare number.
json_numbers <- function(x, what) {
  if (!is.list(x)) x <- list(x)
  is_word <- vapply(x, function(item) is.character(item) && item %in% c("Inf", "-Inf", "NaN", "NA"), TRUE)
  x[is_word] <- c("Inf" = Inf, "-Inf" = -Inf, "NaN" = NaN, "NA" = NA)[as.character(x[is_word])]
  bad <- which(!vapply(x, is.numeric, TRUE))
  if (length(bad) > 0) abort_input("In the JSON, {.field {what}} must be numbers, not {describe(x[[bad[1]]])}.")
  as.double(unlist(x, use.names = FALSE))
}

write_text <- function(text, file) {
  refuse <- function(condition) abort_input("{.file {file}} cannot be written.", i = "Check that its folder exists.")
  path <- file.path(normalizePath(dirname(file), mustWork = FALSE), basename(file))
  tryCatch(writeBin(charToRaw(paste0(enc2utf8(text), "\n")), path), warning = refuse, error = refuse)
}
