# Tables of any kind become a named list of double columns, which is what Rust borrows.

# `allow_na` is for outputs, whose runs may have failed.
check_columns <- function(x, wanted, arg = rlang::caller_arg(x), allow_na = FALSE) {
  force(arg)
  x <- as_column_list(x, wanted, arg)
  places <- match(wanted, names(x))
  if (anyNA(places)) {
    absent <- wanted[is.na(places)]
    abort_input("{.arg {arg}} has no column {.val {absent}}.", did_you_mean(absent[1], setdiff(names(x), wanted)))
  }
  if (anyDuplicated(names(x))) check_copies_agree(x, wanted, arg)
  columns <- x[places]
  check_size(max(lengths(columns), 0), "points", "{.arg {arg}} has")
  for (k in seq_along(columns)) {
    column <- columns[[k]]
    is_plain <- is.double(column) && is.null(attributes(column)) && is.finite(sum(column))
    if (!is_plain) columns[[k]] <- check_column(column, wanted[k], arg, allow_na)
  }
  if (any(lengths(columns) != length(columns[[1]]))) abort_input("The columns of {.arg {arg}} differ in length.")
  columns
}

# Values with no names are taken in the order of `wanted`.
as_column_list <- function(x, wanted, arg) {
  if (is.list(x) && !is.matrix(x) && !is.null(names(x))) {
    return(unclass(x))
  }
  if (is.numeric(x) && length(dim(x)) < 2) x <- vector_as_matrix(x, wanted)
  if (!is.matrix(x)) abort_input("{.arg {arg}} must be a data frame or a matrix, not {describe(x)}.")
  if (is.null(colnames(x)) && ncol(x) != length(wanted)) {
    abort_input("{.arg {arg}} has {ncol(x)} unnamed column{?s}. Name them, as {.val {wanted}}.")
  }
  setNames(lapply(seq_len(ncol(x)), function(k) unname(x[, k])), colnames(x) %||% wanted)
}

vector_as_matrix <- function(x, wanted) {
  if (length(wanted) == 1 && !wanted %in% names(x)) matrix(x) else matrix(x, 1, dimnames = list(NULL, names(x)))
}

check_copies_agree <- function(x, wanted, arg) {
  for (name in intersect(names(x)[duplicated(names(x))], wanted)) {
    if (length(unique(x[names(x) %in% name])) > 1) {
      abort_input("{.arg {arg}} has two different columns named {.val {name}}. Keep one.")
    }
  }
}

check_column <- function(column, name, arg, allow_na) {
  is_empty <- is.logical(column) && all(is.na(column))
  if (!(is.numeric(column) || is_empty) || NCOL(column) != 1) {
    abort_input("Column {.val {name}} of {.arg {arg}} must be numeric, not {class(column)[1]}.", text_hint(column))
  }
  column <- as.double(column)
  bad <- which(if (allow_na) is.infinite(column) else !is.finite(column))
  if (length(bad) > 0) {
    remedy <- if (allow_na) "Set a failed run to NA." else "Remove that row, or give it a value."
    abort_input("Column {.val {name}} of {.arg {arg}} is {column[bad[1]]} in row {bad[1]}.", i = remedy)
  }
  column
}

text_hint <- function(column) {
  if (!is.character(column) && !is.factor(column)) {
    return(NULL)
  }
  row <- which(is.na(suppressWarnings(as.double(as_printable(as.character(column))))) & !is.na(column))[1]
  if (is.na(row)) {
    return(c(i = "Convert it with `as.numeric()`."))
  }
  c(i = as_literal(paste0("Row ", row, " is ", describe(as.character(column[row])), ".")))
}

# A whole table as a plain data frame, whatever its columns hold.
check_frame <- function(x, arg = rlang::caller_arg(x)) {
  if (!(is.data.frame(x) || is.matrix(x)) || ncol(x) == 0) {
    abort_input("{.arg {arg}} must be a data frame or a matrix with some columns, not {describe(x)}.")
  }
  as.data.frame(x)
}

# The columns of one row, as a named vector.
only_point <- function(columns, arg) {
  if (row_count(columns) != 1) abort_input("{.arg {arg}} must be one point, not {row_count(columns)}.")
  setNames(unlist(columns, use.names = FALSE), names(columns))
}

column_names <- function(x) if (is.matrix(x)) colnames(x) else names(x)

row_count <- function(columns) if (length(columns) == 0) 0L else length(columns[[1]])

# Names are kept as they are, whatever they hold.
new_frame <- function(columns) structure(columns, class = "data.frame", row.names = .set_row_names(row_count(columns)))

as_matrix <- function(columns) {
  check_memory(2 * row_count(columns) * length(columns))
  matrix(as.double(unlist(columns, use.names = FALSE)), row_count(columns), length(columns))
}

matrix_as_frame <- function(values, names) new_frame(setNames(lapply(seq_along(names), function(k) values[, k]), names))
