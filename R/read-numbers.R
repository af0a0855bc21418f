# Numbers as people and programs write them.

missing_spellings <- c(
  "", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "missing", "-", "--", "\u2013", "\u2014", ".", "?", "\\n",
  "#n/a", "#na", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!", "<na>",
  "+nan", "nan(ind)", "-nan(ind)", "1.#ind", "-1.#ind", "1.#qnan", "-1.#qnan"
)

# Fortran prints asterisks for a number that does not fit its field.
is_missing_text <- function(text) {
  is_short <- !is.na(text) & nchar(text, "bytes") <= 9
  is_missing <- is.na(text)
  is_missing[is_short] <- tolower(text[is_short]) %in% missing_spellings
  is_missing | grepl("^\\*+$", text, perl = TRUE)
}

# Fortran leaves out the letter of an exponent that has three digits, as in 0.5-104.
bare_exponent <- "^([-+]?\\d?\\.\\d+)([-+][1-3]\\d\\d)$"

plain_number_text <- function(text) {
  odd <- grepl("[^-+.,0-9eE]", text, perl = TRUE)
  plain <- sub("^=\"(.*)\"$|^'", "\\1", text[odd])
  plain <- gsub("\u221e", "Inf", gsub("[\u2212\u2013]", "-", plain))
  plain <- gsub("(?<=\\d)[ '\u2019\u202f\u2009](?=\\d{3}(\\D|$))", "", plain, perl = TRUE)
  text[odd] <- sub("(?<=[\\d.])[dD](?=[-+]?\\d+$)", "e", plain, perl = TRUE)
  sub(bare_exponent, "\\1e\\2", text, perl = TRUE)
}

is_number_text <- function(text, mark) {
  group <- setdiff(c(".", ","), mark)
  whole <- sprintf("(\\d+|[1-9]\\d{0,2}([%s]\\d{3})+)", group)
  pattern <- sprintf("^[-+]?((%s([%s]\\d*)?|[%s]\\d+)(e[-+]?\\d+)?|inf(inity)?)$", whole, mark, mark)
  grepl(pattern, text, ignore.case = TRUE, perl = TRUE)
}

parse_numbers <- function(text, mark) {
  is_valid <- is_number_text(text, mark)
  plain <- gsub(setdiff(c(".", ","), mark), "", text[is_valid], fixed = TRUE)
  replace(rep(NA_real_, length(text)), is_valid, as.double(chartr(mark, ".", plain)))
}

# With either decimal mark.
looks_numeric <- function(grid) {
  text <- plain_number_text(grid$text)
  is_number <- is_number_text(text, ".")
  is_number[!is_number] <- is_number_text(text[!is_number], ",")
  structure(is_number, dim = dim(grid$text))
}

# These columns, as a list of doubles. In a table that is written `by_hand`, 0.5-104 is more likely an interval.
table_numbers <- function(table, columns, by_hand = FALSE) {
  text <- table$text[, columns, drop = FALSE]
  values <- if (is.null(table$exact)) array(NA_real_, dim(text)) else table$exact[, columns, drop = FALSE]
  typed <- which(is.na(values) & !is_missing_text(text))
  refuse <- function(cell, problem, ...) {
    place <- arrayInd(typed[cell], dim(text))
    line <- paste0("on ", table$unit, " ", table$lines[place[1]], ",")
    found <- "has {.val {substr(text[place], 1, 60)}} in column {.val {table$names[columns[place[2]]]}},"
    abort_grid(table, paste(found, line, problem), ...)
  }
  plain <- plain_number_text(text[typed])
  mark <- table$decimal_mark %||% decimal_mark_of(plain, table$separator, refuse)
  values[typed] <- parse_numbers(plain, mark)
  bad <- which(is.na(values[typed]) | (by_hand & grepl(bare_exponent, text[typed], perl = TRUE)))[1]
  if (!is.na(bad)) {
    refuse(bad, "which is not a number.", i = "Write a plain number with no unit or percent sign, or leave it empty.")
  }
  lapply(seq_along(columns), function(k) values[, k])
}

decimal_mark_of <- function(text, separator, refuse) {
  by_point <- is_number_text(text, ".")
  by_comma <- is_number_text(text, ",")
  points <- which(by_point & !by_comma)
  commas <- which(by_comma & !by_point)
  if (length(points) > 0 && length(commas) > 0) {
    rarer <- if (length(points) < length(commas)) points else commas
    refuse(rarer[1], "though other numbers have the other decimal mark.", i = "Use one mark throughout.")
  }
  if (length(points) + length(commas) > 0) {
    return(if (length(points) > 0) "." else ",")
  }
  # Only numbers such as 1,234 are left. Semicolons go with decimal commas, so there the doubt is about points.
  usual <- if (separator == ";") "," else "."
  doubtful <- which(by_point & grepl(setdiff(c(".", ","), usual), text, fixed = TRUE))
  if (length(doubtful) > 0) {
    refuse(doubtful[1], "which could be a fraction or thousands.", i = "Give {.arg decimal_mark}, as \".\" or \",\".")
  }
  usual
}
