# Mutations of text: of its bytes, and for JSON of its values and keys, which gets past the parser.

mutate_bytes <- function(bytes, words) {
  at <- sample.int(length(bytes) + 1, 1) - 1
  size <- min(length(bytes) - at, any_one(c(1, 1, 2, 4, 16, 200)))
  old <- bytes[at + seq_len(size)]
  new <- switch(sample.int(6, 1),
    raw(), as.raw(sample.int(256, size, TRUE) - 1), rep(old, any_one(c(2, 3, 40))), charToRaw(any_one(words)),
    c(charToRaw(any_one(words)), old), return(bytes[seq_len(at)])
  )
  c(bytes[seq_len(at)], new, bytes[seq_along(bytes) > at + size])
}

json_oddities <- c(
  "null", "true", "false", "0", "1", "2", "-1", "0.5", "1e308", "-1e308", "1e-320", "1e999", "4294967296", "99999",
  "\"\"", "\"NA\"", "\"NaN\"", "\"Inf\"", "\"-Inf\"", "\"{stop()}%s\"", "\"\\u0000\"", "\"\\ud800\"", "\"custom\"",
  "\"series\"", "\"two_mode\"", "\"stochastic\"", "\"variance\"", "\"logit\"", "[]", "{}", "[[]]", "[null]", "[0]",
  "[1]", "[-1]", "[2]", "[0.5]", "[0,0]", "[1,2,3]", "[1e308]", "[1e-320]", "[99999]", "[1e15]", "[\"NA\"]",
  "[\"Inf\"]", "[\"a\",\"a\"]", "{\"\":1}", "{\"a\":[1],\"a\":[2]}", "{\"$type\":\"design\",\"values\":[1]}",
  "{\"$type\":\"list\",\"values\":[]}", "{\"$type\":\"character\",\"values\":[null]}",
  "{\"$type\":\"logical\",\"values\":[\"NA\"]}", "{\"$type\":\"integer\",\"values\":[1]}",
  "{\"$type\":\"double\",\"values\":[1],\"attributes\":{\"dim\":[1,1]}}",
  "{\"$type\":\"list\",\"values\":[[1]],\"attributes\":{\"class\":\"nroy_emulators\"}}",
  "{\"$type\":\"list\",\"values\":[[1]],\"attributes\":{\"class\":\"data.frame\"}}",
  paste0(strrep("[", 90), strrep("]", 90)), strrep("[", 5000), paste0(strrep("{\"a\":", 90), "1", strrep("}", 90))
)

# The tokens of some JSON, where each value and key starts, and where the value that starts at each token ends.
json_tokens <- function(text) {
  tokens <- regmatches(text, gregexpr("\"(\\\\.|[^\"\\\\])*\"|[][{}:,]|[^][{}:,\"\\s]+", text, perl = TRUE))[[1]]
  ends <- seq_along(tokens)
  open <- integer()
  for (k in which(tokens %in% c("[", "{", "]", "}"))) {
    if (tokens[k] %in% c("[", "{")) {
      open <- c(k, open)
    } else {
      ends[open[1]] <- k
      open <- open[-1]
    }
  }
  keys <- which(tokens == ":") - 1
  list(tokens = tokens, ends = ends, keys = keys, values = setdiff(which(!tokens %in% c("]", "}", ":", ",")), keys))
}

# Tokens are blanked, never removed, so that the places stay true for the next mutation.
mutate_tokens <- function(tokens, json) {
  # Most values are numbers in arrays, so those with a key are given their own chance.
  key <- if (length(json$keys) > 0) any_one(json$keys)
  start <- if (is.null(key) || stats::runif(1) < 0.3) any_one(json$values) else key + 2
  text_at <- function(start) paste(json$tokens[start:json$ends[start]], collapse = "")
  put <- function(first, last, text) replace(tokens, first:last, c(text, character(last - first)))
  end <- json$ends[start]
  first <- if (identical(start - 2, key)) key else start
  switch(any_one(c("odd", "odd", "odd", "other", "other", "drop", "drop", "twice", "key")),
    odd = put(start, end, any_one(json_oddities)),
    other = put(start, end, text_at(any_one(c(json$keys + 2, start)))),
    drop = put(first - identical(tokens[first - 1], ","), end + identical(tokens[c(first - 1, end + 1)][2], ",") *
      !identical(tokens[first - 1], ","), ""),
    twice = put(first, end, paste(rep(paste(tokens[first:end], collapse = ""), 2), collapse = ",")),
    key = if (is.null(key)) tokens else put(key, key, tokens[any_one(json$keys)])
  )
}

mutate_json <- function(json) {
  tokens <- json$tokens
  count <- any_one(c(0, 1, 1, 1, 1, 1, 1, 2, 2, 4))
  for (k in seq_len(count)) tokens <- mutate_tokens(tokens, json)
  bytes <- charToRaw(paste(tokens, collapse = ""))
  if (count == 0) mutate_bytes(bytes, json_oddities) else bytes
}

readable <- function(bytes) iconv(rawToChar(bytes[bytes != 0]), "UTF-8", "ASCII", sub = "byte")
