# A file of any kind becomes a grid, a list of:
#   text            a matrix of trimmed cells, in which NA is past the end of a short line
#   exact           a matrix of the cells that a workbook holds as numbers, or NULL
#   lines, unit     each row's number in the file, and what that is called
#   is_comment      a flag for each row. A comment's cells lack its sign
#   file, separator, decimal_mark

# `interpret` turns a grid into the result, or refuses it.
read_grid <- function(file, kind, sheet, encoding, decimal_mark, skip, interpret) {
  if (!utils::file_test("-f", check_path(file))) abort_input("There is no file {.file {file}}.")
  if (!can_read(file)) abort_input("{.file {file}} cannot be read.")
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
  finish(text_grid(strsplit(decoded_text(file, encoding), "\n", fixed = TRUE)[[1]], about))
}

grid_rows <- function(grid, rows) {
  grid$text <- grid$text[rows, , drop = FALSE]
  grid$exact <- grid$exact[rows, , drop = FALSE]
  grid$lines <- grid$lines[rows]
  grid$is_comment <- grid$is_comment[rows]
  grid
}

filled_cells <- function(grid) !is.na(grid$text) & grid$text != ""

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
  text <- trim_cells(text)
  rows <- seq_len(nrow(cells))
  is_comment <- grepl(comment_start(""), text[rows], perl = TRUE)
  text[rows] <- trimws(sub(comment_start(""), "", text[rows], perl = TRUE))
  list(
    text = matrix(text, nrow(cells)), exact = matrix(exact, nrow(cells)), lines = rows, is_comment = is_comment,
    unit = "row", separator = ""
  )
}
