# Lines such as `name = value` or `name: value`, in what a program prints.

# Signs in brackets belong to a name, as in y(t=1), and a colon between digits to a time of day.
skipping_brackets <- "(?:\\([^()]{0,200}\\)|\\[[^][]{0,200}\\]|(?<=\\d\\d):(?=\\d\\d))(*SKIP)(*FAIL)|"

printed_value <- "(?i:[-+]?+(?:\\.?\\d(?:[-+.\\ded]|,(?=\\d))*+|nan?|inf(?:inity)?)|\\*++)"

is_assignment <- function(lines) grepl(paste0(skipping_brackets, "[=:]"), lines, perl = TRUE)

assigned_readings <- function(lines) {
  rows <- which(is_assignment(lines))
  # Of the lines that differ only in their values, the last is enough.
  shapes <- gsub(paste0(skipping_brackets, "[=:] *+\\K-?\\d[-+.\\deE]*+(?! *[=:])"), "0", lines[rows], perl = TRUE)
  rows <- rows[!duplicated(shapes, fromLast = TRUE)]
  pairs <- strsplit(mark_pairs(trimws(lines[rows])), "\001", fixed = TRUE)
  line <- rep(rows, lengths(pairs))
  pairs <- split_pairs(as.character(unlist(pairs)))
  # A label such as "initial:" holds for the whole line.
  label <- sub("^(.*:\\s+)?.*$", "\\1", pairs$name, perl = TRUE)[match(line, line)]
  label[!duplicated(line)] <- ""
  spoilt <- which(pairs$is_spoilt)
  readings <- join_readings(list(
    new_readings(paste0(label, pairs$name), pairs$text, line),
    new_readings(paste0(label, pairs$first)[spoilt], "", line[spoilt])
  ))
  pick_readings(readings, nzchar(readings$name))
}

# A `name` ends at the last sign, and its `first` part at the first. In "y = error: diverged" that part is the true
# name, and its value `is_spoilt`.
split_pairs <- function(pairs) {
  marked <- gsub(paste0(skipping_brackets, "(?<!\\s)\\s*+[=:]++\\s*+"), "\002", pairs, perl = TRUE)
  text <- sub("^.*\002", "", marked, perl = TRUE)
  first <- sub("\002.*$", "", marked, perl = TRUE)
  name <- trimws(sub("[=:]+$", "", trimws(substr(pairs, 1, nchar(pairs) - nchar(text)))))
  text <- without_trimmings(text)
  is_spoilt <- name != first
  rest <- substring(pairs[is_spoilt], nchar(first[is_spoilt]) + 1)
  is_spoilt[is_spoilt] <- grepl("^\\s*=", rest) | !looks_numeric(list(text = text[is_spoilt]))
  list(name = name, text = text, first = first, is_spoilt = is_spoilt)
}

# Drops the comment that ends a line, and marks where one pair ends and the next starts. A comment is left whole.
mark_pairs <- function(lines) {
  is_live <- !grepl(comment_start(" "), lines, perl = TRUE)
  comment <- paste0("[=:]\\s*+[^\\s=:]++[^=:#!]{0,40}?\\K\\s+", comment_sign, ".*")
  after_number <- paste0("[=:]\\s*+", printed_value, "(?:\\s++", unit_pattern, "(?!\\s*[=:]))?\\K(?:\\s*+[,;|]|\\s)")
  after_word <- "=\\s*+[^\\s,;=:]++\\K\\s|[=:]\\s*+[^\\s,;=:]++\\K\\s*+[,;|]"
  before_name <- "\\s*+(?=[^\\d\\s=:([+-][^=:]{0,200}+[=:])"
  between <- paste0(skipping_brackets, "(?:", after_number, "|", after_word, ")", before_name)
  replace(lines, is_live, gsub(between, "\001", sub(comment, "", lines[is_live], perl = TRUE), perl = TRUE))
}

# A value may have its unit, its uncertainty or a remark in brackets after it, or end a sentence.
without_trimmings <- function(text) {
  error <- paste0("\\s*(?:\u00b1|\\+/?-)\\s*", printed_value)
  remark <- "\\s+[[(](?![x\u00d7*]\\s*\\d|10+\\b|%|log|thousand|million|billion)[^][()]*[])]"
  pattern <- paste0("^", printed_value, "\\K(?:", error, ")?(?:\\s+", unit_pattern, ")?(?:", remark, ")?[,;.]?$")
  is_odd <- grepl("[^-+.\\deE]|\\.$", text, perl = TRUE)
  bare <- sub(pattern, "", text[is_odd], perl = TRUE)
  replace(text, is_odd, sub("\\.\\d[-+\\deE]*\\K\\.$", "", bare, perl = TRUE))
}
