#' Read runs, ranges and targets from files
#'
#' These functions read CSV, TSV and Excel files, including untidy ones. An untidy file either gives the same result as
#' a clean one, or gives an error that names the line and the cause.
#'
#' * Text may be in UTF-8, UTF-16 or UTF-32, and may be compressed. Text in any other encoding is read as Windows-1252,
#'   with a warning, if that gives plausible western European words.
#' * Cells may be separated by commas, semicolons, tabs, vertical bars or spaces, and may be aligned with tabs or
#'   spaces.
#' * These are ignored: titles above the header, a row of units below it, notes after an empty row at the end, ruled
#'   lines, empty rows and columns, and stray spaces.
#' * Comments are ignored too. They start with `#`, `!` or `//`, and either fill a line or follow a number. The header
#'   itself may be a comment, as in files that numpy writes. If a name starts with one of these signs, put it in quotes
#'   or put an apostrophe before it.
#' * The decimal mark may be a point or a comma, and is inferred from the numbers. Thousands separators are allowed.
#'   Fortran's `1.5D+3` is understood, and in a file of runs so is its `0.5-104`, which means `0.5e-104`.
#' * A missing value may be an empty cell, `NA`, `NaN`, `NULL`, `N/A`, a dash, Fortran's asterisks, or a spreadsheet
#'   error such as `#DIV/0!`.
#'
#' @section Columns:
#' Headers may be in any letter case and order, and other columns are ignored. A heading may end with a common unit in
#' brackets, as in `depth (m)`. Units are never converted.
#'
#' | Column | Also known as | Used by |
#' |---|---|---|
#' | `name` | `parameter`, `input`, `output`, `variable`, or the first column of text | Ranges and targets |
#' | `lower`, `upper` | `min`, `max`; `low`, `high`; `lower bound`, `upper bound` | Ranges and targets |
#' | `val`, `sigma` | `value`, `mean`, `observed`; `sd`, `se`, `standard deviation` | Targets |
#' | `variance`, in place of `sigma` | `sigma^2`, `sd^2` | Targets |
#' | `scale`, `levels` | | Ranges |
#'
#' The `scale` of a range is `linear` (or empty), `log`, `integer` or `choice`: see [input_kinds]. A choice, which is a
#' categorical input, has no limits. Its `levels` go in one cell, separated by vertical bars, semicolons or commas, as
#' in `oral|injected`.
#'
#' Each target needs either `val` and `sigma`, or `lower` and `upper`. Write `Inf` or `-Inf` for an open end. A heading
#' that would change the meaning of its numbers, such as `2 sigma`, `sd (%)` or `min (log10)`, gives an error.
#'
#' @param file The name of a file.
#' @param columns The columns that the file must have, as a vector of names or as a named list such as
#'   `c(ranges, targets)`. They must hold numbers, except that the column of a [one_of()] in the list must hold its
#'   labels. A heading that differs from one of these names only in letter case, spaces or underscores is renamed to
#'   match.
#' @param sheet The sheet of a workbook, by name or number. The default is the sheet called "runs", "ranges" or
#'   "targets" or, failing that, the only sheet that holds a suitable table.
#' @param encoding The encoding of a text file, such as `"windows-1251"`.
#' @param decimal_mark `"."` or `","`, for a file whose numbers could be read either way.
#' @param skip The number of lines or rows to skip at the top.
#' @return `read_runs()` returns a data frame, in which a column with no numbers is text. `read_ranges()` returns a
#'   named list of ranges, and `read_targets()` a named list of `list(val, sigma)` or `c(lower, upper)`.
#' @examples
#' file <- tempfile(fileext = ".csv")
#' writeLines(c("Priors for the SIRS model", "", "Name;Min;Max", "aSI;0,1;0,8", "aIR;0;0,5"), file)
#' ranges <- read_ranges(file)
#' str(ranges)
#' writeLines(c("name,val,sigma,lower,upper", "nS,,,580,651", "nI,169,8.45,,"), file)
#' targets <- read_targets(file)
#' writeLines(c("ASI\tAIR\tNS\tNI", "0.4\t0.2\t601\t170", "0.7\t0.1\t\t"), file)
#' read_runs(file, c(ranges, targets))
#' rows <- c("name,lower,upper,scale,levels", "k,1e-6,1,log,", "route,,,choice,oral|injected")
#' writeLines(rows, file)
#' read_ranges(file)
#' @export
read_runs <- function(file, columns = NULL, sheet = NULL, encoding = NULL, decimal_mark = NULL, skip = 0) {
  choices <- if (is.list(columns)) Filter(is_choice_range, columns)
  if (is.list(columns)) columns <- names(columns) %||% columns
  if (!is.null(columns)) columns <- check_names(columns)
  read_grid(file, "runs", sheet, encoding, decimal_mark, skip, function(grid) runs_in_grid(grid, columns, choices))
}

#' @rdname read_runs
#' @export
read_ranges <- function(file, sheet = NULL, encoding = NULL, decimal_mark = NULL, skip = 0) {
  ranges <- read_grid(file, "ranges", sheet, encoding, decimal_mark, skip, ranges_in_grid)
  hint_log_ranges(ranges)
  ranges
}

#' @rdname read_runs
#' @export
read_targets <- function(file, sheet = NULL, encoding = NULL, decimal_mark = NULL, skip = 0) {
  read_grid(file, "targets", sheet, encoding, decimal_mark, skip, function(grid) {
    table <- named_table(grid, list(c("val", "sigma"), c("lower", "upper")))
    each_named_row(table, function(k) {
      row <- numbers_in_row(table, k)
      on_line(table, k, check_target(row, table$row_names[k]))
      if (is.null(row$val)) c(row$lower, row$upper) else row
    })
  })
}

ranges_in_grid <- function(grid) {
  table <- named_table(grid, list(c("lower", "upper")), others = c("scale", "levels"))
  cell <- function(k, column) table$text[k, match(column, name_key(table$names))]
  each_named_row(table, function(k) {
    name <- table$row_names[k]
    limits <- c(table$values$lower[k], table$values$upper[k])
    range <- on_line(table, k, range_in_row(limits, cell(k, "scale"), cell(k, "levels"), name))
    if (!is_choice_range(range)) numbers_in_row(table, k)
    on_line(table, k, check_range(range, name))
  })
}

runs_in_grid <- function(grid, columns, choices = NULL) {
  header <- if (is.null(columns)) widest_header(grid) else header_with(grid, columns)
  table <- table_below(grid, header)
  table$names <- respelled(table$names, columns)
  table$names <- respelled(table$names, columns, keys = name_key(without_units(table$names)))
  if (grid$is_comment[header]) table$names[1] <- with_comment_sign(table$names[1], setdiff(columns, table$names))
  absent <- setdiff(columns, table$names)
  if (length(absent) > 0) {
    others <- setdiff(table$names, c(columns, ""))
    qualified <- others[name_key(heading_parts(others)$stem) == name_key(absent[1])]
    hint <- if (length(qualified) > 0) c(i = "If {.val {qualified[1]}} is that quantity, rename it.")
    abort_grid(grid, "has no column {.val {absent}}.", hint %||% did_you_mean(absent[1], others))
  }
  check_distinct(table, table$names[nzchar(table$names)], "column")
  is_choice <- table$names %in% names(choices)
  check_no_total(table, !is_choice)
  is_number <- looks_numeric(table)
  is_filled <- !is_missing_text(table$text)
  # A stray word among numbers is a fault to report, unless the column is known not to be needed.
  most_words <- if (is.null(columns)) colSums(is_filled) / 2 else 0
  is_numeric <- table$names %in% columns | colSums(is_filled & !is_number) <= most_words
  kept <- which(nzchar(table$names))
  numeric <- kept[is_numeric[kept] & !is_choice[kept]]
  if (length(numeric) == 0 && !any(is_choice)) abort_grid(grid, "has no column of numbers.")
  values <- lapply(seq_along(table$names), function(k) table$text[, k])
  values[numeric] <- table_numbers(table, numeric)
  for (k in which(is_choice)) values[[k]] <- table_labels(table, k, range_labels(choices[[table$names[k]]]))
  inform_commented(table)
  new_frame(setNames(values[kept], table$names[kept]))
}

# If the header's first name starts with a comment sign, that sign was stripped, so it is restored here.
with_comment_sign <- function(name, wanted) {
  c(wanted[name_key(sub(comment_start(" "), "", wanted, perl = TRUE)) == name_key(name)], name)[1]
}

# A name may start with a comment's sign too, and its row must not vanish unnoticed.
inform_commented <- function(table) {
  lines <- as.character(table$commented)
  if (length(lines) > 0) {
    cli::cli_inform(
      c(
        "In {.file {table$file}}, {table$unit}{cli::qty(lines)}{?s} {lines} {?is/are} commented out, and not read.",
        i = "If the sign is part of a name, put an apostrophe before it."
      ),
      class = "nroy_message_commented_rows"
    )
  }
}

# Reads the column of a choice. A label such as "none" is a level and not a missing value.
table_labels <- function(table, column, labels) {
  text <- as_plain_names(table$text[, column])
  levels <- match(respelled(text, trim_cells(labels), every = TRUE), trim_cells(labels))
  row <- which(is.na(levels) & !is_missing_text(text))[1]
  if (!is.na(row)) {
    found <- "has {describe(text[row])} in column {.val {table$names[column]}}, on {table$unit} {table$lines[row]},"
    abort_grid(table, paste(found, "which is not one of its levels."), i = "Use {.or {.val {labels}}}.")
  }
  labels[levels]
}

check_distinct <- function(table, names, what) {
  if (anyDuplicated(names)) abort_grid(table, "has the {what} {.val {names[duplicated(names)][1]}} twice. Keep one.")
}

is_summary_label <- function(text) grepl("^(totals?|sum|mean|average):?$", text, ignore.case = TRUE)

abort_summary <- function(table) {
  abort_grid(table, "ends with a summary, on {table$unit} {max(table$lines)}.", i = "Remove that row.")
}

check_no_total <- function(table, is_searched) {
  last <- nrow(table$text)
  is_label <- is_searched & is_summary_label(table$text[last, ])
  if (last > 1 && any(is_label) && !any(is_summary_label(table$text[-last, is_label]))) abort_summary(table)
}

# An output may well be called "total", so its numbers decide.
ends_with_sums <- function(names, values) {
  last <- length(names)
  is_sum <- function(x) is.na(x[last]) || isTRUE(all.equal(x[last], sum(x[-last], na.rm = TRUE)))
  last > 1 && is_summary_label(names[last]) && all(vapply(values, is_sum, TRUE))
}

# A table with a row for each name, and with its `row_names`, the `pairs` of fields that it has, and their `values`.
# `others` are further columns that have a meaning.
named_table <- function(grid, pairs, others = NULL) {
  wanted <- paste(vapply(pairs, paste, "", collapse = " and "), collapse = ", or ")
  table <- table_below(grid, named_header(grid, pairs, wanted))
  keys <- field_headings(table$names)$key
  check_distinct(table, keys[keys %in% c(unlist(field_spellings), others)], "column")
  places <- field_columns(table$names)
  pairs <- Filter(function(pair) !anyNA(places[pair]), pairs)
  for (pair in pairs) check_same_units(table, places[pair])
  names <- row_names_in(table, c(places, match(others, keys)))
  values <- setNames(table_numbers(table, places[unlist(pairs)], by_hand = TRUE), unlist(pairs))
  if (ends_with_sums(names, values)) abort_summary(table)
  if (!is.null(values$sigma) && keys[places[["sigma"]]] %in% variance_spellings) {
    # A negative one stays negative, to be refused with its line.
    values$sigma <- sign(values$sigma) * sqrt(abs(values$sigma))
  }
  inform_commented(table)
  c(table, list(row_names = names, pairs = pairs, values = values, wanted = wanted))
}

# The first row that has one of the `pairs` of fields. A comment serves only if no other row does.
named_header <- function(grid, pairs, wanted) {
  rows <- header_rows(grid)
  rows <- rows[order(grid$is_comment[rows], ifelse(grid$is_comment[rows], -rows, rows))]
  has_pair <- function(row) {
    places <- field_columns(grid$text[row, ])
    any(vapply(pairs, function(pair) !anyNA(places[pair]), TRUE))
  }
  header <- Find(has_pair, rows)
  if (is.null(header)) {
    check_plain_headings(grid, rows)
    abort_grid(grid, paste0("has no header with the columns ", wanted, "."))
  }
  header
}

each_named_row <- function(table, read) setNames(lapply(seq_along(table$row_names), read), table$row_names)

# For the first of the pairs that the row fills.
numbers_in_row <- function(table, k) {
  own <- Find(function(own) !anyNA(own), lapply(table$pairs, function(pair) lapply(table$values[pair], `[`, k)))
  if (is.null(own)) {
    problem <- "lacks a number for {.val {table$row_names[k]}}, on {table$unit} {table$lines[k]}."
    abort_grid(table, problem, i = "Give {table$wanted}.")
  }
  own
}

on_line <- function(table, k, code) {
  tryCatch(code, nroy_error_input = function(error) {
    abort_grid(table, "has a fault on {table$unit} {table$lines[k]}.", x = "{conditionMessage(error)}")
  })
}

row_names_in <- function(table, places) {
  place <- places[["name"]]
  if (is.na(place)) place <- setdiff(which(colSums(!looks_numeric(table) & table$text != "") > 0), places)[1]
  if (is.na(place)) abort_grid(table, "has no column called {.field name}.")
  names <- as_plain_names(table$text[, place])
  if (any(names == "")) abort_grid(table, "has no name on {table$unit} {table$lines[names == ''][1]}.")
  check_distinct(table, names, "name")
  names
}
