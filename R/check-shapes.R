# Quick tests of the shape of stored data, which answer TRUE or FALSE whatever they are given.

# The name of the first argument that is not TRUE, or NULL. Each may rely on those before it.
first_unmet <- function(...) {
  for (k in seq_len(...length())) if (!isTRUE(...elt(k))) return(...names()[k])
}

is_bare <- function(x) !is.object(x) && is.null(dim(x))

is_record <- function(x) is.list(x) && is_bare(x) && (length(x) == 0 || !is.null(names(x)))

is_word <- function(x) is.character(x) && length(x) == 1 && is_bare(x) && are_words(x)

are_words <- function(x) {
  is.character(x) && is_bare(x) && !anyNA(x) && all(nzchar(x)) && all(nchar(x, "bytes") <= limit_on("name"))
}

is_choice <- function(x, valid) is_word(x) && x %in% valid

# Every earlier format can still be read.
is_known_format <- function(format, latest) is.integer(format) && length(format) == 1 && format %in% seq_len(latest)

is_flag <- function(x) is.logical(x) && length(x) == 1 && is_bare(x) && !is.na(x)

# They may be missing or infinite.
are_values <- function(x, count = length(x)) is.numeric(x) && is_bare(x) && length(x) == count

are_finite <- function(x, count = length(x), least = -Inf) are_values(x, count) && all(is.finite(x) & x >= least)

is_positive <- function(x) are_finite(x, 1) && x > 0

# Positions among `count` things, from zero.
are_places <- function(x, count) are_finite(x, least = 0) && all(x < count & x == trunc(x))

is_finite_matrix <- function(x, rows = nrow(x), cols = ncol(x)) {
  is.matrix(x) && is.double(x) && !is.object(x) && nrow(x) == rows && ncol(x) == cols && all(is.finite(x))
}

is_list_of <- function(x, test, ...) is.list(x) && is_bare(x) && all(vapply(x, test, TRUE, ...))

is_absent_or <- function(x, test, ...) is.null(x) || test(x, ...)

# No functions, and no lists so deep that a walk through them could exhaust the stack.
is_plain_data <- function(x, depth = 12) {
  parts <- list(x)
  for (level in seq_len(depth)) {
    types <- vapply(parts, typeof, "")
    if (!all(types %in% c(plain_types, "NULL", "environment"))) break
    if (!"list" %in% types) {
      return(TRUE)
    }
    parts <- unlist(parts[types == "list"], recursive = FALSE, use.names = FALSE)
  }
  FALSE
}

plain_types <- c("logical", "integer", "double", "character", "list")
