# A text file's bytes become UTF-8, with one kind of line end.

decoded_text <- function(file, encoding) {
  bytes <- file_bytes(file)
  from <- if (is.null(encoding)) marked_encoding(bytes) else check_name(encoding)
  text <- decode_bytes(bytes, from)
  if (is.na(text) && is.null(encoding) && from == "UTF-8") text <- legacy_text(bytes, file)
  if (is.na(text)) abort_input("{.file {file}} is not text in {from}.", i = encoding_hint)
  gsub("\r+\n|\r", "\n", gsub("^\ufeff+|\u001a$|\u001b\\[[0-9;]*m", "", text, perl = TRUE), perl = TRUE)
}

# gzfile() reads plain files too.
file_bytes <- function(file) {
  connection <- gzfile(normalizePath(file), "rb")
  on.exit(close(connection))
  damaged <- function(condition) abort_input("{.file {file}} is compressed, and damaged.")
  pieces <- list(raw())
  repeat {
    piece <- tryCatch(readBin(connection, "raw", 2^20), warning = damaged, error = damaged)
    if (length(piece) == 0) return(unlist(pieces))
    check_size(length(pieces), "table", "{.file {file}} holds at least")
    # The text is copied several times as it is decoded.
    if (length(pieces) %% 16 == 0) check_memory(2^20 * length(pieces))
    pieces[[length(pieces) + 1]] <- piece
  }
}

encoding_hint <- "Save it as \"CSV UTF-8\", or give its {.arg encoding}, such as \"windows-1251\"."

# NA unless the bytes are text in that encoding.
decode_bytes <- function(bytes, from) {
  text <- tryCatch(iconv(list(bytes), from, "UTF-8"), error = function(error) NA)
  if (!is.na(text) && validUTF8(text) && !grepl("[\001-\010\016-\031]", text, useBytes = TRUE)) text else NA
}

# By its byte-order mark, or else by the zeros that UTF-16 puts beside every digit and separator.
marked_encoding <- function(bytes) {
  marks <- c("UTF-32LE" = "fffe0000", "UTF-32BE" = "0000feff", "UTF-16LE" = "fffe", "UTF-16BE" = "feff")
  marked <- names(marks)[startsWith(paste(utils::head(bytes, 4), collapse = ""), marks)]
  is_zero <- utils::head(bytes, 2000) == 0
  wide <- if (sum(is_zero) > length(is_zero) / 5) c("UTF-16LE", "UTF-16BE")[which(is_zero)[1] %% 2 + 1]
  c(marked, wide, "UTF-8")[1]
}

# No file says which code page it is in. The western one is assumed, but only where it gives plausible words.
legacy_text <- function(bytes, file) {
  refuse <- function(place, problem) {
    start <- paste("{.file {file}} has", problem)
    abort_input(paste0(start, ", on line {1 + sum(bytes[seq_len(place)] == 10)}."), i = encoding_hint)
  }
  if (any(bytes == 0)) refuse(which(bytes == 0)[1], "a zero byte, which is not text")
  spans <- gregexpr("[\\x80-\\xff]+", rawToChar(bytes), perl = TRUE, useBytes = TRUE)[[1]]
  if (spans[1] < 0) {
    return(NA)
  }
  sizes <- attr(spans, "match.length")
  is_valid <- unlist(Map(function(start, size) validUTF8(rawToChar(bytes[start - 1 + seq_len(size)])), spans, sizes))
  if (any(is_valid) || any(sizes > 3)) refuse(spans[!is_valid][1], "a letter that is not in UTF-8")
  text <- decode_bytes(bytes, "windows-1252")
  if (!is.na(text)) {
    warn_nroy(
      "code_page", "{.file {file}} is not UTF-8, so it was read as Windows-1252.",
      i = "That gives {.val {first_foreign_word(text)}}.",
      i = "If that is wrong, give its {.arg encoding}."
    )
  }
  text
}

first_foreign_word <- function(text) regmatches(text, regexpr("[A-Za-z]*[^\001-\177]+[A-Za-z]*", text, perl = TRUE))
