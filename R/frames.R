# Small tools for columns and data frames, which every part of the package uses.

# Lists of columns, one under another.
stack_columns <- function(parts) {
  column <- function(name) unlist(lapply(parts, `[[`, name), use.names = FALSE)
  new_frame(lapply(setNames(nm = names(parts[[1]])), column))
}

# As `stack_columns()`, but a column of one value is repeated, and a part with an empty column is left out.
stack_frames <- function(parts, empty = list(x = double(), y = double())) {
  parts <- Filter(function(part) length(part) > 0 && all(lengths(part) > 0), parts)
  if (length(parts) == 0) {
    return(new_frame(empty))
  }
  sizes <- vapply(parts, function(part) max(lengths(part)), 0)
  stack <- function(name) unlist(Map(function(part, size) rep_len(part[[name]], size), parts, sizes), use.names = FALSE)
  new_frame(lapply(setNames(nm = names(parts[[1]])), stack))
}

is_within <- function(values, limits) !is.na(values) & values >= limits[1] & values <= limits[2]

nan_as_na <- function(x) replace(x, is.nan(x), NA)

# At most so many, from the first to the last.
evenly <- function(x, most) x[unique(round(seq(1, length(x), length.out = min(most, length(x)))))]

# The rows of each distinct point, in order of first appearance.
replicate_groups <- function(inputs) {
  keys <- do.call(paste, lapply(unname(inputs), function(values) match(values, values)))
  unname(split(seq_along(keys), match(keys, keys)))
}
