# jsonlite parses JSON text, and this file guards what goes in.

# `source` is a file's name, or the text itself. Arrays and objects both come back as lists.
read_json <- function(source, arg) {
  if (!is.character(source) || length(source) == 0 || anyNA(source)) {
    abort_input("{.arg {arg}} must be the name of a file, or JSON text, not {describe(source)}.")
  }
  text <- paste(enc2utf8(source), collapse = "\n")
  is_text <- grepl("^\\s*[[{]", text, useBytes = TRUE) && (nchar(text, "bytes") > 1000 || !file.exists(text))
  if (!is_text) text <- read_text(text)
  check_json_limits(text)
  tryCatch(jsonlite::parse_json(text), error = function(error) {
    lines <- trimws(strsplit(iconv(conditionMessage(error), "UTF-8", "UTF-8", sub = "?"), "\n")[[1]])
    abort_input("{.arg {arg}} is not valid JSON.", x = "{lines[1]}", i = if (length(lines) > 1) "Near: {lines[2]}")
  })
}

read_text <- function(file) {
  if (nchar(file, "bytes") > limit_on("name") || !utils::file_test("-f", file)) {
    abort_input("There is no file {describe(file)}.")
  }
  size <- file.size(file)
  check_size(size / 2^20, "json", "{.file {file}} has")
  check_memory(size)
  if (size == 0 || !can_read(file)) abort_input("{.file {file}} is empty, or cannot be read.")
  bytes <- readBin(normalizePath(file), "raw", size)
  text <- tryCatch(iconv(list(bytes), text_encoding(bytes), "UTF-8"), error = function(error) NA)
  if (is.na(text) || !validUTF8(text)) {
    abort_input("{.file {file}} is not text in UTF-8 or UTF-16.", i = "If it is JSON, save it as UTF-8.")
  }
  sub("^\ufeff", "", text)
}

# JSON starts with an ASCII character, so UTF-16 shows in the first two bytes, with or without its mark.
text_encoding <- function(bytes) {
  start <- as.integer(bytes[1:2])
  if (start[1] == 255 || start[2] == 0) "UTF-16LE" else if (start[1] %in% c(0, 254)) "UTF-16BE" else "UTF-8"
}

# The parser recurses, so depth is measured first. It allows comments, which could hide brackets from that.
check_json_limits <- function(text) {
  bytes <- nchar(text, "bytes")
  check_size(bytes / 2^20, "json", "The text has")
  check_memory(bytes)
  unescaped <- gsub("\\\\.", "", text, perl = TRUE, useBytes = TRUE)
  marks <- charToRaw(gsub("\"[^\"]*+\"|[^][{},/\"]++", "", unescaped, perl = TRUE, useBytes = TRUE))
  if (any(marks == charToRaw("/"))) abort_input("The text is not valid JSON: it has a comment, or a stray slash.")
  # Each value takes some 200 bytes on its way into R, however short it is.
  check_memory(25 * length(marks))
  marks <- marks[marks != charToRaw(",")]
  depths <- cumsum(marks %in% charToRaw("[{")) - cumsum(marks %in% charToRaw("]}"))
  check_size(max(depths, 0), "nesting", "The JSON is nested by")
}
