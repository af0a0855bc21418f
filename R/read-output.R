# What a program prints becomes its outputs. Lines such as `y = 1`, tables of one row and JSON objects may come in any
# mix, among lines of any other kind. Each gives readings: see `new_readings()`.

# A named list of numbers. It is empty if the file has none.
read_outputs <- function(file, piece_bytes = 2^23) {
  if (!is.na(readxl::format_from_signature(file))) {
    runs <- read_runs(file)
    return(if (nrow(runs) == 1) Filter(is.numeric, as.list(runs)) else list())
  }
  start <- list(readings = new_readings(), tables = list(), context = character(), count = 0)
  seen <- fold_lines(file, start, read_piece, piece_bytes)
  outputs <- last_values(join_readings(c(list(seen$readings), lapply(seen$tables, table_readings))))
  if (length(outputs) > 0 || length(seen$tables) > 0) outputs else last_values(closing_readings(seen$context))
}

# A program may print gigabytes, so `step(state, lines, is_last)` gets a piece at a time. It may leave lines `unread`.
fold_lines <- function(file, state, step, piece_bytes) {
  connection <- gzfile(normalizePath(file), "rb")
  on.exit(close(connection))
  bytes <- readBin(connection, "raw", piece_bytes)
  if (marked_encoding(bytes) != "UTF-8" && file.size(file) < piece_bytes) {
    whole <- decode_bytes(bytes, marked_encoding(bytes))
    if (!is.na(whole)) bytes <- charToRaw(whole)
  }
  repeat {
    following <- readBin(connection, "raw", piece_bytes)
    is_last <- length(following) == 0
    end <- if (is_last) length(bytes) else last_line_end(bytes)
    state <- step(state, c(state$unread, printed_lines(bytes[seq_len(end)])), is_last)
    if (is_last) return(state)
    bytes <- c(bytes[seq_len(length(bytes) - end) + end], following)
  }
}

# A line with no end in sight is cut, so that memory stays bounded.
last_line_end <- function(bytes) {
  ends <- which(bytes == as.raw(10) | bytes == as.raw(13))
  if (length(ends) > 0) max(ends) else if (length(bytes) > 2^24) length(bytes) else 0
}

# A log may hold bytes that are not text, and they must not cost the run its outputs. Empty and ruled lines go.
printed_lines <- function(bytes) {
  bytes[bytes == as.raw(13) | bytes == as.raw(8)] <- as.raw(10)
  text <- rawToChar(bytes[bytes != as.raw(0)])
  Encoding(text) <- "UTF-8"
  lines <- strsplit(if (validUTF8(text)) text else as_printable(text), "\n", fixed = TRUE)[[1]]
  is_odd <- grepl("[^\t -~]|\\s{100}", lines, perl = TRUE)
  plain <- gsub("\u001b\\[[0-9;?]*[A-Za-z]|\ufeff|[\u0001-\u0008\u000b-\u001f]", "", lines[is_odd], perl = TRUE)
  plain <- gsub("\u2212(?=[.\\d])", "-", plain, perl = TRUE)
  lines[is_odd] <- gsub("\u00a0| {100,}", " ", plain, perl = TRUE)
  lines[grepl("[^-=_+:|,;\\s]", lines, perl = TRUE)]
}

# `context` is the last few lines of the piece before, since a table may straddle two.
read_piece <- function(seen, lines, is_last) {
  json <- find_json(lines, is_last)
  seen$unread <- lines[seq_along(lines) > json$count]
  lines <- replace(lines, json$taken, "{}")[seq_len(json$count)]
  readings <- join_readings(list(json$readings, assigned_readings(lines)))
  readings$line <- readings$line + seen$count
  seen$readings <- latest_readings(join_readings(list(seen$readings, readings)))
  seen$tables <- with_tables(seen$tables, seen$context, lines, seen$count)
  seen$context <- utils::tail(c(seen$context, lines), 4)
  seen$count <- seen$count + length(lines)
  seen
}
