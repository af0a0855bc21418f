# Ranges become a named list of c(lower, upper). An input may be fixed, with equal limits or one value.
check_ranges <- function(ranges, arg = rlang::caller_arg(ranges)) {
  force(arg)
  if (is.data.frame(ranges) || is.matrix(ranges)) ranges <- ranges_from_table(ranges, arg)
  if (!is.list(ranges) || length(ranges) == 0 || is.null(names(ranges))) {
    abort_input("{.arg {arg}} must be a named list, such as {.code list(a = c(0, 1))}, not {describe(ranges)}.")
  }
  check_size(length(ranges), "inputs", "{.arg {arg}} has")
  inputs <- check_names(names(ranges), arg)
  setNames(Map(check_range, ranges, inputs), inputs)
}

check_range <- function(range, input) {
  if (is.list(range)) range <- unlist(range)
  if (!is.numeric(range) || !length(range) %in% 1:2 || !is.finite(diff(rep_len(as.double(range), 2)))) {
    abort_input("The range of {.val {input}} must be two finite numbers, not {describe(range)}.")
  }
  range <- rep_len(as.double(in_limit_order(range)), 2)
  if (range[1] > range[2]) {
    abort_input(
      "The range of {.val {input}} runs from {range[1]} down to {range[2]}.",
      i = "Put the lower limit first."
    )
  }
  range
}

in_limit_order <- function(limits) {
  for (pair in list(c("lower", "upper"), c("min", "max"))) {
    if (setequal(names(limits), pair)) return(limits[pair])
  }
  limits
}

# A row for each input, named by a text column or by the row names; or a column for each.
ranges_from_table <- function(table, arg) {
  has_row_names <- !is.null(rownames(table)) && !(is.data.frame(table) && .row_names_info(table) < 0)
  inputs <- if (has_row_names) rownames(table)
  columns <- as_column_list(table, c("lower", "upper"), arg)
  is_text <- vapply(columns, function(column) is.character(column) || is.factor(column), TRUE)
  if (any(is_text)) inputs <- as.character(columns[["name"]] %||% columns[[which(is_text)[1]]])
  has_limits <- all(c("lower", "upper") %in% names(columns))
  limits <- if (has_limits) columns[c("lower", "upper")] else in_limit_order(columns[!is_text])
  if (length(limits) == 2 && !is.null(inputs) && !identical(tolower(inputs), c("lower", "upper"))) {
    return(setNames(Map(c, limits[[1]], limits[[2]]), inputs))
  }
  if (row_count(columns) == 2 && !any(is_text)) {
    return(columns)
  }
  abort_input("{.arg {arg}} must have a row for each input, with its name, lower limit and upper limit.")
}

# The form that Rust reads, and back.
as_box <- function(ranges) {
  limits <- matrix(unlist(ranges, use.names = FALSE), 2)
  list(lower = limits[1, ], upper = limits[2, ])
}

box_as_ranges <- function(box, inputs) setNames(Map(c, box$lower, box$upper), inputs)

# Onto [-1, 1], where a fixed input is zero.
scale_points <- function(points, box) {
  half <- (box$upper - box$lower) / 2
  t((t(points) - (box$lower + half)) * ifelse(half > 0, 1 / half, 0))
}
