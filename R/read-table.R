# Finds the table in a grid. A table is a grid of the rows below the header, with the columns' `names`.

# The row that has most of these names.
header_with <- function(grid, columns) {
  top <- utils::head(grid$text, 200)
  hits <- rowSums(matrix(name_key(as_plain_names(top)) %in% name_key(columns), nrow(top)))
  if (any(hits > 0)) which.max(hits) else widest_header(grid)
}

# The first row that is as wide as the rows of numbers. Row names may have no heading.
widest_header <- function(grid) {
  top <- grid_rows(grid, seq_len(min(nrow(grid$text), 200)))
  filled <- filled_cells(top) & !is_comment(top)
  counts <- rowSums(filled)
  numbers <- rowSums(looks_numeric(top))
  width <- stats::median(counts[if (any(numbers > 0)) numbers > 0 else counts > 0])
  words <- counts - numbers - rowSums(filled & is_missing_text(top$text))
  wide <- which(counts >= max(width - 1, min(width, 2)))
  first_run <- c(which(numbers > 0 & words <= stats::median(words[numbers > 0]) & counts >= width), Inf)[1]
  wide <- wide[wide < first_run & words[wide] > 0]
  wide <- wide[counts[wide] == max(counts[wide], 0)]
  if (length(wide) == 0) return(commented_header(top, first_run))
  # An empty row sets a title apart.
  wide <- wide[wide > max(0, which(counts == 0 & seq_along(counts) < max(wide)))]
  if (length(wide) > 1 && numbers[wide[2]] == 0 && !identical(top$text[wide[1], ], top$text[wide[2], ])) {
    abort_grid(
      grid, "has two rows that could be its header, on {grid$unit}s {top$lines[wide[1]]} and {top$lines[wide[2]]}.",
      i = "Remove the other, or pass over a title with {.arg skip}."
    )
  }
  wide[1]
}

# Some programs write the header as a comment.
commented_header <- function(grid, first_run) {
  row <- first_run - 1
  if (!isTRUE(is_comment(grid)[row]) || sum(filled_cells(grid)[row, ]) != sum(filled_cells(grid)[first_run, ])) {
    abort_grid(grid, "has no header above its numbers.", i = "Add a row that names every column.")
  }
  row
}

is_comment <- function(grid) grepl("^#", grid$text[, 1]) & !is_missing_text(grid$text[, 1])

# nroy puts an apostrophe before a name that a spreadsheet would run as a formula.
as_plain_names <- function(text) sub("^'([-=+@])", "\\1", gsub("\\s*\n\\s*", " ", text))

table_below <- function(grid, header) {
  names <- as_plain_names(grid$text[header, ])
  names[1] <- sub("^#\\s+", "", names[1])
  table <- grid_rows(grid, body_rows(grid, header))
  if (nrow(table$text) == 0) abort_grid(grid, "has no rows below its header, on {grid$unit} {grid$lines[header]}.")
  named <- max(which(!is.na(names) & names != ""))
  # R's write.table() gives row names no heading, and no place in the header.
  if (has_bare_row_names(table, names, named)) {
    names <- c("", names[-length(names)])
    named <- named + 1
  }
  table$names <- replace(names, is.na(names), "")
  check_row_lengths(table, named)
  table$text[is.na(table$text)] <- ""
  table
}

has_bare_row_names <- function(table, names, named) {
  first <- table$text[, 1]
  is_label <- identical(first, as.character(seq_along(first))) || !any(looks_numeric(list(text = first)))
  named < length(names) && is.na(names[named + 1]) && is_label && all(filled_cells(table)[, named + 1])
}

body_rows <- function(grid, header) {
  counts <- rowSums(filled_cells(grid))
  rows <- which(seq_along(counts) > header & rowSums(!is_missing_text(grid$text)) > 0)
  comments <- rows[is_comment(grid)[rows]]
  # A name may start with the comment sign too, but then numbers follow it.
  rows <- setdiff(rows, comments[rowSums(looks_numeric(grid_rows(grid, comments))) < 2])
  alike <- rows[grid$text[rows, 1] %in% grid$text[header, 1]]
  rows <- setdiff(rows, Filter(function(row) identical(grid$text[row, ], grid$text[header, ]), alike))
  last_gap <- max(0, which(counts == 0 & seq_along(counts) < max(rows, 0)))
  notes <- rows[rows > last_gap]
  # The range of a choice has no numbers either.
  has_levels <- any(filled_cells(grid)[notes, tolower(grid$text[header, ]) %in% "levels"])
  are_notes <- length(notes) < length(rows) && all(counts[notes] < counts[header]) && !has_levels &&
    !any(looks_numeric(grid_rows(grid, notes)))
  if (are_notes) setdiff(rows, notes) else rows
}

check_row_lengths <- function(table, named) {
  filled <- filled_cells(table)
  has_heading <- table$names != "" | seq_along(table$names) == c(which(colSums(filled) > 0 | table$names != ""), 0)[1]
  stray <- which(rowSums(filled[, !has_heading, drop = FALSE]) > 0)[1]
  if (!is.na(stray)) {
    abort_grid(
      table, "has a cell under no heading, on {table$unit} {table$lines[stray]}.",
      x = "It holds {.val {table$text[stray, filled[stray, ] & !has_heading][1]}}.",
      i = if (table$separator == ",") "If a comma there is a decimal mark, use semicolons between cells."
    )
  }
  # A line may stop short of a column of remarks, but not of one of numbers.
  last <- table$text[, named]
  short <- which(is.na(last))[1]
  if (!is.na(short) && (all(is.na(last)) || any(looks_numeric(list(text = last))))) {
    problem <- "has {sum(!is.na(table$text[short, ]))} cell{?s} on line {table$lines[short]},"
    abort_grid(table, paste(problem, "where its header has {named}."))
  }
}
