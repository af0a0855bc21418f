# A file of any kind becomes a grid, a list of:
#   text            a matrix of trimmed cells, in which NA is past the end of a short line
#   exact           a matrix of the cells that a workbook holds as numbers, or NULL
#   lines, unit     each row's number in the file, and what that is called
#   file, separator, decimal_mark

# `interpret` turns a grid into the result, or refuses it.
read_grid <- function(file, kind, sheet, encoding, decimal_mark, skip, interpret) {
  if (!utils::file_test("-f", check_path(file))) abort_input("There is no file {.file {file}}.")
  if (file.access(file, 4) != 0) abort_input("{.file {file}} cannot be read.")
  about <- list(file = file, decimal_mark = if (!is.null(decimal_mark)) check_choice(decimal_mark, c(".", ",")))
  skip <- check_count(skip, least = 0)
  finish <- function(grid) {
    grid <- grid_rows(c(grid, about), grid$lines > skip)
    if (!any(filled_cells(grid))) abort_grid(grid, "is empty.")
    interpret(grid)
  }
  format <- readxl::format_from_signature(normalizePath(file))
  if (!is.na(format)) {
    if (!is.null(encoding)) warn_unused(list(encoding = encoding))
    return(read_workbook(file, format, kind, sheet, finish))
  }
  if (!is.null(sheet)) warn_unused(list(sheet = sheet))
  finish(text_grid(decoded_text(file, encoding), about))
}

grid_rows <- function(grid, rows) {
  grid$text <- grid$text[rows, , drop = FALSE]
  grid$exact <- grid$exact[rows, , drop = FALSE]
  grid$lines <- grid$lines[rows]
  grid
}

filled_cells <- function(grid) !is.na(grid$text) & grid$text != ""

# Accents are composed, as a keyboard types them, so that names which look equal are.
trim_cells <- function(text) {
  odd <- grepl("^ | $|[^ -~]", text, perl = TRUE)
  plain <- gsub("\u00a0", " ", utf8::utf8_normalize(text[odd]))
  text[odd] <- gsub("^[\\h\\v\u200b\ufeff]+|[\\h\\v\u200b\ufeff]+$", "", plain, perl = TRUE)
  text
}

read_workbook <- function(file, format, kind, sheet, finish) {
  # readxl goes by a file's extension, which may be wrong.
  copy <- tempfile(fileext = paste0(".", format))
  on.exit(unlink(copy))
  file.copy(file, copy)
  guarded <- function(code) {
    tryCatch(code, error = function(error) {
      abort_input("{.file {file}} is not an Excel workbook, or is damaged or locked.", i = "Save it as xlsx or CSV.")
    })
  }
  if (format == "xlsx") check_workbook_size(copy, file, guarded(utils::unzip(copy, list = TRUE)))
  sheets <- guarded(readxl::excel_sheets(copy))
  read <- function(name) finish(c(guarded(sheet_grid(copy, name)), if (length(sheets) > 1) list(sheet = name)))
  if (is.numeric(sheet)) sheet <- sheets[check_count(sheet, most = length(sheets))]
  chosen <- if (is.null(sheet)) sheets[name_key(sheets) == kind] else check_choice(sheet, sheets, what = "a sheet")
  if (length(chosen) > 0) {
    return(read(chosen[1]))
  }
  results <- lapply(sheets, function(name) tryCatch(read(name), nroy_error_input = identity))
  fits <- !vapply(results, inherits, TRUE, "error")
  if (sum(fits) > 1) abort_input("{.file {file}} has {kind} on {.val {sheets[fits]}}.", i = "Choose a {.arg sheet}.")
  if (any(fits)) results[[which(fits)]] else stop(results[[1]])
}

sheet_grid <- function(file, sheet) {
  cells <- readxl::read_excel(
    file, sheet,
    range = readxl::cell_limits(c(1, 1), c(NA, NA)), col_names = FALSE, col_types = "list", .name_repair = "minimal",
    progress = FALSE
  )
  flat <- unlist(unname(as.list(cells)), recursive = FALSE)
  exact <- vapply(flat, function(cell) if (is.numeric(cell)) cell else NA_real_, 0)
  text <- sprintf("%.15g", exact)
  text[is.na(exact)] <- vapply(flat[is.na(exact)], function(cell) if (is.na(cell)) "" else as.character(cell), "")
  list(
    text = matrix(trim_cells(text), nrow(cells)), exact = matrix(exact, nrow(cells)), lines = seq_len(nrow(cells)),
    unit = "row", separator = ""
  )
}

text_grid <- function(text, about) {
  lines <- strsplit(text, "\n", fixed = TRUE)[[1]]
  declared <- sub("^\"?sep=(.)\"?[,;\t ]*$|^.*$", "\\1", c(lines, "")[1], ignore.case = TRUE)
  lines[c(if (nzchar(declared)) 1, grep("^```[a-z]*$", lines))] <- ""
  separator <- if (nzchar(declared)) declared else likeliest_separator(utils::head(lines[nzchar(lines)], 100))
  cells <- split_cells(lines, separator)
  grid <- list(text = cells, lines = seq_len(nrow(cells)), unit = "line", separator = separator)
  if (!is.null(attr(cells, "unclosed"))) abort_grid(about, "has a quote that is never closed, on line {nrow(cells)}.")
  grid
}

# The one that uncovers most numbers. Commas lose a tie, since they may be decimal marks.
likeliest_separator <- function(lines) {
  candidates <- Filter(function(mark) any(grepl(mark, lines, fixed = TRUE)), c("\t", ";", "|", ",", " "))
  counts <- vapply(candidates, function(mark) {
    cells <- split_cells(lines, mark)
    sum(looks_numeric(list(text = cells))[rowSums(!is.na(cells)) > 1, ])
  }, 0)
  # Spaces are the last resort, since they also pad cells and group digits.
  if (any(counts[candidates != " "] >= length(lines) / 2)) counts[candidates == " "] <- 0
  if (any(counts > 0)) candidates[which.max(counts)] else c(setdiff(candidates, " "), ",")[1]
}

split_cells <- function(lines, separator) {
  if (!any(nzchar(trimws(lines)))) {
    return(matrix("", 0, 1))
  }
  if (separator == " ") lines <- gsub("\"[^\"]*\"(*SKIP)(*FAIL)| +", " ", trimws(lines), perl = TRUE)
  width <- 1 + max(nchar(lines, "bytes") - nchar(gsub(separator, "", lines, fixed = TRUE), "bytes"))
  check_table_size(length(lines), width, "The file has")
  # The first edition of readr's parser takes lines of any length, and leaves the cells that they lack as NA.
  table <- suppressWarnings(readr::with_edition(1, readr::read_delim(
    charToRaw(paste0(c(strrep(paste0("x", separator), width), lines), "\n", collapse = "")), separator,
    col_names = FALSE, col_types = readr::cols(.default = "c"), na = character(), trim_ws = separator != " ",
    skip_empty_rows = FALSE, progress = FALSE
  )))
  cells <- matrix(trim_cells(unlist(table, use.names = FALSE)), nrow(table))[-1, , drop = FALSE]
  structure(cells, unclosed = if (any(grepl("closing quote", attr(table, "problems")$expected))) TRUE)
}

# What is left of a name without its case, spaces and underscores.
name_key <- function(names) gsub("[[:space:]_]+", "", tolower(as_printable(as.character(names))))
